//! The one error type.

use std::fmt::Display;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Why there is no result.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The user can mend it: the message names the place, the value and what is allowed.
    #[error("{0}")]
    Input(String),
    /// The input is not at fault.
    #[error("{0}")]
    Failure(String),
    /// The callback asked to stop.
    #[error("the work was cancelled")]
    Cancelled,
}

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub(crate) fn failure(message: impl Display) -> Self {
        Self::Failure(message.to_string())
    }

    /// Says in which file or row the fault lies.
    pub(crate) fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            other => other,
        }
    }
}

impl From<snell::models::Error> for Error {
    fn from(error: snell::models::Error) -> Self {
        Self::input(error)
    }
}

impl From<snell::american::Error> for Error {
    fn from(error: snell::american::Error) -> Self {
        match error {
            snell::american::Error::Cancelled => Self::Cancelled,
            _ => Self::input(error),
        }
    }
}

impl From<snell::calibrate::Error> for Error {
    fn from(error: snell::calibrate::Error) -> Self {
        Self::input(error)
    }
}
