//! The one error type, and the exit status that goes with it.

use std::fmt::Display;
use std::io;

pub(crate) type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Error {
    /// The user can mend it: the message names the place, the value and what is allowed.
    #[error("{0}")]
    Input(String),
    #[error("{0}")]
    Failure(String),
    /// Whoever read the output has gone, as `head` does. Not a failure.
    #[error("the output pipe was closed")]
    ClosedPipe,
}

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self::Input(message.to_string())
    }

    pub(crate) fn failure(message: impl Display) -> Self {
        Self::Failure(message.to_string())
    }

    pub(crate) fn status(&self) -> u8 {
        match self {
            Self::Input(_) => 2,
            Self::Failure(_) => 1,
            Self::ClosedPipe => 0,
        }
    }
}

impl From<snell_job::Error> for Error {
    fn from(error: snell_job::Error) -> Self {
        match error {
            snell_job::Error::Input(message) => Self::Input(message),
            other => Self::failure(other),
        }
    }
}

/// For writes only: a failed read is bad input, and `Source` reports it with the file's name.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failure(format!("cannot write the output: {error}")),
        }
    }
}
