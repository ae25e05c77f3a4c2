//! One node's regression: summed over the fitting paths, and solved for a rule.

use std::cell::Cell;
use std::sync::Arc;

use rayon::prelude::*;
use snell_qmc::Covariance;
use snell_regress::{LeastSquares, Reduction};

use crate::basis::fitted_rule::Fitted;
use crate::basis::regressors::Regressors;
use crate::fit::correction::Noise;
use crate::fit::fitting_block::{FittingBlock, StepBack};
use crate::fit::restraint;
use crate::fit::settings::Induction;
use crate::policy::rule::Rule;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, divide, map, multiply, update_with_two};
use crate::simulate::workspace::{PAYOFF, Workspace};
use crate::{Control, Correction, Error};

/// Blocks are summed in this many runs at most, whatever the number of threads.
pub(super) const GROUPS: usize = 16;
/// Beyond this many fixed functions, squaring their condition number may lose a direction.
const MAX_GRAM_FEATURES: usize = 5;
/// Keeps the overlapping adaptive features solvable, relative to each one's sum of squares.
pub(super) const RIDGE: f64 = 1e-6;
/// An adaptive hedge is fitted on this many blocks, or on an eighth of them if that is more. Its
/// many columns are most of a fit's cost, and it needs fewer paths than the value does.
const HEDGE_BLOCKS: usize = 32;

/// What one node's regression gives.
#[derive(Default)]
pub(crate) struct Solution {
    /// None, so that the holder waits, unless there are more paths than functions.
    pub(crate) rule: Option<Arc<dyn Rule>>,
    /// The rule's noise, if its bias is to be corrected.
    pub(crate) noise: Option<Noise>,
    /// Whether some paths were in the money, but too few.
    pub(crate) is_thin: bool,
    pub(crate) columns: usize,
}

/// What one node's regression sums over the paths.
struct Sums {
    squares: LeastSquares,
    /// Of the cash flow and the control, each less the European value now.
    control: Covariance,
}

impl Sums {
    fn new(columns: usize, targets: usize, reduction: Reduction) -> Result<Self, Error> {
        let squares = LeastSquares::new(columns, targets, reduction)?;
        Ok(Self { squares, control: Covariance::default() })
    }

    /// Adds a ridge that does not shrink with a column: that of one of this root mean square `size`.
    fn hold_back(&mut self, [columns, targets]: [usize; 2], size: f64) -> Result<(), Error> {
        if size == 0.0 {
            return Ok(());
        }
        let root = size * (self.squares.observations() as f64).sqrt();
        let diagonal = Vec::from_iter((0..columns).map(|column| (column, root)));
        restraint::add(&diagonal, [columns, targets], &mut self.squares)
    }
}

/// Adds every block to `empty` sums by `observe`, in the same order on any number of threads.
fn sum(
    blocks: &mut [FittingBlock],
    empty: impl Fn() -> Result<Sums, Error> + Sync,
    observe: impl Fn(&mut FittingBlock, &mut Workspace, &mut Sums) -> Result<(), Error> + Sync,
) -> Result<Sums, Error> {
    let pass = |blocks: &mut [FittingBlock]| {
        let mut sums = empty()?;
        Workspace::with(|workspace| {
            blocks.iter_mut().try_for_each(|block| observe(block, workspace, &mut sums))
        })?;
        Ok(sums)
    };
    // Two blocks share the cost of clearing and merging their sums.
    let group = blocks.len().div_ceil(GROUPS).max(blocks.len().min(8) / 4);
    let parts: Vec<Sums> = blocks.par_chunks_mut(group).map(pass).collect::<Result<_, Error>>()?;
    let mut parts = parts.into_iter();
    let mut total = parts.next().map_or_else(empty, Ok)?;
    for part in parts {
        total.squares.merge(&part.squares)?;
        total.control.merge(&part.control);
    }
    Ok(total)
}

impl Induction {
    /// Regresses the blocks' cash on the `regressors`. Each block is summed just after it has
    /// been made to `step_back` to the node, so that it is read once. The `reduction` changes from
    /// Gram's to the slower orthogonal one if the regressors need that.
    pub(crate) fn regress(
        &self,
        grid: &Grid,
        regressors: Arc<dyn Regressors>,
        reduction: &Cell<Reduction>,
        blocks: &mut [FittingBlock],
        step_back: StepBack,
    ) -> Result<Solution, Error> {
        let all = blocks.len();
        let splits = self.hedged
            && self.is_adaptive()
            && grid.drift.is_none()
            && self.correction == Correction::None;
        let first = if splits { HEDGE_BLOCKS.max(all / 8).min(all) } else { all };
        let mut sum_by = |reduction| {
            sum(
                &mut blocks[..first],
                || Sums::new(regressors.layout().columns(), self.targets(), reduction),
                |block, workspace, sums| {
                    step_back(block, workspace);
                    self.observe(grid, block, &*regressors, workspace, sums)
                },
            )
        };
        let mut sums = sum_by(reduction.get())?;
        let is_fragile = regressors.layout().value.len() > MAX_GRAM_FEATURES && !self.is_adaptive();
        if is_fragile && reduction.get() == Reduction::Gram && !sums.squares.is_well_conditioned() {
            // Earlier dates' paths are closer together, and so no better.
            reduction.set(Reduction::Orthogonal);
            sums = sum_by(Reduction::Orthogonal)?;
        }
        let observations = sums.squares.observations();
        if observations <= regressors.layout().columns() as u64 {
            return Ok(Solution { is_thin: observations > 0, ..Solution::default() });
        }
        let shape = [regressors.layout().columns(), self.targets()];
        if regressors.has_static_hedge() && grid.problem.contract().is_discontinuous() {
            restraint::add(&restraint::of_chances(regressors.layout()), shape, &mut sums.squares)?;
        }
        let jumps = restraint::of_jumps(grid, &*regressors, &blocks[..first]);
        restraint::add(&jumps, shape, &mut sums.squares)?;
        let fit = if self.is_adaptive() {
            sums.hold_back(shape, regressors.least_size())?;
            sums.squares.solve_ridge(RIDGE)?
        } else {
            sums.squares.solve()?
        };
        if let Some(options) = regressors.at_step_end() {
            let rule = options.rule(fit.coefficients(0), self.control == Control::Premium);
            return Ok(Solution { rule: Some(rule), ..Solution::default() });
        }
        let (weight, variance) = (control_weight(&sums.control), sums.control.second().variance());
        let noise = (self.correction != Correction::None).then(|| {
            Noise::new(self.correction, regressors.clone(), &fit, self.control, weight).measure(
                grid,
                &blocks.iter().map(FittingBlock::sample).collect::<Vec<_>>(),
                self.regresses_everywhere(grid),
            )
        });
        let mut rule = Fitted::new(regressors.clone(), &fit, self.control, weight, variance);
        if self.hedged {
            Workspace::with(|Workspace { rule: buffers, choice, .. }| {
                rule.limit_holdings(
                    blocks[0].sample().site(grid, choice),
                    &blocks[0].moves,
                    buffers,
                );
            });
        }
        if first < all {
            let rows = &regressors.layout().value;
            let empty = || Sums::new(rows.len(), 1, Reduction::Gram);
            let mut sums = sum(blocks, empty, |block, workspace, sums| {
                step_back(block, workspace);
                observe_hedged(grid, block, &rule, rows, workspace, sums)
            })?;
            sums.hold_back([rows.len(), 1], regressors.least_size())?;
            rule.replace_value(sums.squares.solve_ridge(RIDGE)?.coefficients(0));
        }
        Ok(Solution {
            rule: Some(Arc::new(rule)),
            noise: noise.transpose()?,
            ..Solution::default()
        })
    }

    /// See [`Control::targets`] and [`FittingBlock::cash`].
    fn targets(&self) -> usize {
        self.control.targets() + usize::from(self.hedged)
    }

    /// Adds a block to the regression of its cash on the features and on features × moves.
    fn observe(
        &self,
        grid: &Grid,
        block: &mut FittingBlock,
        regressors: &dyn Regressors,
        workspace: &mut Workspace,
        sums: &mut Sums,
    ) -> Result<(), Error> {
        if let Some(fused) = regressors.fused() {
            let rows = [block.paths.state.row(0), block.cash.row(0)];
            return fused.observe(rows, &mut block.kept, &mut sums.squares);
        }
        let Workspace { rule, choice, moves: products, spare: targets, .. } = workspace;
        match regressors.at_step_end() {
            Some(options) => options.write_columns(block.moves.row(0), &mut rule.features),
            None => regressors.write(block.sample().site(grid, choice), rule)?,
        }
        let (layout, features, count) = (regressors.layout(), &rule.features, block.paths.len());
        products.reshape(layout.columns() - layout.value.len(), count);
        let factors = layout.hedges.iter().zip(block.moves.iter());
        let factors = factors
            .flat_map(|(rows, change)| rows.iter().map(move |&row| [features.row(row), change]));
        for (product, factors) in products.iter_mut().zip(factors) {
            update_with_two(product, factors, |_, feature, change| feature * change);
        }
        let columns: Vec<&[f64]> =
            layout.value.iter().map(|&row| features.row(row)).chain(products.iter()).collect();

        let weights = (!self.regresses_everywhere(grid)).then(|| {
            map(choice.row_mut(PAYOFF), |payoff| f64::from(payoff > 0.0));
            choice.row(PAYOFF)
        });
        // A hedge's errors reach the price times the likelihood ratio.
        let ratios =
            grid.path_discounts(&block.paths).filter(|_| self.hedged && grid.drift.is_some());
        let squares: Option<Vec<f64>> =
            ratios.map(|row| row.iter().map(|ratio| ratio * ratio).collect());
        let weights = squares.as_deref().or(weights);
        if self.targets() == 1 && grid.discount_row.is_none() {
            return Ok(sums.squares.add(&columns, &[block.cash.row(0)], weights)?);
        }
        targets.reshape(self.targets(), count);
        for (target, cash) in targets.iter_mut().zip(block.cash.iter()) {
            target.copy_from_slice(cash);
            if let Some(discounts) = grid.path_discounts(&block.paths) {
                divide(target, discounts);
            }
        }
        if self.control == Control::Functional {
            let [cash, control, product, square] = targets.rows_mut([0, 1, 2, 3]);
            update_with_two(product, [cash, control], |_, cash, control| cash * control);
            update_with_two(square, [control, control], |_, a, b| a * b);
        }
        sums.squares.add(&columns, &targets.iter().collect::<Vec<_>>(), weights)?;
        if let Some(european) = block.paths.european().filter(|_| self.control.targets() > 1) {
            for target in targets.iter_mut().take(2) {
                add_scaled(target, -1.0, european);
                weights.inspect(|weights| multiply(target, weights));
            }
            sums.control.extend(targets.row(0), targets.row(1));
        }
        Ok(())
    }
}

/// Adds a block to the regression of its cash, net of the `rule`'s hedge, on these feature `rows`.
fn observe_hedged(
    grid: &Grid,
    block: &FittingBlock,
    rule: &Fitted,
    rows: &[usize],
    workspace: &mut Workspace,
    sums: &mut Sums,
) -> Result<(), Error> {
    let Workspace { rule: buffers, choice, moves: target, spare, .. } = workspace;
    target.reshape(1, block.paths.len());
    let cash = target.row_mut(0);
    rule.continuation(block.sample().site(grid, choice), buffers, cash);
    cash.copy_from_slice(block.cash.row(0));
    Workspace::subtract_hedge(grid, &block.paths, [&buffers.holdings, &block.moves], spare, cash);
    grid.path_discounts(&block.paths).inspect(|discounts| divide(cash, discounts));
    let columns: Vec<&[f64]> = rows.iter().map(|&row| buffers.features.row(row)).collect();
    Ok(sums.squares.add(&columns, &[cash], None)?)
}

/// The multiple of the second variable whose removal leaves the first with least variance.
pub(crate) fn control_weight(moments: &Covariance) -> f64 {
    let weight = moments.covariance() / moments.second().variance();
    if weight.is_finite() { weight.clamp(0.0, 2.0) } else { 1.0 }
}
