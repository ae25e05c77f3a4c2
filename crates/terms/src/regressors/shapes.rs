//! The smooth functions of the assets' log prices that [`Chances`](super::chances::Chances) are made
//! of, with their changes over a step. They need only the right shape, so they are cheap polynomials.

use snell_models::Block;
use snell_simd::{lane, vectorised};

/// Watching on dates moves a barrier away by this many deviations of one period (Broadie, Glasserman
/// and Kou 1997).
const DISCRETE_SHIFT: f64 = 0.5826;
/// A soft minimum with this power, over the deviation, bends as the mean of a minimum does.
const SOFTNESS: f64 = 1.4;
/// Keeps an asset without volatility from dividing by zero.
const LEAST_DEVIATION: f64 = 1e-4;

/// One asset's shocks over a step.
#[derive(Clone, Copy)]
pub(super) struct Shock<'a> {
    pub(super) values: &'a [f64],
    /// Without it there are no quadratic moves.
    pub(super) variance: Option<f64>,
    pub(super) sign: f64,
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
            level: self.level - DISCRETE_SHIFT * volatility * self.period.sqrt(),
            unit: deviation(volatility, self.years).recip(),
            is_barrier: self.period > 0.0,
        }
    }
}

/// One asset's chance, by its distance d above a level in deviations: 2Φ(d) − 1 never to cross it,
/// and Φ(d) to end above it.
#[derive(Clone, Copy)]
pub(super) struct Curve {
    level: f64,
    /// One over the deviation.
    unit: f64,
    is_barrier: bool,
}

impl Curve {
    /// The distance, the chance and its slope.
    #[inline(always)]
    fn at(self, log: f64) -> [f64; 3] {
        // The sixteenth power of this root is within 0.003 of 2Φ(−|d|), and needs no exponential.
        const ROOT: [f64; 2] = [0.05, 0.019];
        let distance = (log - self.level) * self.unit;
        let size = distance.abs();
        let root = ROOT[1].mul_add(size, ROOT[0]).mul_add(-size, 1.0);
        let root = if root > 0.01 { root } else { 0.0 };
        let square = root * root;
        let fourth = square * square;
        let fifteenth = (fourth * fourth) * (fourth * (square * root));
        let tail = fifteenth * root;
        let slope = fifteenth * size.mul_add(32.0 * ROOT[1], 16.0 * ROOT[0]);
        let [above, below] = if self.is_barrier { [1.0, 0.0] } else { [0.5, 0.5] };
        if distance > 0.0 {
            [distance, tail.mul_add(-above, 1.0), above * slope]
        } else {
            [distance, below * tail, below * slope]
        }
    }

    pub(super) fn multiply(self, logs: &[f64], product: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                for (product, &log) in product.iter_mut().zip(logs) {
                    *product = lane::unmasked(flushed(*product * self.at(log)[1]));
                }
            },
        );
    }

    /// Takes one more asset into a product of chances, and into its two moves.
    pub(super) fn expand(
        self,
        logs: &[f64],
        shock: Shock,
        [product, linear, quadratic]: [&mut [f64]; 3],
    ) {
        let (unit, mean) =
            (shock.sign * self.unit, shock.variance.unwrap_or(0.0) * self.unit.powi(2));
        let bend = f64::from(shock.variance.is_some());
        vectorised(
            #[inline(always)]
            move || {
                let count = logs.len();
                let (shocks, product) = (&shock.values[..count], &mut product[..count]);
                let (linear, quadratic) = (&mut linear[..count], &mut quadratic[..count]);
                for path in 0..count {
                    let [distance, chance, slope] = self.at(logs[path]);
                    let (change, slope) = (unit * shocks[path], slope * product[path]);
                    let curved = bend * distance * change.mul_add(-change, mean);
                    linear[path] = linear[path].mul_add(chance, slope * change);
                    quadratic[path] = quadratic[path].mul_add(chance, slope * curved);
                    product[path] = flushed(product[path] * chance);
                }
            },
        );
    }
}

/// Keeps a product of many small chances from being subnormal, which is slow.
#[inline(always)]
fn flushed(chance: f64) -> f64 {
    if chance > 1e-30 { chance } else { 0.0 }
}

pub(super) fn deviation(volatility: f64, years: f64) -> f64 {
    (volatility * years.max(0.0).sqrt()).max(LEAST_DEVIATION)
}

/// −ln(Σ e^(−p·x))/p over the log prices and the strike.
pub(super) struct SoftLeast {
    power: f64,
    /// A more volatile asset is the likelier to end worst, as if it stood this much lower.
    handicaps: Vec<f64>,
    origin: f64,
    /// Each path's least term, from which the exponents are measured, and its sum of weights.
    least: Vec<f64>,
    totals: Vec<f64>,
}

impl SoftLeast {
    /// It is measured from `origin`.
    pub(super) fn new(logs: &Block, strike: f64, origin: f64, mut deviations: Vec<f64>) -> Self {
        let mean = snell_simd::sum(&deviations) / deviations.len() as f64;
        deviations.iter_mut().for_each(|deviation| *deviation -= mean);
        let (power, handicaps) = (SOFTNESS / mean, deviations);
        let (mut least, mut totals) = (vec![strike; logs.paths()], vec![0.0; logs.paths()]);
        vectorised(
            #[inline(always)]
            || {
                for (logs, handicap) in logs.iter().zip(&handicaps) {
                    for (least, log) in least.iter_mut().zip(logs) {
                        let log = log - handicap;
                        *least = lane::unmasked(if log < *least { log } else { *least });
                    }
                }
                for (total, &least) in totals.iter_mut().zip(&least) {
                    *total = Self::weight(power, strike, least);
                }
                for (logs, handicap) in logs.iter().zip(&handicaps) {
                    for ((total, log), &least) in totals.iter_mut().zip(logs).zip(&least) {
                        *total += Self::weight(power, log - handicap, least);
                    }
                }
            },
        );
        Self { power, handicaps, origin, least, totals }
    }

    /// A term's weight beside the least one's. (1 − x/16)¹⁶ stands for e^(−x).
    #[inline(always)]
    fn weight(power: f64, log: f64, least: f64) -> f64 {
        let root = (least - log).mul_add(power / 16.0, 1.0);
        let root = if root > 0.01 { root } else { 0.0 };
        let fourth = (root * root) * (root * root);
        (fourth * fourth) * (fourth * fourth)
    }

    pub(super) fn write(&self, out: &mut [f64]) {
        let (unit, origin) = (self.power.recip(), self.origin);
        vectorised(
            #[inline(always)]
            move || {
                for ((value, least), &total) in out.iter_mut().zip(&self.least).zip(&self.totals) {
                    *value = lane::ln_positive(total).mul_add(-unit, least - origin);
                }
            },
        );
    }

    /// Adds its two moves.
    pub(super) fn expand<'a>(
        mut self,
        logs: &Block,
        shock: impl Fn(usize) -> Shock<'a>,
        [linear, quadratic]: [&mut [f64]; 2],
    ) {
        let (count, power) = (self.least.len(), self.power);
        let mut units = std::mem::take(&mut self.totals);
        vectorised(
            #[inline(always)]
            move || {
                units.iter_mut().for_each(|total| *total = total.recip());
                let (linear, quadratic) = (&mut linear[..count], &mut quadratic[..count]);
                for (asset, (logs, handicap)) in logs.iter().zip(&self.handicaps).enumerate() {
                    let Shock { values, variance, sign } = shock(asset);
                    let (bend, variance) =
                        variance.map_or((0.0, 0.0), |variance| (power, variance));
                    let (logs, shocks) = (&logs[..count], &values[..count]);
                    let (units, least) = (&units[..count], &self.least[..count]);
                    for path in 0..count {
                        let share =
                            units[path] * Self::weight(power, logs[path] - handicap, least[path]);
                        let excess = shocks[path].mul_add(shocks[path], -variance);
                        linear[path] = (sign * share).mul_add(shocks[path], linear[path]);
                        quadratic[path] =
                            (bend * share * (1.0 - share)).mul_add(excess, quadratic[path]);
                    }
                }
            },
        );
    }
}
