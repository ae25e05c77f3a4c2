/// Why a process, a table or a bridge was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its domain.
    #[error("{key} is {value}, but must be {allowed}")]
    #[non_exhaustive]
    Invalid {
        /// The argument's name.
        key: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// A slice has the wrong length.
    #[error("{key} holds {length} numbers, but must hold {expected}")]
    #[non_exhaustive]
    Length {
        /// The argument's name.
        key: &'static str,
        /// Its length.
        length: usize,
        /// The length it must have.
        expected: usize,
    },
    /// `exp(X)` has no finite mean, so no drift makes it a martingale.
    #[error("{key} is {value}, which leaves no martingale drift: the model needs {condition}")]
    #[non_exhaustive]
    NoMartingale {
        /// The parameter to change.
        key: &'static str,
        /// What was given.
        value: f64,
        /// The condition that is broken, with its figures.
        condition: String,
    },
}

/// Passes `value` through if it is finite and `holds`.
pub(crate) fn require(
    key: &'static str,
    value: f64,
    holds: bool,
    allowed: &'static str,
) -> Result<f64, Error> {
    if value.is_finite() && holds { Ok(value) } else { Err(Error::Invalid { key, value, allowed }) }
}

/// The error for a shape whose table would be too large.
pub(crate) fn too_extreme(key: &'static str, value: f64) -> Error {
    Error::Invalid { key, value, allowed: "nearer 1, for its law to be tabulated" }
}

// Within these limits, the powers and products of a process's parameters stay finite.

pub(crate) fn finite(key: &'static str, value: f64) -> Result<f64, Error> {
    require(key, value, value.abs() <= 1e30, "from -1e30 to 1e30")
}

pub(crate) fn positive(key: &'static str, value: f64) -> Result<f64, Error> {
    require(key, value, (1e-30..=1e30).contains(&value), "above 0, from 1e-30 to 1e30")
}

pub(crate) fn non_negative(key: &'static str, value: f64) -> Result<f64, Error> {
    require(key, value, (0.0..=1e30).contains(&value), "from 0 to 1e30")
}
