//! Zero rates from par yields.

use snell_models::Curve;

use crate::Error;
use crate::error::{at_least, require, within, years};
use crate::root::falling_root;

/// A first period shorter than this share of a whole one is rounding in the tenor.
const ROUNDING: f64 = 1e-6;

/// The zero curve, with a point at each tenor, on which each of the `(tenor, rate)` quotes is the
/// [`par_rate`]. Forward rates are flat between the points.
///
/// # Errors
/// If there is no quote, the tenors are not positive and increasing, there are not 1 to 12
/// payments a year, or no zero rate within ±1 gives some quote.
pub fn bootstrap_curve(quotes: &[(f64, f64)], payments_per_year: usize) -> Result<Curve, Error> {
    at_least("the number of tenors", quotes.len(), 1)?;
    let mut points: Vec<(f64, f64)> = Vec::new();
    for &(tenor, rate) in quotes {
        let earlier = points.last().map_or(0.0, |point| point.0);
        require("tenor", tenor, tenor > earlier, format_args!("above {earlier}"))?;
        let periods = periods(tenor, payments_per_year)?;
        let premium = |zero: f64| {
            Curve::new(&[&points[..], &[(tenor, zero)]].concat()).map_or(f64::NAN, |curve| {
                rate * annuity(&curve, &periods) + curve.discount(tenor) - 1.0
            })
        };
        let reachable = premium(-1.0) > 0.0 && premium(1.0) < 0.0;
        let allowed = format_args!("one that a zero rate within 100% can give at {tenor} years");
        require("the par rate", rate, reachable, allowed)?;
        points.push((tenor, falling_root(premium, -1.0, 1.0)));
    }
    Ok(Curve::new(&points)?)
}

/// The coupon at which a bond of `tenor` years is worth par on these zero `rates`; equally, the
/// fixed rate of a fair swap. Payments are counted back from the tenor, and each accrues its time.
/// So a tenor of one period or less has simple interest.
///
/// # Errors
/// If the tenor is not positive, or there are not 1 to 12 payments a year.
pub fn par_rate(rates: &Curve, tenor: f64, payments_per_year: usize) -> Result<f64, Error> {
    Ok((1.0 - rates.discount(tenor)) / annuity(rates, &periods(tenor, payments_per_year)?))
}

/// The `(time, accrual)` of each payment, earliest first.
pub(crate) fn periods(tenor: f64, payments_per_year: usize) -> Result<Vec<(f64, f64)>, Error> {
    let frequency = within("payments_per_year", payments_per_year as f64, 1.0, 12.0)?;
    let count = (years("tenor", tenor)? * frequency - ROUNDING).ceil().max(1.0) as usize;
    let period = |left: usize| {
        let time = tenor - left as f64 / frequency;
        (time, if left + 1 == count { time } else { frequency.recip() })
    };
    Ok((0..count).rev().map(period).collect())
}

fn annuity(rates: &Curve, periods: &[(f64, f64)]) -> f64 {
    periods.iter().map(|&(time, accrual)| accrual * rates.discount(time)).sum()
}
