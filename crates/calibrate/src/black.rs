//! Black's formula and its inverse, by Jäckel's method in the `implied-vol` crate.

use std::f64::consts::TAU;

use implied_vol::{DefaultSpecialFn, ImpliedBlackVolatility, PriceBlackScholes};

use crate::error::{positive, require};
use crate::{Error, Side};

/// The undiscounted price of a European option, with full relative precision far from the money.
///
/// # Errors
/// Unless all inputs are finite and above 0.
pub fn black_price(
    side: Side,
    forward: f64,
    strike: f64,
    maturity: f64,
    volatility: f64,
) -> Result<f64, Error> {
    let price = PriceBlackScholes::builder()
        .forward(positive("forward", forward)?)
        .strike(positive("strike", strike)?)
        .expiry(positive("maturity", maturity)?)
        .volatility(positive("volatility", volatility)?)
        .is_call(side == Side::Call);
    Ok(price.build_unchecked().calculate::<DefaultSpecialFn>())
}

/// The volatility at which [`black_price`] is `price`. Divide a quote by its discount factor first.
///
/// # Precision
/// Near machine precision out of the money. In the money, only the digits of `price` beyond the
/// intrinsic value carry information.
///
/// # Errors
/// Unless `price` is strictly between the intrinsic value and the forward (for a call) or the
/// strike (for a put), and the other inputs are finite and above 0.
pub fn implied_volatility(
    side: Side,
    forward: f64,
    strike: f64,
    maturity: f64,
    price: f64,
) -> Result<f64, Error> {
    let problem = ImpliedBlackVolatility::builder()
        .forward(positive("forward", forward)?)
        .strike(positive("strike", strike)?)
        .expiry(positive("maturity", maturity)?)
        .option_price(price)
        .is_call(side == Side::Call);
    let low = (side.sign() * (forward - strike)).max(0.0);
    let high = if side == Side::Call { forward } else { strike };
    let solved = problem.build().and_then(|problem| problem.calculate::<DefaultSpecialFn>());
    let volatility = solved.unwrap_or(f64::NAN);
    let inside = low < price && price < high && volatility > 0.0 && volatility.is_finite();
    require("price", price, inside, format_args!("above {low} and below {high}"))?;
    Ok(volatility)
}

/// The undiscounted price's derivative in the volatility.
pub(crate) fn vega(forward: f64, strike: f64, maturity: f64, volatility: f64) -> f64 {
    let deviation = volatility * maturity.sqrt();
    let d1 = (forward / strike).ln() / deviation + 0.5 * deviation;
    forward * (maturity / TAU).sqrt() * (-0.5 * d1 * d1).exp()
}
