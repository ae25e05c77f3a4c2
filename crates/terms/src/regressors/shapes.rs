//! The smooth functions of the assets' log prices that [`Chances`](super::chances::Chances) are made
//! of, with their changes over a step. They need only the right shape, so they are cheap polynomials in
//! single precision. Rounding leaves a move a mean of about 1e-7 of its size.

use snell_simd::{single, vectorised};

/// Watching on dates moves a barrier away by this many deviations of one period (Broadie, Glasserman
/// and Kou 1997).
const DISCRETE_SHIFT: f64 = 0.5826;
/// A soft minimum with this power, over the deviation, bends as the mean of a minimum does.
const SOFTNESS: f64 = 1.4;
/// Keeps an asset without volatility from dividing by zero.
const LEAST_DEVIATION: f64 = 1e-4;
/// The least chance that is not taken for zero. Products of smaller ones would be subnormal, which
/// is slow.
const LEAST_CHANCE: f32 = 1e-12;
/// Likewise the least number that is raised to the sixteenth power.
const LEAST_ROOT: f32 = 0.25;

/// One asset's shocks over a step.
#[derive(Clone, Copy)]
pub(super) struct Shock<'a> {
    pub(super) values: &'a [f32],
    /// Without it there are no quadratic moves.
    pub(super) variance: Option<f64>,
}

/// A level as it stands at one time, so many `years` off.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) level: f64,
    pub(super) years: f64,
    /// The time between a barrier's dates, and 0 for a level on one date.
    pub(super) period: f64,
}

impl Shape {
    pub(super) fn curve(self, volatility: f64) -> Curve {
        Curve {
            level: (self.level - DISCRETE_SHIFT * volatility * self.period.sqrt()) as f32,
            unit: deviation(volatility, self.years).recip() as f32,
            is_barrier: self.period > 0.0,
        }
    }
}

/// One asset's chance, by its distance d above a level in deviations: 2Φ(d) − 1 never to cross it,
/// and Φ(d) to end above it.
#[derive(Clone, Copy)]
pub(super) struct Curve {
    level: f32,
    /// One over the deviation.
    unit: f32,
    is_barrier: bool,
}

impl Curve {
    /// The distance, the chance and its slope.
    #[inline(always)]
    fn at(self, log: f32) -> [f32; 3] {
        // The sixteenth power of this root is within 0.003 of 2Φ(−|d|), and needs no exponential.
        const ROOT: [f32; 2] = [0.05, 0.019];
        let distance = (log - self.level) * self.unit;
        let size = distance.abs();
        let root = 1.0 - size * (ROOT[1] * size + ROOT[0]);
        let root = if root > LEAST_ROOT { root } else { 0.0 };
        let square = root * root;
        let fourth = square * square;
        let fifteenth = (fourth * fourth) * (fourth * (square * root));
        let tail = fifteenth * root;
        let slope = fifteenth * (size * (32.0 * ROOT[1]) + 16.0 * ROOT[0]);
        let [above, below] = if self.is_barrier { [1.0, 0.0] } else { [0.5, 0.5] };
        if distance > 0.0 {
            [distance, 1.0 - above * tail, above * slope]
        } else {
            [distance, below * tail, below * slope]
        }
    }

    pub(super) fn multiply(self, logs: &[f32], product: &mut [f32]) {
        vectorised(
            #[inline(always)]
            move || {
                for (product, &log) in product.iter_mut().zip(logs) {
                    let chance = *product * self.at(log)[1];
                    *product = if chance > LEAST_CHANCE { chance } else { 0.0 };
                }
            },
        );
    }

    /// Takes one more asset into a product of chances, and into its two moves.
    pub(super) fn expand(
        self,
        logs: &[f32],
        shock: Shock,
        [product, linear, quadratic]: [&mut [f32]; 3],
    ) {
        let mean = (shock.variance.unwrap_or(0.0) * f64::from(self.unit).powi(2)) as f32;
        let bend = f32::from(shock.variance.is_some());
        vectorised(
            #[inline(always)]
            move || {
                let count = logs.len();
                let (shocks, product) = (&shock.values[..count], &mut product[..count]);
                let (linear, quadratic) = (&mut linear[..count], &mut quadratic[..count]);
                for path in 0..count {
                    let [distance, chance, slope] = self.at(logs[path]);
                    let (change, slope) = (self.unit * shocks[path], slope * product[path]);
                    let curved = bend * distance * (mean - change * change);
                    let chance = if product[path] * chance > LEAST_CHANCE { chance } else { 0.0 };
                    linear[path] = linear[path] * chance + slope * change;
                    quadratic[path] = quadratic[path] * chance + slope * curved;
                    product[path] *= chance;
                }
            },
        );
    }
}

pub(super) fn deviation(volatility: f64, years: f64) -> f64 {
    (volatility * years.max(0.0).sqrt()).max(LEAST_DEVIATION)
}

/// −ln(Σ e^(−p·x))/p over the log prices and the strike.
pub(super) struct SoftLeast {
    power: f32,
    /// A more volatile asset is the likelier to end worst, as if it stood this much lower.
    handicaps: Vec<f32>,
    /// Each path's least term, from which the exponents are measured, and its sum of weights.
    least: Vec<f32>,
    totals: Vec<f32>,
}

impl SoftLeast {
    /// `logs` has a row for each of the assets' `deviations`.
    pub(super) fn new(logs: &[f32], strike: f64, deviations: &[f64]) -> Self {
        let mean = snell_simd::sum(deviations) / deviations.len() as f64;
        let handicaps: Vec<f32> = deviations.iter().map(|own| (own - mean) as f32).collect();
        let (power, strike) = ((SOFTNESS / mean) as f32, strike as f32);
        let count = logs.len() / deviations.len();
        let (mut least, mut totals) = (vec![strike; count], vec![0.0; count]);
        vectorised(
            #[inline(always)]
            || {
                for (logs, handicap) in rows(logs, count).zip(&handicaps) {
                    for (least, log) in least.iter_mut().zip(logs) {
                        *least = least.min(log - handicap);
                    }
                }
                for (total, &least) in totals.iter_mut().zip(&least) {
                    *total = Self::weight(power, strike, least);
                }
                for (logs, handicap) in rows(logs, count).zip(&handicaps) {
                    for ((total, log), &least) in totals.iter_mut().zip(logs).zip(&least) {
                        *total += Self::weight(power, log - handicap, least);
                    }
                }
            },
        );
        Self { power, handicaps, least, totals }
    }

    /// A term's weight beside the least one's. (1 − x/16)¹⁶ stands for e^(−x).
    #[inline(always)]
    fn weight(power: f32, log: f32, least: f32) -> f32 {
        let root = (least - log) * (power / 16.0) + 1.0;
        let root = if root > LEAST_ROOT { root } else { 0.0 };
        let fourth = (root * root) * (root * root);
        (fourth * fourth) * (fourth * fourth)
    }

    pub(super) fn write(&self, out: &mut [f32]) {
        let unit = self.power.recip();
        vectorised(
            #[inline(always)]
            move || {
                for ((value, least), &total) in out.iter_mut().zip(&self.least).zip(&self.totals) {
                    *value = least - unit * single::ln(total);
                }
            },
        );
    }

    /// Adds its two moves.
    pub(super) fn expand<'a>(
        mut self,
        logs: &[f32],
        shock: impl Fn(usize) -> Shock<'a>,
        [linear, quadratic]: [&mut [f32]; 2],
    ) {
        let (count, power) = (self.least.len(), self.power);
        let mut units = std::mem::take(&mut self.totals);
        vectorised(
            #[inline(always)]
            move || {
                units.iter_mut().for_each(|total| *total = total.recip());
                let (linear, quadratic) = (&mut linear[..count], &mut quadratic[..count]);
                for (asset, (logs, handicap)) in rows(logs, count).zip(&self.handicaps).enumerate()
                {
                    let Shock { values, variance } = shock(asset);
                    let (bend, variance) =
                        variance.map_or((0.0, 0.0), |variance| (power, variance as f32));
                    let (logs, shocks) = (&logs[..count], &values[..count]);
                    let (units, least) = (&units[..count], &self.least[..count]);
                    for path in 0..count {
                        let share =
                            units[path] * Self::weight(power, logs[path] - handicap, least[path]);
                        let excess = shocks[path] * shocks[path] - variance;
                        linear[path] += share * shocks[path];
                        quadratic[path] += bend * share * (1.0 - share) * excess;
                    }
                }
            },
        );
    }
}

/// The rows of `count` paths that lie one after another.
#[inline(always)]
pub(super) fn rows(values: &[f32], count: usize) -> impl Iterator<Item = &[f32]> {
    values.chunks_exact(count.max(1))
}
