//! When a contract's barriers, caps and floors first tell one path from another.
//!
//! A bump smooths a jump or a bend over its own width. That bias is small only if the bump is small beside how
//! far the paths have spread by then, however long the contract lasts.

use snell_models::Block;

use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source, indices};

/// A level that none of so many paths has crossed is three standard deviations off or more.
const PILOT_PATHS: usize = 1024;

/// The first node before maturity at which the contract's state or flow jumps or bends. Where there
/// are jumps, any difference between paths may be one. A cap or a floor shows as paths that share
/// the greatest or the least value.
pub(super) fn first_node(grid: &Grid, seed: u64) -> Option<usize> {
    let jumps = grid.problem.contract().is_discontinuous();
    let has_events = grid.pays_flows || grid.today.own.rows() > 0;
    if !(has_events && (jumps || grid.problem.model().assets() > 0)) {
        return None;
    }
    let (mut paths, indices) = (grid.today.repeated(PILOT_PATHS), indices(PILOT_PATHS));
    let mut source = Source::packed(seed, Purpose::Greeks, u64::MAX - 1);
    let (mut shocks, mut flows) = (Block::default(), Block::default());
    let is_sharp = |row: &[f64]| {
        let ends = [f64::min, f64::max].map(|end| row.iter().copied().fold(row[0], end));
        let is_shared = |end: &f64| row.iter().filter(|&value| value == end).count() > 1;
        ends[0] < ends[1] && (jumps || ends.iter().any(is_shared))
    };
    (1..grid.last()).find(|&node| {
        source.draw(grid, node - 1, &indices, &mut shocks);
        grid.advance(node - 1, &mut paths, &mut shocks, &mut flows);
        paths.own.iter().chain(flows.iter()).any(is_sharp)
    })
}
