//! When a contract's barriers first tell one path from another.
//!
//! A bump smooths a jump over its own width. That bias is small only if the bump is small beside how
//! far the paths have spread by then, however long the contract lasts.

use snell_models::Block;

use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source, indices};

/// A level that none of so many paths has crossed is three standard deviations off or more.
const PILOT_PATHS: usize = 1024;

/// The first node before maturity at which the contract's state or flow differs between paths. None
/// if there is none, or if the contract has no jumps.
pub(super) fn first_node(grid: &Grid, seed: u64) -> Option<usize> {
    if !grid.problem.contract().is_discontinuous() {
        return None;
    }
    let (mut paths, indices) = (grid.today.repeated(PILOT_PATHS), indices(PILOT_PATHS));
    let mut source = Source::packed(seed, Purpose::Greeks, u64::MAX - 1);
    let (mut shocks, mut flows) = (Block::default(), Block::default());
    (1..grid.last()).find(|&node| {
        source.draw(grid, node - 1, &indices, &mut shocks);
        grid.advance(node - 1, &mut paths, &mut shocks, &mut flows);
        paths.own.iter().chain(flows.iter()).any(|row| row.iter().any(|&value| value != row[0]))
    })
}
