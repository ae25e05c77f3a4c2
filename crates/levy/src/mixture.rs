//! An increment's law as a finite mixture of normals.
//!
//! Unlike a Fourier series, the mixture converges as fast over an hour as over a year.

use crate::counts::{expected_jumps, poisson_masses};
use crate::error::{positive, require};
use crate::piecewise::Knot;
use crate::quantiles::checked_shape;
use crate::structure::Structure;
use crate::subordinator::Kind;
use crate::{Error, LevyProcess, Subordinator, normal};
use snell_simd::{dot, lane, vectorised};
use std::f64::consts::TAU;

/// Weights that sum to 1, with each normal's mean and standard deviation.
#[derive(Debug)]
pub(crate) struct Mixture {
    weights: Vec<f64>,
    means: Vec<f64>,
    deviations: Vec<f64>,
    /// Where a density may have a pole: the mean when nothing happens.
    pub(crate) centre: f64,
    /// Scratch: a term of each normal, for each of several sums.
    terms: [Vec<f64>; 5],
}

/// A law near a point.
pub(crate) struct Local {
    below: f64,
    above: f64,
    pub(crate) density: f64,
    pub(crate) slope: f64,
    pub(crate) curvature: f64,
}

impl Local {
    pub(crate) fn score(&self) -> f64 {
        if self.below < self.above { normal::score(self.below) } else { -normal::score(self.above) }
    }
}

/// A coordinate that is linear within `unit` of `centre`, and logarithmic beyond.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Warp {
    pub(crate) centre: f64,
    pub(crate) unit: f64,
}

impl Warp {
    pub(crate) fn point(&self, coordinate: f64) -> f64 {
        self.centre + self.unit * coordinate.sinh()
    }

    #[inline(always)]
    pub(crate) fn coordinate(&self, point: f64) -> f64 {
        let x = (point - self.centre) * self.unit.recip();
        lane::ln(x.abs() + x.mul_add(x, 1.0).sqrt()).copysign(x)
    }
}

/// How finely a clock is discretised.
#[derive(Clone, Copy)]
struct Resolution {
    /// The step in the logarithm of the standard deviation, where the clock's law is broad.
    step: f64,
    /// Normals whose log weight is this far under the largest are left out.
    depth: f64,
    /// Normals narrower than this are merged.
    narrowest: f64,
}

impl Mixture {
    /// Bounds the work where the process is nearly its clock alone.
    const MOST_NODES: f64 = 8000.0;

    /// Good to about 1e-12 for the distribution function at `x`.
    pub(crate) fn for_cdf(structure: &Structure, time: f64, x: f64) -> Self {
        let narrowest = if x == 0.0 { 1e-14 } else { (0.1 * x.abs()).clamp(1e-150, 1e-14) };
        Self::new(structure, time, Resolution { step: 0.12, depth: 38.0, narrowest })
    }

    /// Good to about 1e-12 in probability, and to 1e-10 in the increment.
    pub(crate) fn for_sampling(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        Self::checked(process, time, Resolution { step: 0.12, depth: 42.0, narrowest: 1e-10 })
    }

    /// Good to about 1e-9 for a put on the exponential.
    pub(crate) fn for_puts(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        Self::checked(process, time, Resolution { step: 0.22, depth: 27.0, narrowest: 2e-9 })
    }

    /// Atoms become narrow normals, so that tables may differentiate.
    fn checked(
        process: &dyn LevyProcess,
        time: f64,
        resolution: Resolution,
    ) -> Result<Self, Error> {
        require("time", time, time > 0.0, "finite and above 0")?;
        let structure = process.structure();
        match structure {
            Structure::JumpDiffusion { rest, .. } => expected_jumps(&rest, time)?,
            Structure::Subordinated { clock, scale, .. } => {
                positive("the volatility on the clock", scale)?;
                checked_shape("the clock's shape", clock.shape(time))?
            }
        };
        let [mean, variance, ..] = process.cumulants().map(|cumulant| cumulant * time);
        let size = mean.abs() + variance.sqrt();
        require("the increment's |mean| + deviation", size, size <= 1e6, "at most 1e6")?;
        let mut mixture = Self::new(&structure, time, resolution);
        for deviation in &mut mixture.deviations {
            *deviation = deviation.max(0.5 * resolution.narrowest);
        }
        Ok(mixture)
    }

    fn new(structure: &Structure, time: f64, resolution: Resolution) -> Self {
        let nodes = match *structure {
            Structure::JumpDiffusion { rest, .. } => {
                poisson_masses(rest.jump_intensity() * time, resolution.depth)
            }
            Structure::Subordinated { clock, lean, scale } => {
                clock_nodes(&clock, time, lean, scale, resolution)
            }
        };
        let law = structure.conditional(time);
        let total: f64 = nodes.iter().map(|node| node.1).sum();
        Self {
            weights: nodes.iter().map(|node| node.1 / total).collect(),
            means: nodes.iter().map(|node| law.mean(node.0)).collect(),
            deviations: nodes.iter().map(|node| law.variance(node.0).sqrt()).collect(),
            centre: law.mean(0.0),
            terms: std::array::from_fn(|_| vec![0.0; nodes.len()]),
        }
    }

    pub(crate) fn cdf(&self, x: f64) -> f64 {
        let normals = self.means.iter().zip(&self.deviations);
        let below = normals.map(|(&mean, &deviation)| {
            if deviation > 0.0 { normal::cdf((x - mean) / deviation) } else { f64::from(x >= mean) }
        });
        below.zip(&self.weights).map(|(p, weight)| p * weight).sum::<f64>().min(1.0)
    }

    pub(crate) fn at(&mut self, x: f64) -> Local {
        let count = self.weights.len();
        let (means, deviations) = (&self.means[..count], &self.deviations[..count]);
        let [below, above, density, slope, curvature] =
            self.terms.each_mut().map(|row| &mut row[..count]);
        vectorised(
            #[inline(always)]
            || {
                for k in 0..count {
                    let z = (x - means[k]) / deviations[k];
                    let tail = lane::normal_cdf(-z.abs().min(30.0));
                    (below[k], above[k]) =
                        if z < 0.0 { (tail, 1.0 - tail) } else { (1.0 - tail, tail) };
                }
                for k in 0..count {
                    let inverse = deviations[k].recip();
                    let z = (x - means[k]) * inverse;
                    density[k] = normal_density(z) * inverse;
                    slope[k] = -density[k] * z * inverse;
                    curvature[k] = density[k] * (z * z - 1.0) * inverse * inverse;
                }
            },
        );
        let [below, above, density, slope, curvature] =
            self.terms.each_ref().map(|row| dot(row, &self.weights));
        Local { below, above, density, slope, curvature }
    }

    /// A coordinate that resolves the peak, and increasing values of it that span all but 1e-16 of
    /// each tail.
    pub(crate) fn breaks(&mut self) -> (Warp, Vec<f64>) {
        let unit = self.deviations.iter().copied().fold(f64::INFINITY, f64::min);
        let warp = Warp { centre: self.centre, unit };
        let start = warp.coordinate(dot(&self.weights, &self.means));
        let mut breaks = vec![start];
        for mut step in [-1.0, 1.0] {
            let mut reached = start;
            for _ in 0..200 {
                let law = self.at(warp.point(reached + step));
                let tail = if step < 0.0 { law.below } else { law.above };
                if tail < 1e-19 {
                    step *= 0.5;
                    continue;
                }
                reached += step;
                breaks.push(reached);
                if tail < 1e-16 {
                    break;
                }
            }
        }
        breaks.sort_by(f64::total_cmp);
        (warp, breaks)
    }

    /// The function `x ↦ E[(1 - exp(x + drift + X))⁺]`: Black's formula for each normal.
    pub(crate) fn into_put(self, drift: f64) -> impl FnMut(f64) -> Knot {
        let Self {
            weights, means, deviations, terms: [mut cash, mut asset, mut density, ..], ..
        } = self;
        let count = weights.len();
        let forward =
            |k: usize| (weights[k].ln() + drift + means[k] + 0.5 * deviations[k].powi(2)).exp();
        let forwards: Vec<f64> = (0..count).map(forward).collect();
        move |x| {
            let (means, deviations) = (&means[..count], &deviations[..count]);
            let (cash, asset, density) =
                (&mut cash[..count], &mut asset[..count], &mut density[..count]);
            let threshold = -x - drift;
            vectorised(
                #[inline(always)]
                || {
                    for k in 0..count {
                        let inverse = deviations[k].recip();
                        let z = (threshold - means[k]) * inverse;
                        cash[k] = lane::normal_cdf(z.max(-30.0));
                        asset[k] = lane::normal_cdf((z - deviations[k]).max(-37.0));
                        density[k] = normal_density(z) * inverse;
                    }
                },
            );
            let slope = -x.exp() * dot(asset, &forwards);
            Knot {
                x,
                value: dot(cash, &weights) + slope,
                slope,
                curvature: slope + dot(density, &weights),
            }
        }
    }
}

/// Floored, since subnormal numbers are slow.
#[inline(always)]
fn normal_density(z: f64) -> f64 {
    lane::exp((-0.5 * z * z).max(-400.0)) * TAU.sqrt().recip()
}

/// Readings of the clock with unscaled weights: the trapezoid rule in `s`, where the reading's
/// root is `knee × ln(1 + eˢ)`. The nodes are geometric near 0, where the mass spreads over many
/// decades, and even above the knee, where each normal must overlap the next.
fn clock_nodes(
    clock: &Subordinator,
    time: f64,
    lean: f64,
    scale: f64,
    resolution: Resolution,
) -> Vec<(f64, f64)> {
    let law = clock.law(time);
    let modal_root = (clock.mean * time).sqrt() * (0.5 * law.mode()).exp();
    let mut reach = law.width();
    while law.log_density(reach).0 > -resolution.depth && reach < 200.0 {
        reach += law.width();
    }
    let largest_root = modal_root * (0.5 * reach).exp();
    let step = resolution.step * (1.4 * law.width()).min(1.0);
    let spacing = 1.6 * resolution.step * scale / lean.abs();
    let span = largest_root - modal_root * (-0.5 * reach).exp();
    let knee = (spacing.max(span / Mixture::MOST_NODES) / step).min(1e3 * largest_root);
    let ratio = modal_root / knee;
    let centre = ratio + (-(-ratio).exp_m1()).ln();
    let mut nodes = Vec::new();
    for direction in [1.0, -1.0] {
        for count in u32::from(direction < 0.0)..100_000 {
            let s = centre + direction * step * f64::from(count);
            let softplus = s.max(0.0) + (-s.abs()).exp().ln_1p();
            let root = knee * softplus;
            let (height, steepness) = law.log_density(2.0 * (root / modal_root).ln());
            let weight = height.exp() / (softplus * (1.0 + (-s).exp()));
            let merged = clock.kind == Kind::Gamma
                && direction < 0.0
                && root * scale < resolution.narrowest
                && root < 1e-5 * modal_root.min(knee);
            if merged {
                // From here down the weights are a geometric series.
                nodes.push((root * root, -weight / (-2.0 * step * steepness).exp_m1()));
                break;
            }
            if height < -resolution.depth || height.is_nan() {
                break;
            }
            nodes.push((root * root, weight));
        }
    }
    nodes
}
