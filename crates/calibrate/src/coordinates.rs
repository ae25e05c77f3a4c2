//! The space that the search moves in: a box of coordinates of order one, every point of which is
//! a valid model with a martingale drift.
//!
//! Variance gamma and NIG share theirs: the log of a variance, and the length of each exponential
//! tail. Market fits often want one tail to vanish, which is an edge here but infinity in the usual
//! parameters.

use snell_levy::{Complex64, Nig, VarianceGamma};
use snell_models::{HestonParameters, LognormalJumps};

use crate::{Error, Family, Parameters, Smile};

/// Tail lengths move by ratios above this and by steps below it.
const TAIL_SCALE: f64 = 0.02;
/// A tail's length is one over its decay rate in the measure that treats puts and calls alike. At 2
/// the martingale (on the right) or the process (on the left) ceases to exist.
const TAIL_LENGTHS: (f64, f64) = (1e-4, 1.8);
const VARIANCES: (f64, f64) = (1e-6, 50.0);

pub(crate) struct Axis {
    /// What the coordinate controls, for a warning.
    pub(crate) name: &'static str,
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Axis {
    fn new(name: &'static str, (low, high): (f64, f64), map: fn(f64) -> f64) -> Self {
        Self { name, low: map(low), high: map(high) }
    }
}

fn from_tail(length: f64) -> f64 {
    (length + TAIL_SCALE).ln()
}

impl Family {
    pub(crate) fn axes(self) -> Vec<Axis> {
        match self {
            Self::VarianceGamma | Self::Nig => vec![
                Axis::new("the variance", VARIANCES, f64::ln),
                Axis::new("the left tail's length", TAIL_LENGTHS, from_tail),
                Axis::new("the right tail's length", TAIL_LENGTHS, from_tail),
            ],
            Self::Heston => vec![
                Axis::new("v0", VARIANCES, f64::ln),
                Axis::new("kappa", (1e-3, 200.0), f64::ln),
                Axis::new("theta", VARIANCES, f64::ln),
                Axis::new("sigma", (1e-4, 20.0), f64::ln),
                Axis::new("rho", (-0.999, 0.999), |rho| rho),
            ],
            Self::Bates => {
                let jumps = [
                    Axis::new("jump_intensity", (1e-3, 50.0), f64::ln),
                    Axis::new("jump_mean", (-1.5, 1.0), |mean| mean),
                    Axis::new("jump_sd", (5e-3, 1.5), f64::ln),
                ];
                Self::Heston.axes().into_iter().chain(jumps).collect()
            }
        }
    }

    pub(crate) fn has_random_variance(self) -> bool {
        matches!(self, Self::Heston | Self::Bates)
    }

    /// The model at a point of the box.
    pub(crate) fn at(self, point: &[f64]) -> Result<Parameters, Error> {
        if self.has_random_variance() {
            let [v0, kappa, theta, sigma] = [0, 1, 2, 3].map(|axis| point[axis].exp());
            let heston = HestonParameters::new(v0, kappa, theta, sigma, point[4])?;
            return Ok(match point[5..] {
                [intensity, mean, deviation] => Parameters::Bates(
                    heston,
                    LognormalJumps::new(intensity.exp(), mean, deviation.exp())?,
                ),
                _ => Parameters::Heston(heston),
            });
        }
        let left = 1.0 / (point[1].exp() - TAIL_SCALE) - 0.5;
        let right = 1.0 / (point[2].exp() - TAIL_SCALE) + 0.5;
        // The exponent is proportional to the activity, which is δ or 1/ν.
        let with_activity = |activity: f64| -> Result<Parameters, Error> {
            Ok(if self == Self::Nig {
                Parameters::Nig(Nig::new(0.5 * (left + right), 0.5 * (left - right), activity)?)
            } else {
                let theta = activity * (1.0 / right - 1.0 / left);
                let sigma = (2.0 * activity / (left * right)).sqrt();
                Parameters::VarianceGamma(VarianceGamma::new(theta, sigma, 1.0 / activity)?)
            })
        };
        with_activity(point[0].exp() / level(&with_activity(1.0)?)?)
    }

    /// Points spread over the shapes that smiles take, at the market's level of volatility.
    pub(crate) fn starts(self, market: &[Smile]) -> Vec<Vec<f64>> {
        let mut by_maturity: Vec<&Smile> = market.iter().collect();
        by_maturity.sort_by(|a, b| a.maturity().total_cmp(&b.maturity()));
        let [first, middle, last] =
            [0, market.len() / 2, market.len() - 1].map(|index| by_maturity[index]);
        let log_variance = |smile: &Smile| 2.0 * smile.at_the_money().ln();
        let mut starts = Vec::new();
        if self == Self::Bates {
            // Rare crashes, or frequent small jumps, with about a quarter of the variance.
            for (intensity, skew) in [(0.15, -0.8), (1.5_f64, -0.6), (0.5, 0.3)] {
                let size = 0.5 * middle.at_the_money() / intensity.sqrt();
                for mut start in Self::Heston.starts(market) {
                    [0, 2].into_iter().for_each(|variance| start[variance] += 0.75_f64.ln());
                    start.extend([intensity.ln(), skew * size, (0.7 * size).ln()]);
                    starts.push(start);
                }
            }
        } else if self == Self::Heston {
            for kappa in [0.5, 2.0, 8.0_f64] {
                for (feller_ratio, rho) in [(1.0, -0.7), (0.3, -0.5), (0.5, 0.0), (0.5, 0.6)] {
                    let sigma = last.at_the_money() * (2.0 * kappa / feller_ratio).sqrt();
                    let (v0, theta) = (log_variance(first), log_variance(last));
                    starts.push(vec![v0, kappa.ln(), theta, sigma.ln(), rho]);
                }
            }
        } else {
            let deviation = middle.at_the_money() * middle.maturity().sqrt();
            let lengths = [0.15, 0.5, 1.2].map(|ratio| from_tail(ratio * deviation));
            for left in lengths {
                starts.extend(lengths.map(|right| vec![log_variance(middle), left, right]));
            }
        }
        starts.into_iter().map(|start| self.clamp(start)).collect()
    }

    fn clamp(self, point: Vec<f64>) -> Vec<f64> {
        point.iter().zip(self.axes()).map(|(x, axis)| x.max(axis.low).min(axis.high)).collect()
    }
}

/// The point of the box nearest to a Lévy model.
pub(crate) fn locate(model: &Parameters) -> Result<Vec<f64>, Error> {
    let (left, right) = model.process()?.moment_range();
    let tail = |moment: f64| from_tail(1.0 / (moment - 0.5).abs());
    Ok(model.family().clamp(vec![level(model)?.ln(), tail(left), tail(right)]))
}

/// The Black-Scholes variance that gives √S the same mean. Unlike the model's own variance, it stays
/// near the at-the-money level however long a tail grows.
fn level(model: &Parameters) -> Result<f64, Error> {
    let process = model.process()?;
    Ok(-8.0 * process.exponent(Complex64::new(0.0, -0.5)).re - 4.0 * process.mean_correction()?)
}
