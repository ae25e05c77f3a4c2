//! What the methods that do not simulate have in common.

use snell_models::{Error as InputError, Market, Vanilla};
use snell_qmc::Estimate;

use crate::{Error, IntervalKind, Problem, Valuation};

/// The default full width of the interval, as a share of the strike.
pub(crate) const DEFAULT_WIDTH: f64 = 1e-6;

/// A payoff as weighted calls and puts.
pub(crate) type Legs = Vec<(f64, Vanilla)>;

/// The market of the problem's one asset, and its payoff.
pub(crate) fn vanilla_terms<'a>(
    problem: &'a Problem,
    method: &str,
) -> Result<(&'a Market, Legs), Error> {
    let legs = problem.contract().vanillas();
    match problem.model().market() {
        Some(market)
            if market.spots().len() == 1 && !legs.is_empty() && problem.is_plain_option() =>
        {
            Ok((market, legs))
        }
        _ => Err(Error::unsupported(format!(
            "the {method} method prices calls, puts and their sums on one asset; use auto for this contract"
        ))),
    }
}

/// The interval's full width to aim for, in price units.
pub(crate) fn width(tolerance: Option<f64>, default: f64) -> Result<f64, Error> {
    Ok(tolerance.map_or(Ok(default), |width| InputError::check_amount("tolerance", width))?)
}

/// A price with a numerical `error` on each side, which the holder can raise to `least`.
pub(crate) fn valuation(
    price: f64,
    error: f64,
    least: f64,
    width: f64,
) -> Result<Valuation, Error> {
    let mut valuation = Valuation::sampled(Estimate::new(price, 0.0), 0.0, 0);
    valuation.interval = [price - error, price + error];
    valuation.interval_kind = IntervalKind::Numerical;
    valuation.check_finite()?;
    valuation.raise_to(least);
    if valuation.width() > width * (1.0 + 1e-6) {
        let reached = valuation.width();
        valuation.warnings.push(format!(
            "the work limit was reached with an interval {reached:.2e} wide; the tolerance is {width:.2e}"
        ));
    }
    Ok(valuation)
}
