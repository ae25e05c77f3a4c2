//! What must hold of a contract's greeks, whatever their errors.

use snell_qmc::Estimate;

use crate::{Greeks, Problem};

/// Moves each figure that lies beyond a sure limit to that limit, which is nearer the truth.
pub(super) fn respect(problem: &Problem, greeks: &mut Greeks) {
    let (contract, Some(market)) = (problem.contract(), problem.model().market()) else { return };
    if !problem.is_plain_option() {
        return;
    }
    let legs = contract.vanillas();
    if let (false, Some(delta), Some(rate)) =
        (legs.is_empty(), greeks.delta.first_mut(), market.dividend_yields().first())
    {
        // One share today is worth at most so many at a later date.
        let shares = (-rate * contract.schedule().maturity()).exp().max(1.0);
        let slopes = legs.iter().map(|(weight, option)| shares * weight * option.side().sign());
        let ends = slopes
            .fold([0.0; 2], |[low, high], slope| [low + slope.min(0.0), high + slope.max(0.0)]);
        confine(delta, ends);
    }
    // A dividend cannot take the spot below zero, which bends a value the other way.
    if contract.is_convex() && market.dividends().is_empty() {
        greeks.gamma.iter_mut().for_each(|gamma| confine(gamma, [0.0, f64::INFINITY]));
    }
}

fn confine(figure: &mut Estimate, [low, high]: [f64; 2]) {
    figure.value = figure.value.max(low).min(high);
}
