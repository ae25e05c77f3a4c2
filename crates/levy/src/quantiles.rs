use crate::concave::{ConcaveLaw, Distribution};
use crate::error::{positive, require, too_extreme};
use crate::mixture::Mixture;
use crate::piecewise::{Knot, Piecewise, pieces};
use crate::{Error, LevyProcess, normal};
use snell_simd::{Math, lane, vectorised_with};

/// A tabulated quantile function of a gamma, beta or inverse Gaussian law, or of an increment.
///
/// # Precision
/// The table holds `y`, the quantile's logarithm (for the beta law its logit), as an increasing
/// function of the normal score, within `1e-9 (1 + |y|)`. So a tiny quantile keeps its relative
/// accuracy, until it underflows to 0. It is constant beyond a tail probability of about 1e-17.
///
/// # Example
/// ```
/// let mut values = [0.5];
/// snell_levy::Quantiles::gamma(0.02, 1.0)?.at_probabilities(&mut values);
/// assert!((values[0] / 5.07e-16 - 1.0).abs() < 1e-3);
/// # Ok::<(), snell_levy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Quantiles {
    table: Piecewise,
    scale: Scale,
}

/// What the table holds.
#[derive(Debug, Clone, Copy)]
enum Scale {
    Plain,
    Logit,
    /// The logarithm of the quantile over the mean.
    Logarithm {
        log_mean: f64,
    },
}

impl Quantiles {
    /// The gamma law with mean `shape × scale`.
    ///
    /// # Errors
    /// Unless `shape` is from 1e-14 to 1e14, and `scale` from 1e-30 to 1e30.
    pub fn gamma(shape: f64, scale: f64) -> Result<Self, Error> {
        let law = ConcaveLaw::Gamma { shape: checked_shape("shape", shape)? };
        Self::new(law, Scale::Logarithm { log_mean: shape.ln() + positive("scale", scale)?.ln() })
    }

    /// The beta law with mean `a / (a + b)`.
    ///
    /// # Errors
    /// Unless both are from 1e-14 to 1e14.
    pub fn beta(a: f64, b: f64) -> Result<Self, Error> {
        Self::new(
            ConcaveLaw::Beta { a: checked_shape("a", a)?, b: checked_shape("b", b)? },
            Scale::Logit,
        )
    }

    /// The inverse Gaussian law with variance `mean³ / shape`.
    ///
    /// # Errors
    /// Unless `mean` is from 1e-30 to 1e30, and `shape / mean` is from 1e-14 to 1e14.
    pub fn inverse_gaussian(mean: f64, shape: f64) -> Result<Self, Error> {
        let shape = checked_shape("shape / mean", shape / positive("mean", mean)?)?;
        Self::new(ConcaveLaw::InverseGaussian { shape }, Scale::Logarithm { log_mean: mean.ln() })
    }

    /// The law of `X(time)`: one normal then draws one increment, and a larger normal a larger one.
    ///
    /// The error here is absolute: about 1e-9, or 1e-12 in probability.
    ///
    /// # Errors
    /// If `time` is not above 0, the process is a [`Subordinator`](crate::Subordinator), or its
    /// clock's shape or its count of jumps over `time` is too extreme to tabulate. So are
    /// jumps of nearly one size, once they split the law into some hundreds of separate peaks.
    pub fn increment(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        let mut mixture = Mixture::for_sampling(process, time)?;
        let (warp, breaks) = mixture.breaks();
        let mut trace = |at| {
            let x = warp.point(at);
            let law = mixture.at(x);
            normal::quantile_knot(law.score(), x, law.density, law.slope / law.density)
        };
        let pieces = pieces(&breaks, &mut trace, &|knot| {
            4e-9 + (knot.slope * (1e-12 / normal::density(knot.x)).min(1e-4)).min(1e-4)
        })
        .ok_or_else(|| process.structure().too_intricate(time))?;
        Ok(Self { table: Piecewise::even(pieces), scale: Scale::Plain })
    }

    fn new(law: ConcaveLaw, scale: Scale) -> Result<Self, Error> {
        let distribution = Distribution::new(law);
        // The last term is the effect of rounding in the probability.
        let tolerance = |knot: &Knot| 4e-9 * (law.width() + knot.value.abs()) + 1e-13 * knot.slope;
        let mut trace = |distance| distribution.knot(distance);
        let pieces = pieces(&distribution.breaks(), &mut trace, &tolerance)
            .ok_or_else(|| too_extreme("the law's width", law.width()))?;
        Ok(Self { table: Piecewise::even(pieces), scale })
    }

    /// Replaces each standard normal score by the quantile of the same rank. Keeps NaN.
    pub fn at_normals(&self, values: &mut [f64]) {
        vectorised_with(
            #[inline(always)]
            |math| {
                self.table.evaluate(math, values);
                match self.scale {
                    Scale::Plain => {}
                    Scale::Logarithm { log_mean } => {
                        for y in values {
                            *y = math.exp(*y + log_mean);
                        }
                    }
                    Scale::Logit => {
                        for y in values {
                            *y = logistic(*y).0;
                        }
                    }
                }
            },
        );
    }

    /// Replaces each probability by its quantile; one outside `[0, 1]` by NaN.
    pub fn at_probabilities(&self, values: &mut [f64]) {
        normal::scores(values);
        self.at_normals(values);
    }

    /// Replaces each normal score by the beta quantile's logit. Call it inside `vectorised`.
    #[inline(always)]
    pub(crate) fn logits(&self, math: Math, values: &mut [f64]) {
        self.table.evaluate(math, values);
    }
}

pub(crate) fn checked_shape(name: &'static str, shape: f64) -> Result<f64, Error> {
    require(name, shape, (1e-14..=1e14).contains(&shape), "from 1e-14 to 1e14")
}

/// The number whose logit is `y`, and 1 minus it, each to full relative accuracy.
#[inline(always)]
pub(crate) fn logistic(y: f64) -> (f64, f64) {
    let odds = lane::exp(-y.abs());
    let larger = 1.0 / (1.0 + odds);
    if y < 0.0 { (odds * larger, larger) } else { (larger, odds * larger) }
}
