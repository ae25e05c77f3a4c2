//! What a regression sees of a block of fitting paths.

use snell_models::Block;

use crate::policy::rule::Site;
use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;
use crate::simulate::workspace::PAYOFF;

/// Paths at one node, and the cash that each collects later.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub(crate) node: usize,
    pub(crate) paths: &'a Paths,
    pub(crate) cash: &'a Block,
}

impl<'a> Sample<'a> {
    /// The paths with their payoffs, which are left in `choice`.
    pub(crate) fn site(self, grid: &'a Grid, choice: &'a mut Block) -> Site<'a> {
        choice.reshape(1, self.paths.len());
        grid.write_payoffs(self.node, self.paths, choice.row_mut(PAYOFF));
        Site { grid, node: self.node, paths: self.paths, payoffs: choice.row(PAYOFF) }
    }
}
