/// Why a process, a table or a bridge was refused.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number is outside its domain.
    #[error("{name} is {value}, but must be {allowed}")]
    Parameter {
        /// The argument's name.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        allowed: &'static str,
    },
    /// A slice has the wrong length.
    #[error("{name} holds {length} numbers, but must hold {expected}")]
    Length {
        /// The argument's name.
        name: &'static str,
        /// Its length.
        length: usize,
        /// The length it must have.
        expected: usize,
    },
    /// `exp(X)` has no finite mean, so no drift makes it a martingale.
    #[error("{name} is {value}, which leaves no martingale drift: the model needs {condition}")]
    NoMartingale {
        /// The parameter to change.
        name: &'static str,
        /// What was given.
        value: f64,
        /// The condition that is broken, with its figures.
        condition: String,
    },
}

/// Passes `value` through if it is finite and `holds`.
pub(crate) fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    allowed: &'static str,
) -> Result<f64, Error> {
    if value.is_finite() && holds {
        Ok(value)
    } else {
        Err(Error::Parameter { name, value, allowed })
    }
}

/// The error for a shape whose table would be too large.
pub(crate) fn too_extreme(name: &'static str, value: f64) -> Error {
    Error::Parameter { name, value, allowed: "nearer 1, for its law to be tabulated" }
}

// Within these limits, the powers and products of a process's parameters stay finite.

pub(crate) fn finite(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, value.abs() <= 1e30, "from -1e30 to 1e30")
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, (1e-30..=1e30).contains(&value), "above 0, from 1e-30 to 1e30")
}

pub(crate) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    require(name, value, (0.0..=1e30).contains(&value), "from 0 to 1e30")
}
