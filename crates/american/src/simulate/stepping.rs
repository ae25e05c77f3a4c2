//! Moves a block of paths over one step of a [`Grid`], with its flows and its martingale increments.

use snell_contracts::{Snapshot, Step};
use snell_models::Block;

use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, add_scaled, divide, multiply, scale};

impl Grid {
    /// Takes step `node` with `shocks` as a source draws them. Leaves in `flows` the cash paid on
    /// arrival, or no row.
    pub(crate) fn advance(
        &self,
        node: usize,
        paths: &mut Paths,
        shocks: &mut Block,
        flows: &mut Block,
    ) {
        if self.is_mixed() {
            self.mix(node, shocks, paths);
            self.steps[node].shape(shocks);
        }
        self.advance_shaped(node, paths, shocks, flows);
    }

    /// Under a mixture, turns the normals that were drawn for step `node` into the model's.
    pub(crate) fn mix(&self, node: usize, normals: &mut Block, paths: &mut Paths) {
        let Some(drift) = self.drift.as_ref().filter(|drift| drift.is_mixture()) else { return };
        drift.mix(self.drift_shares[node], normals, &mut paths.state);
        let mut own = Block::new(self.problem.model().shocks(), paths.len());
        own.iter_mut().zip(normals.iter()).for_each(|(row, normals)| row.copy_from_slice(normals));
        *normals = own;
    }

    /// [`Grid::advance`], for `shocks` that have been mixed and shaped.
    pub(crate) fn advance_shaped(
        &self,
        node: usize,
        paths: &mut Paths,
        shocks: &mut Block,
        flows: &mut Block,
    ) {
        self.steps[node].advance(shocks, &mut paths.state);
        if let Some(drift) = self.drift.as_ref().filter(|drift| drift.is_mixture()) {
            drift.combine_discounts(&mut paths.state);
        }
        if !self.pays_flows && paths.own.rows() == 0 {
            return flows.reshape(0, paths.len());
        }
        flows.reshape(1, paths.len());
        flows.row_mut(0).fill(0.0);
        let (since, arrival, nothing) =
            (self.nodes[node].time, &self.nodes[node + 1], Block::default());
        let now = Snapshot::new(arrival.time, self.problem.model(), &paths.state, &nothing);
        self.problem.contract().update(since, &now, &mut paths.own, flows.row_mut(0));
        if self.pays_flows {
            scale(flows.row_mut(0), self.sign() * arrival.discount);
            self.make_cash(paths, flows.row_mut(0));
        } else {
            flows.reshape(0, paths.len());
        }
    }

    /// Writes the martingale increments of step `node`: [`Grid::moves`], then the European value's,
    /// then the likelihood ratio's.
    pub(crate) fn write_moves(
        &self,
        node: usize,
        [before, after]: [&Paths; 2],
        shocks: &Block,
        moves: &mut Block,
    ) {
        let hedged = self.problem.model().hedged_shocks();
        let ratios = usize::from(self.drift.is_some());
        moves.reshape(self.moves.len() + before.european.rows() + ratios, before.len());
        if !self.is_hedgeable(node) {
            return moves.iter_mut().for_each(|row| row.fill(0.0));
        }
        let mut rows: Vec<&mut [f64]> = moves.iter_mut().collect();
        let ratios = self.drift.as_ref().and_then(|drift| Some((drift, rows.pop()?)));
        let (own, rest) = rows.split_at_mut(self.moves.len() - hedged.len());
        let (start, end) = (self.snapshot(node, before), self.snapshot(node + 1, after));
        let step = Step::new(start, end, shocks, self.steps[node].covariance());
        self.problem.contract().write_moves(&step, own);
        for (row, shock) in rest.iter_mut().zip(shocks.iter().take(hedged.end).skip(hedged.start)) {
            row.copy_from_slice(shock);
        }
        if let (Some(row), Some(early), Some(late)) =
            (rest.last_mut(), before.european(), after.european())
        {
            row.copy_from_slice(late);
            if let (Some(early), Some(late)) =
                (self.path_discounts(before), self.path_discounts(after))
            {
                multiply(row, late);
                divide(row, early);
            }
            add_scaled(row, -1.0, early);
        }
        if let Some((drift, ratios)) = ratios {
            drift.weigh_moves([before, after], &mut rows[..self.moves.len()], ratios);
        }
    }

    /// Turns the normals of step `node`, which a backward bridge has drawn, into the shocks that
    /// [`Grid::advance`] would have left.
    pub(crate) fn shape_bridged(&self, node: usize, shocks: &mut Block) {
        self.steps[node].shape(shocks);
        if self.drift.is_some() {
            // A diffusion's shocks do not depend on its state, so any state will do.
            self.steps[node].advance(shocks, &mut self.today.repeated(shocks.paths()).state);
        }
    }
}
