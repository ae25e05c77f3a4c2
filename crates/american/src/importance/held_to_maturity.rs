//! A contract without its early exercise, as an integrand.

use snell_importance::Integrand;

use crate::Error;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, larger, map};
use crate::simulate::workspace::{PAYOFF, Workspace};

/// A path's cash today if it is held to maturity, as a function of its normals in time order.
pub(crate) fn held_to_maturity(grid: &Grid) -> Result<Integrand<'_>, Error> {
    let (factors, rows) = (grid.problem.model().factors(), grid.problem.model().shocks());
    let cash = move |normals: &[f64], cash: &mut [f64]| {
        let count = cash.len();
        let mut paths = grid.today.repeated(count);
        cash.fill(0.0);
        Workspace::with(|Workspace { shocks, flows, choice, .. }| {
            for (node, normals) in normals.chunks_exact(factors * count).enumerate() {
                shocks.reshape(rows, count);
                for (row, normals) in shocks.iter_mut().zip(normals.chunks_exact(count)) {
                    row.copy_from_slice(normals);
                }
                grid.steps[node].shape(shocks);
                grid.advance(node, &mut paths, shocks, flows);
                flows.iter().for_each(|flows| add_scaled(cash, 1.0, flows));
            }
            choice.reshape(1, count);
            let payoffs = choice.row_mut(PAYOFF);
            grid.write_payoffs(grid.last(), &paths, payoffs);
            map(payoffs, |payoff| larger(payoff, 0.0));
            grid.make_cash(&paths, payoffs);
            add_scaled(cash, 1.0, payoffs);
        });
    };
    Integrand::new(grid.last() * factors, cash).map_err(|_| {
        Error::unsupported(format!(
            "importance sampling takes 1 to 16384 normals a path; this needs {} steps of {factors}",
            grid.last()
        ))
    })
}
