use snell_models::compact;

use crate::Family;

/// Why a step of a calibration could not be done.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside its domain.
    #[error("{key} is {}, but must be {allowed}", compact(value))]
    #[non_exhaustive]
    Invalid {
        /// The input's name.
        key: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed.
        allowed: String,
    },
    /// No model of the family has these moments; see [`Family::nearest_moments`].
    #[error(
        "{family} cannot reach a skewness of {skewness:.4} with an excess kurtosis of \
         {excess_kurtosis:.4}: it needs an excess kurtosis above {least:.4}"
    )]
    #[non_exhaustive]
    Unreachable {
        /// The family asked for.
        family: Family,
        /// The skewness asked for.
        skewness: f64,
        /// The excess kurtosis asked for.
        excess_kurtosis: f64,
        /// The bound on the excess kurtosis at that skewness.
        least: f64,
    },
    /// The step needs a Lévy process.
    #[error("{0} has no historical prior: only variance-gamma and nig do")]
    NotLevy(Family),
    /// The search found no parameters at which the quotes could be priced.
    #[error("no {0} model could price these quotes")]
    NoFit(Family),
    /// A Lévy process was refused.
    #[error(transparent)]
    Levy(#[from] snell_levy::Error),
    /// A model or its market was refused.
    #[error(transparent)]
    Model(#[from] snell_models::Error),
    /// The Fourier pricer failed.
    #[error(transparent)]
    Fourier(#[from] snell_fourier::Error),
    /// No step of volatility gives a swaption its quote, after those before it.
    #[error(
        "no step of sigma reaches {:.2} bp for the swaption that expires in {expiry:.4} years on a \
         swap of {tenor:.4}: the nearest is {:.2} bp",
        1e4 * normal_vol,
        1e4 * nearest
    )]
    #[non_exhaustive]
    QuoteOutOfReach {
        /// The quote's place among those given, from 0.
        index: usize,
        /// Its expiry in years.
        expiry: f64,
        /// Its tenor in years.
        tenor: f64,
        /// Its volatility.
        normal_vol: f64,
        /// The nearest volatility that the model can give it.
        nearest: f64,
    },
}

/// Passes `value` through if it is finite and `holds`.
pub(crate) fn require(
    key: &'static str,
    value: f64,
    holds: bool,
    allowed: impl std::fmt::Display,
) -> Result<f64, Error> {
    if holds && value.is_finite() {
        return Ok(value);
    }
    Err(Error::Invalid { key, value, allowed: allowed.to_string() })
}

pub(crate) fn finite(key: &'static str, value: f64) -> Result<f64, Error> {
    require(key, value, true, "finite")
}

pub(crate) fn positive(key: &'static str, value: f64) -> Result<f64, Error> {
    require(key, value, value > 0.0, "finite and above 0")
}

pub(crate) fn within(key: &'static str, value: f64, low: f64, high: f64) -> Result<f64, Error> {
    require(key, value, (low..=high).contains(&value), format_args!("from {low} to {high}"))
}

pub(crate) fn at_least(key: &'static str, count: usize, least: usize) -> Result<(), Error> {
    require(key, count as f64, count >= least, format_args!("at least {least}")).map(drop)
}

/// A maturity or a horizon in years: from half a minute up.
pub(crate) fn years(key: &'static str, value: f64) -> Result<f64, Error> {
    within(key, value, 1e-6, snell_models::MAX_YEARS)
}
