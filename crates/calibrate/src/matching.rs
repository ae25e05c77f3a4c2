//! Moment matching (West, §11.3), arranged so that nothing is divided by the skewness.

use snell_levy::{Nig, VarianceGamma};

use crate::{Error, Family, Moments, Parameters};

/// How far inside the reachable region [`Family::nearest_moments`] stays: on its edge the
/// parameters are zero or infinite.
const MARGIN: f64 = 0.05;

impl Family {
    /// The model whose return over one year has this variance, skewness and excess kurtosis. The
    /// mean plays no part, since pricing sets the drift.
    ///
    /// # Errors
    /// [`Error::Unreachable`] unless the excess kurtosis is above 3/2 (variance gamma) or 5/3 (NIG)
    /// of the squared skewness. [`Error::NotLevy`] for Heston and Bates.
    pub fn match_moments(self, annual: &Moments) -> Result<Parameters, Error> {
        let (skewness, excess_kurtosis) = (annual.skewness(), annual.excess_kurtosis());
        let least = self.least_kurtosis_ratio()? * skewness * skewness;
        if excess_kurtosis <= least {
            return Err(Error::Unreachable { family: self, skewness, excess_kurtosis, least });
        }
        Ok(match self {
            Self::Nig => Parameters::Nig(nig(annual)?),
            _ => Parameters::VarianceGamma(variance_gamma(annual)?),
        })
    }

    /// `moments` if the family reaches them; otherwise the nearest that it reaches with a margin
    /// of 5% plus 0.05 in excess kurtosis.
    ///
    /// The mean and variance stay. Skewness and excess kurtosis are measured in their standard
    /// errors for a normal sample, which stand as 1 to 2.
    ///
    /// # Errors
    /// [`Error::NotLevy`] for Heston and Bates.
    pub fn nearest_moments(self, moments: &Moments) -> Result<Moments, Error> {
        let (ratio, size) = (self.least_kurtosis_ratio()?, moments.skewness().abs());
        if moments.excess_kurtosis() > ratio * size * size {
            return Ok(*moments);
        }
        let ratio = (1.0 + MARGIN) * ratio;
        let edge = |skewness: f64| ratio * skewness * skewness + MARGIN;
        let nearest = bisect(size, |skewness| {
            2.0 * (skewness - size)
                + ratio * skewness * (edge(skewness) - moments.excess_kurtosis())
        });
        let skewness = nearest.copysign(moments.skewness());
        Moments::new(moments.mean(), moments.variance(), skewness, edge(nearest))
    }

    fn least_kurtosis_ratio(self) -> Result<f64, Error> {
        match self {
            Self::VarianceGamma => Ok(1.5),
            Self::Nig => Ok(5.0 / 3.0),
            Self::Heston | Self::Bates => Err(Error::NotLevy(self)),
        }
    }
}

/// With `w` the share of the variance that is due to θ, the squared skewness is `ν w (3 − w)²` and
/// the excess kurtosis `3 ν (1 + 2w − w²)`. Their ratio rises with `w`.
fn variance_gamma(annual: &Moments) -> Result<VarianceGamma, snell_levy::Error> {
    let nu_at = |w: f64| annual.excess_kurtosis() / (3.0 * (1.0 + w * (2.0 - w)));
    let share = bisect(1.0, |w| nu_at(w) * w * (3.0 - w).powi(2) - annual.skewness().powi(2));
    let nu = nu_at(share);
    let theta = annual.skewness() * annual.variance().sqrt() / (nu * (3.0 - share));
    VarianceGamma::new(theta, (annual.variance() * (1.0 - share)).sqrt(), nu)
}

/// With `ρ = β/α` and `ζ = δγ`, the skewness is `3ρ/√ζ` and the excess kurtosis `3 (1 + 4ρ²)/ζ`.
fn nig(annual: &Moments) -> Result<Nig, snell_levy::Error> {
    let zeta = 9.0 / (3.0 * annual.excess_kurtosis() - 4.0 * annual.skewness().powi(2));
    let rho = annual.skewness() * zeta.sqrt() / 3.0;
    let gamma_over_alpha = (1.0 - rho * rho).sqrt();
    let gamma = (zeta / annual.variance()).sqrt() / gamma_over_alpha;
    let alpha = gamma / gamma_over_alpha;
    Nig::new(alpha, rho * alpha, zeta / gamma)
}

/// Where a rising function crosses zero between 0 and `high`.
fn bisect(mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    let mut low = 0.0;
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        if function(middle) < 0.0 { low = middle } else { high = middle }
    }
    low
}
