/// An error from any of the libraries, so that `?` works on all of them in one function.
///
/// The variant says which library's function was called, and the message is that library's own.
///
/// # Example
///
/// ```
/// use snell::levy::Nig;
/// use snell::prelude::*;
///
/// fn build(spot: f64, beta: f64) -> Result<(Market, Nig), snell::Error> {
///     Ok((Market::new(spot, 0.05)?, Nig::new(10.0, beta, 0.6)?))
/// }
///
/// assert!(matches!(build(-1.0, 0.0), Err(snell::Error::Models(_))));
/// assert!(build(100.0, 11.0).is_err_and(|error| error.to_string().starts_with("beta")));
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// From a problem, a pricing method or a policy.
    #[error(transparent)]
    American(#[from] snell_american::Error),
    /// From a calibration.
    #[error(transparent)]
    Calibrate(#[from] snell_calibrate::Error),
    /// From a Fourier pricer used by itself.
    #[error(transparent)]
    Fourier(#[from] snell_fourier::Error),
    /// From importance sampling used by itself.
    #[error(transparent)]
    Importance(#[from] snell_importance::Error),
    /// From a Lévy process, or its bridge or tables.
    #[error(transparent)]
    Levy(#[from] snell_levy::Error),
    /// From a market, a model or a contract.
    #[error(transparent)]
    Models(#[from] snell_models::Error),
    /// From a Brownian bridge.
    #[error(transparent)]
    Qmc(#[from] snell_qmc::Error),
    /// From a basis or a regression.
    #[error(transparent)]
    Regress(#[from] snell_regress::Error),
    /// From a calendar or a schedule of dates.
    #[error(transparent)]
    Calendar(#[from] snell_calendar::Error),
    /// From a term sheet.
    #[error(transparent)]
    Terms(#[from] snell_terms::Error),
    /// From a policy for paths that were simulated elsewhere.
    #[error(transparent)]
    Stopping(#[from] snell_stopping::Error),
}
