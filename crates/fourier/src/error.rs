use crate::{Characteristic, Complex64};

/// Why a price could not be computed.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside its domain.
    #[error("{key} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    Invalid {
        /// The input's name.
        key: &'static str,
        /// The value given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// The function gave a value that no law has: not finite, or above one in modulus.
    #[error(
        "the characteristic function is {value} at {argument}, but must be at most 1 in modulus"
    )]
    #[non_exhaustive]
    Characteristic {
        /// Where it was evaluated.
        argument: Complex64,
        /// What it returned.
        value: Complex64,
    },
    /// The log return is spread too widely for any range to hold it.
    #[error("the log return has more than the tolerated probability beyond ±{limit}")]
    #[non_exhaustive]
    Tails {
        /// The half-width of the widest range tried.
        limit: f64,
    },
}

pub(crate) fn require(
    holds: bool,
    key: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error::Invalid { key, value, allowed }) }
}

pub(crate) fn positive(key: &'static str, value: f64) -> Result<(), Error> {
    require(value > 0.0 && value.is_finite(), key, value, "positive and finite")
}

/// Evaluates `law` in the strip −1 ≤ Im u ≤ 0, where its modulus cannot exceed one.
pub(crate) fn evaluate(law: &Characteristic, argument: Complex64) -> Result<Complex64, Error> {
    let value = law(argument);
    if value.norm_sqr() <= 1.0 + 1e-6 {
        Ok(value)
    } else {
        Err(Error::Characteristic { argument, value })
    }
}
