//! All the greeks of a swaption, a swap or a bond under Gaussian rates, from one set of paths.
//!
//! Exercise gives fixed amounts of some bonds. With each path's stop frozen, its cash is the sum over
//! them of W = amount × today's price × exp Σ (u·z − ½|u|²), over the steps before the stop. So the
//! adjoint of a log price is W, and that of a loading u is W × (z − u). They are summed over the paths
//! first, and only then meet each variable's [`Slopes`].
//!
//! A frozen stop leaves out what paths gain by crossing a boundary that is not quite in its place. Two
//! policies stop the same paths, and what their figures differ by goes into the error.

use rayon::prelude::*;
use snell_models::Block;
use snell_qmc::Estimate;
use snell_simd::{dot, sum};

use super::common::estimate;
use super::loadings::{Replica, Slopes};
use super::replicates::{self, Means, Normals};
use super::variable::Variable;
use crate::certify::fitter;
use crate::policy::regimes::gather;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, multiply};
use crate::simulate::sampling::reseed;
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};
use crate::{Error, Policy};

/// From this level of effort on, the second policy is a coarser one than the price's, not a finer.
const FINE_LEVEL: usize = 2;
/// What differencing the model leaves in a derivative, as a share of the notional.
const DIFFERENCING_ERROR: f64 = 1e-7;

/// The derivative in each of the `variables` that has an adjoint, on about so many `paths`. The
/// `policy` is the price's, of this `level`.
pub(super) fn differentiate(
    (policy, level): (&Policy, usize),
    replica: Replica,
    variables: &[Variable],
    paths: f64,
    seed: u64,
) -> Result<Vec<(Variable, Estimate)>, Error> {
    let grid = &policy.grid;
    let loadings = replica.loadings(grid);
    let slopes = |&variable| Some((variable, replica.slopes(grid, &loadings, variable)?));
    let (variables, slopes): (Vec<_>, Vec<_>) = variables.par_iter().filter_map(slopes).unzip();
    let floor = DIFFERENCING_ERROR * grid.problem.contract().scale();
    let mut found = Vec::from_iter(slopes.iter().map(|slopes| Estimate::new(slopes.plain, floor)));
    if replica.steps() > 0 {
        let mut policies = vec![policy.clone()];
        if grid.has_early_exercise() {
            let (place, other) = if level < FINE_LEVEL { (0, level + 1) } else { (1, level - 1) };
            policies.insert(place, fitter::policy(grid, other, reseed(!seed, other))?);
        }
        // Few paths may be exercised, or none. So each error has room for one more.
        for (found, slopes) in found.iter_mut().zip(&slopes) {
            found.std_error += replica.stake(grid, slopes) / paths;
        }
        let chain = Chain { policies, replica, loadings, slopes };
        let run = move |normals| chain.sums(normals);
        let means = replicates::means(grid, paths, &[], seed, run, |_| false)?;
        let (finer, coarser) = means.split_at(found.len());
        for (index, (found, &finer)) in found.iter_mut().zip(finer).enumerate() {
            let (option, coarser) = (estimate(finer), coarser.get(index).unwrap_or(&finer));
            let changes: Means = std::array::from_fn(|each| finer[each] - coarser[each]);
            let change = estimate(changes);
            found.value += option.value;
            found.std_error += option.std_error.hypot(change.value.hypot(change.std_error));
        }
    }
    Ok(variables.into_iter().zip(found).collect())
}

struct Chain {
    /// The finer first.
    policies: Vec<Policy>,
    replica: Replica,
    loadings: Vec<Vec<f64>>,
    slopes: Vec<Slopes>,
}

/// What one policy makes of a batch.
struct Stopped {
    /// By step, 1 for the paths that take it and 0 for those that have stopped.
    alive: Block,
    /// By bond, each path's W.
    cash: Block,
}

impl Chain {
    /// By policy and variable, the sum of the derivatives over the paths.
    fn sums(&self, mut normals: Normals) -> Vec<f64> {
        let (grid, count, steps) = (&*self.policies[0].grid, normals.paths(), self.replica.steps());
        let start = |_| {
            let mut alive = Block::new(steps + 1, count);
            alive.row_mut(0).fill(1.0);
            Stopped { alive, cash: Block::new(self.replica.maturities.len(), count) }
        };
        let mut outcomes: Vec<Stopped> = self.policies.iter().map(start).collect();
        let (mut paths, mut drawn) = (grid.today.repeated(count), Vec::with_capacity(steps));
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        for step in 0..steps {
            normals.draw(grid, step, &mut shocks);
            drawn.push(shocks.clone());
            grid.steps[step].shape(&mut shocks);
            grid.advance(step, &mut paths, &mut shocks, &mut flows);
            for (policy, stopped) in self.policies.iter().zip(&mut outcomes) {
                stopped.decide(policy, &self.replica, step + 1, &mut paths);
            }
        }
        outcomes.iter().flat_map(|stopped| self.derivatives(grid, stopped, &drawn)).collect()
    }

    fn derivatives(&self, grid: &Grid, stopped: &Stopped, normals: &[Block]) -> Vec<f64> {
        let mut masked = Block::default();
        let of_loadings = |(step, normals): (usize, &Block)| {
            let alive = stopped.alive.row(step);
            masked.copy_from(normals);
            masked.iter_mut().for_each(|row| multiply(row, alive));
            let bonds = stopped.cash.iter().skip(self.replica.first_bond(grid, step));
            let mut adjoints = Vec::with_capacity(self.loadings[step].len());
            for (cash, loadings) in bonds.zip(self.loadings[step].chunks_exact(grid.factors())) {
                let (total, pairs) = (dot(cash, alive), masked.iter().zip(loadings));
                adjoints
                    .extend(pairs.map(|(normals, loading)| dot(cash, normals) - loading * total));
            }
            adjoints
        };
        let of_loadings: Vec<Vec<f64>> = normals.iter().enumerate().map(of_loadings).collect();
        let of_prices: Vec<f64> = stopped.cash.iter().map(sum).collect();
        let derivative = |slopes: &Slopes| {
            let steps =
                slopes.loadings.iter().map(|(step, slopes)| dot(slopes, &of_loadings[*step]));
            dot(&slopes.log_prices, &of_prices) + steps.sum::<f64>()
        };
        self.slopes.iter().map(derivative).collect()
    }
}

impl Stopped {
    fn decide(&mut self, policy: &Policy, replica: &Replica, node: usize, paths: &mut Paths) {
        let (grid, bonds) = (&*policy.grid, &replica.exercises[node]);
        let [before, alive] = self.alive.rows_mut([node - 1, node]);
        alive.copy_from_slice(before);
        if bonds.is_empty() {
            return;
        }
        policy.prepare(node, paths);
        let leavers: Vec<u32> = Workspace::with(|workspace| {
            policy.assess(node, paths, workspace);
            let [payoffs, waiting] = [PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row));
            let leaves = |&path: &usize| (alive[path] > 0.0) & (payoffs[path] > waiting[path]);
            (0..alive.len()).filter(leaves).map(|path| path as u32).collect()
        });
        if leavers.is_empty() {
            return;
        }
        let (mut leaving, mut prices) = (paths.repeated(leavers.len()), vec![0.0; leavers.len()]);
        gather(&paths.state, &leavers, 0, &mut leaving.state);
        let (now, mut discounts) = (grid.snapshot(node, &leaving), prices.clone());
        now.discount(&mut discounts);
        for &(bond, amount) in bonds {
            now.bond(replica.maturities[bond], &mut prices);
            let cash = self.cash.row_mut(bond);
            for ((&path, price), discount) in leavers.iter().zip(&prices).zip(&discounts) {
                cash[path as usize] += amount * price * discount;
            }
        }
        leavers.iter().for_each(|&path| alive[path as usize] = 0.0);
    }
}
