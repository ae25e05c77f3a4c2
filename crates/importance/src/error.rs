use std::fmt::Display;
use std::ops::RangeInclusive;

/// Why a fit or a run was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside its domain.
    #[error("{key} is {value}, but must be {allowed}")]
    Invalid {
        /// The input's name.
        key: &'static str,
        /// What was given.
        value: String,
        /// What is allowed.
        allowed: String,
    },
    /// The integrand gave NaN or an infinity, or values too large to square.
    #[error("the integrand gave a value that is not finite, or too large to square")]
    NotFinite,
    /// The search for a saddle point met only zeros.
    #[error("the integrand is zero wherever the pilot looked")]
    NoPayoff,
    /// The progress callback asked to stop.
    #[error("the run was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn invalid(key: &'static str, value: impl Display, allowed: impl Display) -> Self {
        Self::Invalid { key, value: value.to_string(), allowed: allowed.to_string() }
    }
}

pub(crate) fn in_range<T: PartialOrd + Display>(
    key: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Result<T, Error> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(Error::invalid(key, value, format_args!("from {} to {}", range.start(), range.end())))
}
