use jiff::civil::Date;

/// Why a date or a schedule could not be found.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The periods would not be whole months.
    #[error(
        "payments_per_year = {0} is not allowed: on calendar dates it must be 1, 2, 3, 4, 6 or 12"
    )]
    Frequency(usize),
    /// Nothing is left between the start and the maturity once both are rolled.
    #[error(
        "maturity = {maturity} is not allowed: it must be a business day or more after {start}"
    )]
    #[non_exhaustive]
    NoPeriod {
        /// The start, as given.
        start: Date,
        /// The maturity, as given.
        maturity: Date,
    },
    /// The search for a business day ran past the years that a [`Date`] can hold.
    #[error("there is no such business day near {0}")]
    OutOfRange(Date),
}
