//! How finely values are fitted when they themselves are reported.
//!
//! A price forgives a misplaced exercise boundary, since little is lost beside it. An exposure does
//! not: a path that stops too soon takes its whole value out of the profile.

use std::sync::Arc;

use crate::basis::replication;
use crate::certify::fitter::{induction, resolution};
use crate::fit::atlas::Atlas;
use crate::fit::induction::Fitting;
use crate::simulate::grid::Grid;
use crate::{Error, Policy};

/// The first level of tables places the boundary well enough for this many exercise dates. The gain
/// from waiting shrinks with the time between them, so each doubling takes another level.
const DATES_AT_FIRST_LEVEL: f64 = 8.0;
/// The most path-steps and bytes of one contract's tables: a few seconds.
const TABLE_LIMITS: (u64, usize) = (100_000_000, 256 << 20);
/// An exposure, unlike a price, moves with the exercise boundary in first order. So a regression gets
/// some 130,000 paths, unless options replicate each step and leave it next to no noise.
const REGRESSION_LEVEL: usize = 3;
const REPLICATION_LEVEL: usize = 2;

/// A policy whose values are good from every likely state at every node.
pub(super) struct Fitted {
    pub(super) policy: Policy,
    /// Whether it is made of tables, which read no payoff.
    pub(super) is_tabular: bool,
    /// About the memory that it holds.
    pub(super) bytes: usize,
}

/// `controlled` gives the `grid` with its European control, which only a regression uses.
pub(super) fn fit_values(
    grid: &Arc<Grid>,
    controlled: impl FnOnce() -> Result<Arc<Grid>, Error>,
    seed: u64,
) -> Result<Fitted, Error> {
    let rights = grid.problem.rights();
    if let Some(atlas) = if rights == 1 { Atlas::new(grid, seed)? } else { None } {
        let dates = (1..=grid.last()).filter(|&node| grid.decides(node)).count() as f64;
        let wanted = (dates / DATES_AT_FIRST_LEVEL).log2().clamp(0.0, 6.0).round() as usize;
        let costs = (0..=wanted).map(|level| (level, atlas.cost(grid, resolution(grid, level))));
        let affordable = costs.take_while(|&(level, (steps, bytes))| {
            (level == 0 || steps <= TABLE_LIMITS.0) && bytes <= TABLE_LIMITS.1
        });
        if let Some((level, (_, bytes))) = affordable.last() {
            let policy = atlas.tabulate(grid, resolution(grid, level))?;
            return Ok(Fitted { policy, is_tabular: true, bytes });
        }
    }
    let grid = controlled()?;
    let level = if replication::is_possible(&grid) { REPLICATION_LEVEL } else { REGRESSION_LEVEL };
    let Fitting { policy, columns, .. } = induction(&grid, level, seed).fit(&grid)?;
    let bytes = rights.max(8) * size_of::<f64>() * columns * grid.last();
    Ok(Fitted { policy, is_tabular: false, bytes })
}
