//! The derivatives of what exercise pays today.

use std::sync::Arc;

use snell_models::Input;
use snell_qmc::Estimate;

use super::stencil::Stencil;
use super::variable::Variable;
use crate::Error;
use crate::simulate::grid::Grid;

/// Bumps as shares of the spot, from one that leaves a second difference eight digits.
const SHARES: [f64; 6] = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9];
/// Two slopes that differ by less, as a share of the payoff's scale over the spot, are the same.
const SAME_SLOPE: f64 = 1e-6;

/// The first and second derivatives. An input other than a spot or time is moved by `bump`.
pub(super) fn differentiate(
    grid: &Arc<Grid>,
    variable: Variable,
    bump: f64,
) -> Result<[Estimate; 2], Error> {
    let with = |bump| {
        Stencil::new(grid, variable, bump)?
            .combine(|grid| Ok(Estimate::new(grid.payoff_today(), 0.0)))
    };
    let nothing = Estimate::new(0.0, 0.0);
    let spot = match variable {
        Variable::Input(Input::Spot(asset)) => grid.today.state.row(asset)[0],
        Variable::Input(_) | Variable::Spots(_) => return with(bump),
        Variable::Time => return Ok([nothing; 2]),
    };
    // A bump must not reach across the payoff's kink, where the second difference times the bump
    // is the change of slope.
    let limit = SAME_SLOPE * (grid.problem.contract().scale() / spot).max(1.0);
    let mut at_kink = nothing;
    for bump in SHARES.map(|share| share * spot) {
        let ([slope, curvature], [_, narrower]) = (with(bump)?, with(0.5 * bump)?);
        if (curvature.value - narrower.value).abs() * bump <= limit {
            return Ok([slope, if grid.last() == 0 { nothing } else { curvature }]);
        }
        at_kink = Estimate::new(slope.value, 0.25 * (curvature.value * bump).abs());
    }
    Ok([at_kink, nothing])
}
