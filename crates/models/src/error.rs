use std::fmt::Display;
use std::ops::RangeInclusive;

use crate::MAX_AMOUNT;

/// Why a market, a model or a contract was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input is outside what is allowed.
    #[error("{key} = {value} is not allowed: it must be {allowed}")]
    #[non_exhaustive]
    Invalid {
        /// The input's name, as a job file spells it.
        key: &'static str,
        /// The value given.
        value: String,
        /// What would be accepted.
        allowed: String,
    },
    /// The inputs are each valid, but cannot be used together.
    #[error("{0}")]
    Unsupported(String),
}

impl Error {
    /// An [`Error::Invalid`]; `allowed` completes the phrase "it must be".
    pub fn invalid(key: &'static str, value: impl Display, allowed: impl Display) -> Self {
        Self::Invalid { key, value: compact(value), allowed: compact(allowed) }
    }

    /// Returns `value` if it lies in `range`.
    ///
    /// # Errors
    /// [`Error::Invalid`] if it does not, or is NaN.
    pub fn check<T>(key: &'static str, value: T, range: RangeInclusive<T>) -> Result<T, Self>
    where
        T: PartialOrd + std::fmt::Debug,
    {
        if range.contains(&value) {
            return Ok(value);
        }
        let allowed = format!("from {:?} to {:?}", range.start(), range.end());
        Err(Self::invalid(key, format!("{value:?}"), allowed))
    }

    /// Returns `value` if it can be a price, a strike or a notional.
    ///
    /// # Errors
    /// [`Error::Invalid`] unless it is positive and within [`MAX_AMOUNT`].
    pub fn check_amount(key: &'static str, value: f64) -> Result<f64, Self> {
        Self::check(key, value, 1e-30..=MAX_AMOUNT)
    }
}

/// `Display` spells out every zero of 1e300, so long numbers get an exponent.
pub fn compact(text: impl Display) -> String {
    let shorten = |word: &str| {
        let digits = word.trim_end_matches([' ', ',']);
        match digits.parse::<f64>() {
            Ok(number) if digits.len() > 24 => format!("{number:e}{}", &word[digits.len()..]),
            _ => word.to_owned(),
        }
    };
    text.to_string().split_inclusive(' ').map(shorten).collect()
}
