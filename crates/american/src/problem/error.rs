/// Why a price could not be given.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input or a setting is not allowed, or the method cannot price this problem.
    #[error(transparent)]
    Input(#[from] snell_models::Error),
    /// A basis or a regression was refused.
    #[error(transparent)]
    Regression(#[from] snell_regress::Error),
    /// The inputs drive a simulated value beyond the range of floating-point numbers.
    #[error("simulated values overflow: rate, volatility or maturity is too large")]
    Overflow,
    /// The progress callback asked to stop.
    #[error("pricing was cancelled")]
    Cancelled,
}

impl From<snell_importance::Error> for Error {
    fn from(error: snell_importance::Error) -> Self {
        use snell_importance::Error::{Cancelled, Invalid, NotFinite};
        match error {
            Invalid { key, value, allowed } => {
                snell_models::Error::invalid(key, value, allowed).into()
            }
            NotFinite => Self::Overflow,
            Cancelled => Self::Cancelled,
            other => Self::unsupported(other.to_string()),
        }
    }
}

impl Error {
    pub(crate) fn unsupported(why: impl Into<String>) -> Self {
        snell_models::Error::Unsupported(why.into()).into()
    }
}
