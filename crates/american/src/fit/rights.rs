//! The induction's regression under several rights: one design, with targets for each number of them.

use std::sync::Arc;

use rayon::prelude::*;
use snell_models::Block;
use snell_models::time::SAME_DATE;
use snell_regress::{LeastSquares, MAX_TARGETS, Reduction};

use crate::basis::regressors::Regressors;
use crate::fit::fitting_block::FittingBlock;
use crate::fit::regression::{GROUPS, RIDGE, Solution};
use crate::fit::restraint;
use crate::fit::settings::Induction;
use crate::policy::ledger::Ledger;
use crate::policy::rights::{Outlook, RightsRule, SeveralRights, write_instruments};
use crate::simulate::grid::Grid;
use crate::simulate::paths::divide;
use crate::simulate::workspace::Workspace;
use crate::{Correction, Error};

/// The targets of each number of rights: its cash if it waits, the cash of what an exercise leaves,
/// and the next node's fitted value, which the hedge must follow.
const TARGETS: usize = 3;

/// The rules so far, and what each block of fitting paths collects under them.
pub(crate) struct RightsFit {
    pub(crate) policy: SeveralRights,
    /// With the fitted values at the ledger's earliest node.
    accounts: Vec<(Ledger, Block)>,
}

impl RightsFit {
    /// None for a single right. The `blocks` are at maturity.
    pub(crate) fn new(
        settings: &Induction,
        grid: &Arc<Grid>,
        blocks: &[FittingBlock],
    ) -> Result<Option<Self>, Error> {
        let Some(spacing) = grid.spacing() else { return Ok(None) };
        if settings.fitted_values || settings.correction != Correction::None {
            let why = "several rights go with neither fitted values nor a bias correction";
            return Err(Error::unsupported(why));
        }
        let rules = grid.nodes.iter().map(|_| None).collect();
        let policy = SeveralRights { grid: grid.clone(), spacing, rules };
        let open = |block: &FittingBlock| {
            let (mut outlook, mut values) = (Outlook::default(), Block::default());
            policy.assess((grid, block.node), &block.paths, policy.all(), &mut outlook);
            policy.write_values((grid, block.node), &block.paths, &outlook, &mut values);
            (Ledger::new(&policy.spacing, &outlook.payoffs), values)
        };
        let accounts = blocks.par_iter().map(open).collect();
        Ok(Some(Self { policy, accounts }))
    }

    /// Fits the rule at the `blocks`' node, and takes their cash back to it.
    pub(crate) fn step_back(
        &mut self,
        settings: &Induction,
        regressors: Arc<dyn Regressors>,
        blocks: &[FittingBlock],
    ) -> Result<Solution, Error> {
        let (node, columns) = (blocks[0].node, regressors.layout().columns());
        if settings.hedged || self.policy.spacing.allows(node) {
            self.policy.rules[node] = self.regress(settings, regressors, blocks)?;
        }
        let (policy, group) = (&self.policy, blocks.len().div_ceil(GROUPS));
        let runs = self.accounts.par_chunks_mut(group).zip(blocks.par_chunks(group));
        runs.for_each(|(accounts, blocks)| {
            let mut outlook = Outlook::default();
            for ((ledger, values), block) in accounts.iter_mut().zip(blocks) {
                policy.assess((&policy.grid, node), &block.paths, policy.all(), &mut outlook);
                policy.hedge(
                    (&policy.grid, node),
                    &block.paths,
                    &block.moves,
                    policy.all(),
                    &mut outlook,
                );
                policy.write_values((&policy.grid, node), &block.paths, &outlook, values);
                ledger.hedge(&outlook.gains);
                ledger.decide(&policy.spacing, &outlook.payoffs, &outlook.surpluses);
            }
        });
        // Each number of rights costs about as much as this many more columns.
        Ok(Solution { columns: columns + 4 * policy.spacing.rights(), ..Solution::default() })
    }

    fn regress(
        &self,
        settings: &Induction,
        regressors: Arc<dyn Regressors>,
        blocks: &[FittingBlock],
    ) -> Result<Option<RightsRule>, Error> {
        let (layout, levels) = (regressors.layout(), self.policy.spacing.capacity(blocks[0].node));
        let reduction =
            if settings.is_adaptive() { Reduction::Gram } else { Reduction::Orthogonal };
        let waits = self.watched_waits(blocks[0].node);
        let targets = (TARGETS + waits.len()) * levels;
        // One problem holds only so many targets.
        let empty = || {
            let sizes = (0..targets).step_by(MAX_TARGETS);
            let sizes = sizes.map(|first| MAX_TARGETS.min(targets - first));
            let problems = sizes.map(|size| LeastSquares::new(layout.columns(), size, reduction));
            problems.collect::<Result<Vec<_>, _>>()
        };
        let sum = |(blocks, accounts): (&[FittingBlock], &[(Ledger, Block)])| {
            let mut squares = empty()?;
            for (block, account) in blocks.iter().zip(accounts) {
                Workspace::with(|workspace| {
                    self.observe(settings, &*regressors, (block, account), workspace, &mut squares)
                })?;
            }
            Ok(squares)
        };
        let group = blocks.len().div_ceil(GROUPS).max(2);
        let parts = blocks.par_chunks(group).zip(self.accounts.par_chunks(group)).map(sum);
        let mut squares = empty()?;
        for part in parts.collect::<Result<Vec<_>, Error>>()? {
            squares.iter_mut().zip(&part).try_for_each(|(all, part)| all.merge(part))?;
        }
        if squares[0].observations() <= layout.columns() as u64 {
            return Ok(None);
        }
        let jumps = restraint::of_jumps(&self.policy.grid, &*regressors, blocks);
        for (squares, first) in squares.iter_mut().zip((0..).step_by(MAX_TARGETS)) {
            restraint::add(&jumps, [layout.columns(), MAX_TARGETS.min(targets - first)], squares)?;
        }
        let solve = |squares: &LeastSquares| match settings.is_adaptive() {
            true => squares.solve_ridge(RIDGE),
            false => squares.solve(),
        };
        let fits = squares.iter().map(solve).collect::<Result<Vec<_>, _>>()?;
        let fitted = |target: usize| {
            fits[target / MAX_TARGETS]
                .coefficients(target % MAX_TARGETS)
                .split_at(layout.value.len())
        };
        let part = |level: usize, target: usize| fitted(TARGETS * level + target);
        let resting = |(wait, &end): (usize, &usize)| {
            let first = (TARGETS + wait) * levels;
            (end, (first..first + levels).map(|target| fitted(target).0.to_vec()).collect())
        };
        let threshold = |level| {
            part(level, 0)
                .0
                .iter()
                .zip(part(level, 1).0)
                .map(|(waits, rests)| waits - rests)
                .collect()
        };
        let (value_rows, hedge_rows) = (layout.value.clone(), layout.hedges.clone());
        Ok(Some(RightsRule {
            waiting: (0..levels).map(|level| part(level, 0).0.to_vec()).collect(),
            thresholds: (0..levels).map(threshold).collect(),
            holdings: (0..levels).map(|level| part(level, 2).1.to_vec()).collect(),
            resting: waits.iter().enumerate().map(resting).collect(),
            value_rows,
            hedge_rows,
            write_features: Box::new(move |site, buffers| regressors.write(site, buffers).is_ok()),
        }))
    }

    /// The ends of the waits that a path may be in at `node`, if future values are wanted there. Each
    /// adds a target for every number of rights.
    fn watched_waits(&self, node: usize) -> Vec<usize> {
        let SeveralRights { grid, spacing, .. } = &self.policy;
        let is_node = |time: &f64| (time - grid.nodes[node].time).abs() <= SAME_DATE;
        match grid.problem.watched_times.iter().any(is_node) {
            true => spacing.running_waits(node),
            false => Vec::new(),
        }
    }

    fn observe(
        &self,
        settings: &Induction,
        regressors: &dyn Regressors,
        (block, (ledger, values)): (&FittingBlock, &(Ledger, Block)),
        workspace: &mut Workspace,
        squares: &mut [LeastSquares],
    ) -> Result<(), Error> {
        let SeveralRights { grid, spacing, .. } = &self.policy;
        let Workspace { rule: buffers, choice, moves: instruments, spare: targets, .. } = workspace;
        let (site, layout) = (block.sample().site(grid, choice), regressors.layout());
        regressors.write(site, buffers)?;
        write_instruments(&layout.hedges, &buffers.features, &block.moves, instruments);
        let (levels, waits) = (spacing.capacity(block.node), self.watched_waits(block.node));
        targets.reshape((TARGETS + waits.len()) * levels, block.paths.len());
        for (index, target) in targets.iter_mut().skip(TARGETS * levels).enumerate() {
            ledger.write_resuming(spacing, waits[index / levels], index % levels + 1, target);
        }
        for level in 0..levels {
            let [waits, rests, next] = targets.rows_mut([0, 1, 2].map(|row| TARGETS * level + row));
            ledger.write_waiting(level + 1, waits);
            ledger.write_resting(spacing, level, rests);
            next.copy_from_slice(values.row(level + 1));
        }
        if let Some(discounts) = grid.path_discounts(&block.paths) {
            targets.iter_mut().for_each(|target| divide(target, discounts));
        }
        let features = layout.value.iter().map(|&row| buffers.features.row(row));
        let columns: Vec<&[f64]> = features.chain(instruments.iter()).collect();
        let weights: Option<Vec<f64>> = (!settings.regresses_everywhere(grid))
            .then(|| site.payoffs.iter().map(|&payoff| f64::from(payoff > 0.0)).collect());
        let targets: Vec<&[f64]> = targets.iter().collect();
        for (squares, targets) in squares.iter_mut().zip(targets.chunks(MAX_TARGETS)) {
            squares.add(&columns, targets, weights.as_deref())?;
        }
        Ok(())
    }
}
