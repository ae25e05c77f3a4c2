//! How finely values are fitted when they themselves are reported.
//!
//! A price forgives a misplaced exercise boundary, since little is lost beside it. An exposure does
//! not: a path that stops too soon takes its whole value out of the profile.

use std::sync::Arc;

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
/// Some 30,000 paths, and splines of seven knots.
const REGRESSION_LEVEL: usize = 2;

/// A policy whose values are good from every likely state at every node, and about its bytes.
/// `controlled` gives the `grid` with its European control, which only a regression uses.
pub(super) fn fit_values(
    grid: &Arc<Grid>,
    controlled: impl FnOnce() -> Result<Arc<Grid>, Error>,
    seed: u64,
) -> Result<(Policy, usize), Error> {
    if let Some(atlas) = Atlas::new(grid, seed)? {
        let dates = (1..=grid.last()).filter(|&node| grid.decides(node)).count() as f64;
        let wanted = (dates / DATES_AT_FIRST_LEVEL).log2().clamp(0.0, 6.0).round() as usize;
        let costs = (0..=wanted).map(|level| (level, atlas.cost(grid, resolution(grid, level))));
        let affordable = costs.take_while(|&(level, (steps, bytes))| {
            (level == 0 || steps <= TABLE_LIMITS.0) && bytes <= TABLE_LIMITS.1
        });
        if let Some((level, (_, bytes))) = affordable.last() {
            return Ok((atlas.tabulate(grid, resolution(grid, level))?, bytes));
        }
    }
    let grid = controlled()?;
    let Fitting { policy, columns, .. } = induction(&grid, REGRESSION_LEVEL, seed).fit(&grid)?;
    Ok((policy, 8 * size_of::<f64>() * columns * grid.last()))
}
