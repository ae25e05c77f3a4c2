//! Which regressors a fit uses at each node.

use std::cell::Cell;
use std::sync::Arc;

use snell_models::Block;
use snell_regress::Reduction;

use crate::Error;
use crate::basis::adaptive::selection::{MAX_DRIVERS, select};
use crate::basis::payoff_polynomial::PayoffPolynomial;
use crate::basis::regressors::Regressors;
use crate::basis::replication::Options;
use crate::fit::fitting_block::{FittingBlock, StepBack};
use crate::fit::regression::Solution;
use crate::fit::settings::Induction;
use crate::simulate::grid::Grid;
use crate::simulate::workspace::Workspace;

pub(crate) struct Placement<'a> {
    settings: &'a Induction,
    grid: &'a Grid,
    /// The moves to hedge, or 0.
    moves: usize,
    /// None if they are placed on each node's paths.
    fixed: Option<Arc<dyn Regressors>>,
    reduction: Cell<Reduction>,
}

impl<'a> Placement<'a> {
    pub(crate) fn new(settings: &'a Induction, grid: &'a Grid) -> Result<Self, Error> {
        let further = usize::from(settings.uses_european()) + usize::from(grid.drift.is_some());
        let moves = if settings.hedged { grid.moves.len() + further } else { 0 };
        let fused =
            settings.allows_fusion(grid).then(|| PayoffPolynomial::new(&settings.features, grid));
        let fixed = match fused.flatten() {
            Some(polynomial) => Some(Arc::new(polynomial) as _),
            None => settings.features.fixed(grid, moves)?,
        };
        Ok(Self { settings, grid, moves, fixed, reduction: Cell::new(Reduction::Gram) })
    }

    /// Whether there is a decision or a hedge to fit.
    pub(crate) fn fits_at(&self, node: usize) -> bool {
        let Self { settings, grid, .. } = *self;
        settings.hedged || settings.features.strikes().is_some() || grid.nodes[node].exercise
    }

    /// Regresses the `blocks`' cash at `node`.
    pub(crate) fn solve(
        &self,
        node: usize,
        blocks: &mut [FittingBlock],
        step_back: StepBack,
    ) -> Result<Solution, Error> {
        let regressors = self.regressors(node, blocks, step_back);
        let columns = regressors.layout().columns();
        let solution =
            self.settings.regress(self.grid, regressors, &self.reduction, blocks, step_back)?;
        Ok(Solution { columns, ..solution })
    }

    pub(crate) fn regressors(
        &self,
        node: usize,
        blocks: &mut [FittingBlock],
        step_back: StepBack,
    ) -> Arc<dyn Regressors> {
        let Self { settings, grid, .. } = *self;
        if let Some(strikes) = settings.features.strikes() {
            FittingBlock::bring_all(blocks, node, step_back);
            let points =
                blocks.iter().flat_map(|block| block.moves.row(0).iter().zip(block.cash.row(0)));
            return Arc::new(Options::place(points.map(|(&spot, &cash)| (spot, cash)), strikes));
        }
        self.fixed.clone().unwrap_or_else(|| {
            let chosen = self.drivers(node, blocks, step_back);
            Workspace::with(|workspace| {
                step_back(&mut blocks[0], workspace);
                let sample = blocks[0].sample().site(grid, &mut workspace.choice);
                settings.features.place(sample, settings.paths, self.moves, &chosen)
            })
        })
    }

    /// The drivers that get features: all, or else those that best explain the paths' cash.
    fn drivers(&self, node: usize, blocks: &mut [FittingBlock], step_back: StepBack) -> Vec<usize> {
        /// The paths on which they are compared.
        const PATHS: usize = 8192;
        let (grid, count) = (self.grid, self.grid.drivers.len());
        if count <= MAX_DRIVERS {
            return (0..count).collect();
        }
        FittingBlock::bring_all(blocks, node, step_back);
        let (mut drivers, mut cash) = (vec![Vec::new(); count], Vec::new());
        for block in blocks.iter() {
            let mut rows = Block::new(count, block.paths.len());
            grid.write_drivers(node, &block.paths, &mut rows);
            drivers.iter_mut().zip(rows.iter()).for_each(|(all, row)| all.extend_from_slice(row));
            cash.extend_from_slice(block.cash.row(0));
            if cash.len() >= PATHS {
                break;
            }
        }
        select(drivers, cash)
    }
}
