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
/// A jump, in the price or in the cash, makes a step's outcomes rough, and the trapezoid rule's error
/// then falls only as its spacing. Along one axis the level and the spacing can be these, finest first.
const ROUGH_TABLES: [(usize, f64); 3] = [(4, 0.01), (3, 0.02), (2, 0.04)];
/// The least level for cash that jumps, on two axes.
const BARRIER_LEVEL: usize = 3;
/// An exposure, unlike a price, moves with the exercise boundary in first order. So a regression gets
/// some 130,000 paths, unless options replicate each step and leave it next to no noise.
const REGRESSION_LEVEL: usize = 3;
const REPLICATION_LEVEL: usize = 2;

/// A policy whose values are good from every likely state at every node.
pub(super) struct Fitted {
    pub(super) policy: Policy,
    /// Whether it is made of tables, which read no payoff.
    pub(super) is_tabular: bool,
    /// Whether the cash jumps, and the fit is not fine enough to follow that.
    pub(super) is_blurred: bool,
    /// About the memory that it holds.
    pub(super) bytes: usize,
}

/// `controlled` gives the `grid` with its European control, which only a regression uses.
pub(super) fn fit_values(
    grid: &Arc<Grid>,
    controlled: impl FnOnce() -> Result<Arc<Grid>, Error>,
    seed: u64,
) -> Result<Fitted, Error> {
    let (rights, is_blurred) = (grid.problem.rights(), grid.problem.contract().is_discontinuous());
    // Options follow a price's jumps exactly, but they round off a payoff's.
    let is_replicated = grid.has_jumps() && !is_blurred && replication::is_possible(grid);
    if let Some(atlas) =
        (rights == 1 && !is_replicated).then(|| Atlas::thorough(grid, seed)).flatten()
        && let Some(fitted) = tabulate(grid, atlas)?
    {
        return Ok(fitted);
    }
    let grid = controlled()?;
    let level = if replication::is_possible(&grid) { REPLICATION_LEVEL } else { REGRESSION_LEVEL };
    let Fitting { policy, columns, .. } = induction(&grid, level, seed).fit(&grid)?;
    let bytes = rights.max(8) * size_of::<f64>() * columns * grid.last();
    Ok(Fitted { policy, is_tabular: false, is_blurred, bytes })
}

/// None if the tables would cost too much.
fn tabulate(grid: &Arc<Grid>, mut atlas: Atlas) -> Result<Option<Fitted>, Error> {
    let has_barrier = grid.problem.contract().is_discontinuous();
    let dates = (1..=grid.last()).filter(|&node| grid.decides(node)).count() as f64;
    let wanted = (dates / DATES_AT_FIRST_LEVEL).log2().clamp(0.0, 6.0).round() as usize;
    let cost = |atlas: &Atlas, level| atlas.cost(grid, resolution(grid, level));
    let is_fine = atlas.is_flat() && (has_barrier || grid.has_jumps());
    let mut chosen = None;
    if is_fine {
        for (level, spacing) in ROUGH_TABLES {
            atlas.set_spacing(spacing);
            let (steps, bytes) = cost(&atlas, level);
            chosen = (bytes <= TABLE_LIMITS.1).then_some((level, bytes));
            if steps <= TABLE_LIMITS.0 {
                break;
            }
        }
    } else {
        for level in 0..=wanted.max(usize::from(has_barrier) * BARRIER_LEVEL) {
            let (steps, bytes) = cost(&atlas, level);
            if (level > 0 && steps > TABLE_LIMITS.0) || bytes > TABLE_LIMITS.1 {
                break;
            }
            chosen = Some((level, bytes));
        }
    }
    let Some((level, bytes)) = chosen else { return Ok(None) };
    let policy = atlas.tabulate(grid, resolution(grid, level))?;
    Ok(Some(Fitted { policy, is_tabular: true, is_blurred: has_barrier && !is_fine, bytes }))
}
