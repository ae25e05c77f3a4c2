//! Prices that owe nothing to simulation.

use snell::fourier::{Complex64, Cos, Step};
use snell::prelude::{Fourier, Model, Problem, Vanilla};

use crate::Result;

/// The price by COS, in an interval a millionth of the strike wide.
pub(crate) fn price(problem: &Problem) -> Result<f64> {
    let valuation = Fourier::new().price(problem)?;
    match valuation.warnings.first() {
        Some(warning) => Err(format!("the reference price is not exact: {warning}").into()),
        None => Ok(valuation.price.value),
    }
}

/// A Bermudan on `dates` even dates, without exercise today, by COS to about 1e-7 of the strike.
/// The model must have one asset, a flat rate and independent returns.
pub(crate) fn bermudan(
    model: &dyn Model,
    option: Vanilla,
    maturity: f64,
    dates: usize,
) -> Result<f64> {
    let market = model.market().ok_or("the model has no market")?;
    let period = maturity / dates as f64;
    let law =
        |u| model.characteristic_function(0.0, period, u).unwrap_or(Complex64::from(f64::NAN));
    let step = Step::new(&law, market.carry(0, 0.0, period).exp(), market.discount(period))?;
    let (spot, strike) = (market.spots()[0], option.strike());
    let price =
        Cos::new().tolerance(1e-7).bermudan(option.side(), spot, strike, &vec![step; dates])?;
    if price.error > 1e-6 * strike {
        return Err(format!("the reference price did not converge: {price:?}").into());
    }
    Ok(price.value)
}
