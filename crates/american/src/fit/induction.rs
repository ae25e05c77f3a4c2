//! The one backward induction (Longstaff and Schwartz 2001).
//!
//! With h the payoff, Y the cash that a path collects and ΔM the gain of any hedge, for k from the
//! last date but one down to today:
//!
//!   C_k = the regression of Y_{k+1} on functions of the state at k,
//!   Y_k = h_k where h_k > C_k, and Y_{k+1} − ΔM_k elsewhere.
//!
//! An issuer's amounts have the opposite sign, and the same equations. Discrete state parts the
//! regression, and several rights give it a Y for each number of them.

use std::sync::Arc;

use rayon::prelude::*;

use crate::fit::fitting_block::FittingBlock;
use crate::fit::partition;
use crate::fit::placement::Placement;
use crate::fit::regression::Solution;
use crate::fit::rights::RightsFit;
use crate::fit::settings::Induction;
use crate::simulate::grid::Grid;
use crate::simulate::workspace::Workspace;
use crate::{Error, Policy};

/// A policy, and its fitting paths taken back to today.
pub(crate) struct Fitting {
    pub(crate) policy: Policy,
    pub(crate) blocks: Vec<FittingBlock>,
    /// Dates with some paths in the money, but too few to regress.
    pub(crate) thin_dates: usize,
    /// The most columns in any date's regression.
    pub(crate) columns: usize,
}

impl Induction {
    pub(crate) fn fit(&self, grid: &Arc<Grid>) -> Result<Fitting, Error> {
        let placement = Placement::new(self, grid)?;
        let (mut policy, mut blocks) = (self.blank_policy(grid), self.blocks(grid)?);
        let mut rights = RightsFit::new(self, grid, &blocks)?;
        let (mut noise, mut thin_dates, mut columns) = (None, 0, 0);

        for node in (0..grid.last()).rev() {
            grid.problem.report("fitting", 1.0 - (node + 1) as f64 / grid.last() as f64)?;
            // Y_{k+1}. A block takes this step only when it is next read, so it is read once.
            let step_back = |block: &mut FittingBlock, workspace: &mut Workspace| {
                if block.node > node {
                    block.settle(self, &policy, noise.as_ref(), workspace);
                    block.retreat(self, grid, workspace);
                }
            };
            // C_k.
            let solution = if let Some(rights) = &mut rights {
                FittingBlock::bring_all(&mut blocks, node, &step_back);
                rights.step_back(
                    self,
                    placement.regressors(node, &mut blocks, &step_back),
                    &blocks,
                )?
            } else if !placement.fits_at(node) {
                Solution::default()
            } else if partition::is_needed(grid) {
                FittingBlock::bring_all(&mut blocks, node, &step_back);
                partition::solve_apart(self, grid, &blocks, |settings, blocks| {
                    Placement::new(settings, grid)?.solve(node, blocks, &step_back)
                })?
            } else {
                placement.solve(node, &mut blocks, &step_back)?
            };
            columns = columns.max(solution.columns);
            FittingBlock::bring_all(&mut blocks, node, &step_back);
            thin_dates += usize::from(solution.is_thin);
            (policy.rules[node], noise) = (solution.rule, solution.noise);
        }
        policy.rights = rights.map(|rights| Arc::new(rights.policy));
        Ok(Fitting { policy, blocks, thin_dates, columns })
    }

    /// The fitting paths, taken back to today under a policy that is already known.
    pub(crate) fn replay(&self, policy: &Policy) -> Result<Vec<FittingBlock>, Error> {
        let mut blocks = self.blocks(&policy.grid)?;
        blocks.par_iter_mut().for_each(|block| {
            Workspace::with(|workspace| {
                while block.node > 0 {
                    block.settle(self, policy, None, workspace);
                    block.retreat(self, &policy.grid, workspace);
                }
            });
        });
        Ok(blocks)
    }
}
