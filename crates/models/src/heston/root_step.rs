//! One simulated step of a square-root process.
//!
//! Both schemes write the next level as its conditional mean plus σ × an *innovation*, whose mean
//! is zero and whose variance is linear in the level. Nothing is divided by σ where it may vanish.

use snell_simd::{Math, vectorised, vectorised_with};

use super::HestonScheme;
use super::square_root::SquareRoot;

/// Andersen's ψc: above this variance over squared mean, the exponential law replaces the quadratic.
const SWITCH: f64 = 1.5;

/// An affine function of a level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Affine {
    pub(super) constant: f64,
    pub(super) slope: f64,
}

impl Affine {
    #[inline(always)]
    pub(super) fn at(self, math: Math, level: f64) -> f64 {
        math.mul_add(level, self.slope, self.constant)
    }
}

#[inline(always)]
pub(super) fn at_least(value: f64, floor: f64) -> f64 {
    if value > floor { value } else { floor }
}

/// Full truncation lets the stored level go negative; the `Affine`s take its positive part.
#[derive(Clone, Copy, Debug)]
pub(super) struct RootStep {
    scheme: HestonScheme,
    sigma: f64,
    floor: f64,
    /// Under this level the next is drawn from the exponential law.
    exponential_below: f64,
    pub(super) mean: Affine,
    /// Of the innovation.
    pub(super) variance: Affine,
    /// The level's integral over the step is this, of the start, plus `end_weight` × the end.
    pub(super) integral: Affine,
    pub(super) end_weight: f64,
}

impl RootStep {
    pub(super) fn new(process: SquareRoot, scheme: HestonScheme, length: f64) -> Self {
        let SquareRoot { kappa, theta, sigma } = process;
        if scheme == HestonScheme::FullTruncation {
            return Self {
                scheme,
                sigma,
                floor: f64::NEG_INFINITY,
                exponential_below: 0.0,
                mean: Affine { constant: kappa * length * theta, slope: 1.0 - kappa * length },
                variance: Affine { constant: 0.0, slope: length },
                integral: Affine { constant: 0.0, slope: 0.5 * length },
                end_weight: 0.5 * length,
            };
        }
        let (kept, span) = ((-kappa * length).exp(), process.decayed_time(length));
        let mean = Affine { constant: theta * kappa * span, slope: kept };
        // These weights give the integral its exact mean, and tend to the trapezoid's.
        let end_weight = span / (1.0 + kept);
        let reverting = (theta * (length - 2.0 * end_weight)).max(0.0);
        // The next level's variance is `spread` × (m − m₀ / 2) at a mean m, so ψ = ψc is a quadratic.
        let spread = sigma * sigma * span;
        let discriminant = spread * (spread - 2.0 * SWITCH * mean.constant);
        let critical_mean = (spread + discriminant.max(0.0).sqrt()) / (2.0 * SWITCH);
        let reached = spread > 2.0 * SWITCH * mean.constant;
        Self {
            scheme,
            sigma,
            floor: 0.0,
            exponential_below: if reached { (critical_mean - mean.constant) / kept } else { 0.0 },
            mean,
            variance: Affine { constant: 0.5 * span * mean.constant, slope: span * kept },
            integral: Affine { constant: reverting, slope: end_weight },
            end_weight,
        }
    }

    #[inline(always)]
    pub(super) fn next(&self, math: Math, level: f64, innovation: f64) -> f64 {
        let positive = at_least(level, 0.0);
        let mean = self.mean.at(math, positive) + (level - positive);
        at_least(math.mul_add(innovation, self.sigma, mean), self.floor)
    }

    /// Replaces the `normals` by innovations. Given a tilt, it also writes
    /// ln E\[exp(tilt × innovation)\], for which tilt × σ × the step's length must be under 1.
    pub(super) fn innovate(
        &self,
        levels: &[f64],
        normals: &mut [f64],
        mut tilted: Option<(f64, &mut [f64])>,
    ) {
        let mut low = self.low_paths(levels, normals);
        let step = *self;
        vectorised_with(
            #[inline(always)]
            |math| match (step.scheme, &mut tilted) {
                (HestonScheme::FullTruncation, tilted) => {
                    for (normal, &level) in normals.iter_mut().zip(levels) {
                        *normal *= step.variance.at(math, at_least(level, 0.0)).sqrt();
                    }
                    let Some((tilt, cumulants)) = tilted else { return };
                    let half_square = 0.5 * *tilt * *tilt;
                    for (cumulant, &level) in cumulants.iter_mut().zip(levels) {
                        *cumulant = half_square * step.variance.at(math, at_least(level, 0.0));
                    }
                }
                (_, None) => {
                    for (normal, &level) in normals.iter_mut().zip(levels) {
                        *normal = step.quadratic(math, level).draw(math, *normal);
                    }
                }
                (_, Some((tilt, cumulants))) => {
                    step.draw_tilted(math, levels, normals, *tilt, cumulants)
                }
            },
        );
        if low.paths.is_empty() {
            return;
        }
        low.draw(step, tilted.as_ref().map_or(0.0, |tilted| tilted.0));
        low.paths.iter().zip(low.normals).for_each(|(&path, drawn)| normals[path] = drawn);
        if let Some((_, cumulants)) = tilted {
            low.paths.iter().zip(low.levels).for_each(|(&path, value)| cumulants[path] = value);
        }
    }

    #[inline(always)]
    fn draw_tilted(
        self,
        math: Math,
        levels: &[f64],
        normals: &mut [f64],
        tilt: f64,
        cumulants: &mut [f64],
    ) {
        // The curvature is at most σ × the variance's slope over twice the mean's.
        let slight = (tilt * self.sigma * 2.0 * self.end_weight).abs() < Quadratic::SLIGHT;
        let paths = normals.iter_mut().zip(cumulants).zip(levels);
        if slight {
            for ((normal, cumulant), &level) in paths {
                let law = self.quadratic(math, level);
                (*normal, *cumulant) = (law.draw(math, *normal), law.slight_cumulant(math, tilt));
            }
        } else {
            for ((normal, cumulant), &level) in paths {
                let law = self.quadratic(math, level);
                (*normal, *cumulant) = (law.draw(math, *normal), law.cumulant(math, tilt));
            }
        }
    }

    /// Andersen's a (b + Z)², expanded about its mean.
    #[inline(always)]
    fn quadratic(&self, math: Math, level: f64) -> Quadratic {
        let (mean, variance) = (self.mean.at(math, level), self.variance.at(math, level));
        let excess = math.mul_add(variance, -0.5 * self.sigma * self.sigma, mean * mean);
        let centre = at_least(excess, 0.0).sqrt();
        let scale = 0.5 * variance / at_least(mean + centre, f64::MIN_POSITIVE);
        Quadratic { slope_squared: 4.0 * scale * centre, curvature: self.sigma * scale }
    }

    /// The paths that need the exponential law. They are usually few, so they are drawn apart.
    fn low_paths(&self, levels: &[f64], normals: &[f64]) -> LowPaths {
        const RUN: usize = 16;
        let (limit, mut paths) = (self.exponential_below, Vec::new());
        if limit > 0.0 {
            vectorised(
                #[inline(always)]
                || {
                    let (runs, rest) = levels.as_chunks::<RUN>();
                    for (index, run) in runs.iter().enumerate() {
                        let mut mask = 0_u64;
                        for (bit, &level) in run.iter().enumerate() {
                            mask |= u64::from(level < limit) << bit;
                        }
                        while mask != 0 {
                            paths.push(index * RUN + mask.trailing_zeros() as usize);
                            mask &= mask - 1;
                        }
                    }
                    let last = levels.len() - rest.len()..levels.len();
                    paths.extend(last.filter(|&path| levels[path] < limit));
                },
            );
        }
        // Padding to whole vectors spares the slow scalar end of each loop.
        let gather = |row: &[f64]| {
            let mut values = vec![0.0; paths.len().next_multiple_of(8)];
            values.iter_mut().zip(&paths).for_each(|(value, &path)| *value = row[path]);
            values
        };
        LowPaths { levels: gather(levels), normals: gather(normals), paths }
    }
}

/// The innovation slope × Z + curvature × (Z² − 1).
#[derive(Clone, Copy)]
struct Quadratic {
    slope_squared: f64,
    curvature: f64,
}

impl Quadratic {
    /// While 2 × tilt × curvature is under this, `slight_cumulant` is good to 1e-12 of itself.
    const SLIGHT: f64 = 1.0 / 32.0;

    #[inline(always)]
    fn draw(self, math: Math, normal: f64) -> f64 {
        math.mul_add(
            math.mul_add(normal, normal, -1.0),
            self.curvature,
            self.slope_squared.sqrt() * normal,
        )
    }

    #[inline(always)]
    fn cumulant(self, math: Math, tilt: f64) -> f64 {
        let bend = 2.0 * tilt * self.curvature;
        let rest = 1.0 - bend;
        0.5 * (tilt * tilt * self.slope_squared / rest - bend - math.ln_positive(rest))
    }

    /// [`cumulant`](Self::cumulant) by its series, which needs no division.
    #[inline(always)]
    fn slight_cumulant(self, math: Math, tilt: f64) -> f64 {
        const LOG: [f64; 8] = [
            1.0 / 2.0,
            1.0 / 3.0,
            1.0 / 4.0,
            1.0 / 5.0,
            1.0 / 6.0,
            1.0 / 7.0,
            1.0 / 8.0,
            1.0 / 9.0,
        ];
        let bend = 2.0 * tilt * self.curvature;
        let normal_part = tilt * tilt * self.slope_squared * math.polynomial(bend, &[1.0; 8]);
        0.5 * math.mul_add(bend * bend, math.polynomial(bend, &LOG), normal_part)
    }
}

struct LowPaths {
    paths: Vec<usize>,
    levels: Vec<f64>,
    normals: Vec<f64>,
}

impl LowPaths {
    /// Replaces the normals by innovations and the levels by cumulants. The next level is zero or
    /// else exponential, and rises with the normal.
    fn draw(&mut self, step: RootStep, tilt: f64) {
        let (levels, normals) =
            (self.levels.as_chunks_mut::<8>().0, self.normals.as_chunks_mut::<8>().0);
        vectorised_with(
            #[inline(always)]
            |math| {
                for (levels, normals) in levels.iter_mut().zip(normals) {
                    for normal in normals.iter_mut() {
                        *normal = math.normal_cdf(-*normal);
                    }
                    for (level, tail) in levels.iter_mut().zip(normals) {
                        // In units of σ.
                        let mean = at_least(step.mean.at(math, *level) / step.sigma, 1e-300);
                        let size = 0.5 * (mean + step.variance.at(math, *level) / mean);
                        let next = size * math.ln_positive(at_least(mean / (size * *tail), 1.0));
                        // The last digits make a level of zero exactly zero, once floored.
                        *tail = math.mul_add(mean, -1.0 - 4.0 * f64::EPSILON, next);
                        *level =
                            math.ln_positive(1.0 + tilt * mean / (1.0 - tilt * size)) - tilt * mean;
                    }
                }
            },
        );
    }
}
