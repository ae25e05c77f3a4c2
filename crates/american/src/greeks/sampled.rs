//! Derivatives of a regression's value, with its policy frozen, on paths that every scenario shares.
//!
//! Near the optimum, moving the policy changes the value only in second order, which a central
//! difference cancels. Its hedge is kept too. Paths that stop at different dates in two scenarios
//! then differ only by the hedge's small residual, and that is what makes a second difference
//! usable across the payoff's kink.

use snell_models::Input;
use snell_qmc::{Estimate, Statistics};

use super::bias::Bias;
use super::bumps::Bumps;
use super::common::{Scenario, differences, rounded};
use super::frozen::freeze;
use super::stencil::Stencil;
use super::variable::Variable;
use crate::bounds::lower::follow;
use crate::certify::extrapolation::law;
use crate::certify::goal::Goal;
use crate::certify::tuning::JUMP_STAKE;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source};
use crate::{Error, Policy, Valuation};

/// The path-steps given to all the greeks, for each one that the price took.
const WORK_RATIO: f64 = 2.8;
/// The same without bounds, where more of the price's work is its fit.
const POINT_WORK_RATIO: f64 = 2.2;
/// Paths that measure the spread of values.
const PILOT_PATHS: usize = 256;

pub(super) struct Sampled {
    policy: Policy,
    /// Under continuous exercise, the policy for half as many periods.
    coarser: Option<Policy>,
    bumps: Bumps,
    bias: Bias,
    /// For a variable of unit weight.
    paths: f64,
    seed: u64,
}

impl Sampled {
    /// `policy` is that of `waiting`, the value of not exercising today.
    pub(super) fn new(
        policy: Policy,
        coarser: Option<Policy>,
        waiting: &Valuation,
        mut bumps: Bumps,
        goal: Goal,
    ) -> Self {
        let (grid, model) = (&*policy.grid, policy.grid.problem.model());
        // A spot has four scenarios. The others have two, in which each state is assessed twice.
        let runs: f64 = Variable::all(model).map(|variable| 4.0 * variable.weight(model)).sum();
        let work = waiting.rounds.last().map_or(0, |round| round.work);
        let schedules = 1.0 + f64::from(coarser.is_some());
        let ratio = if goal.bounds { WORK_RATIO } else { POINT_WORK_RATIO };
        let paths = ratio * work as f64 / (schedules * runs * mean_steps(grid, waiting));

        let source = Source::packed(goal.seed, Purpose::Greeks, u64::MAX);
        let mut statistics = Statistics::default();
        statistics.extend(&follow(&policy, PILOT_PATHS, source).values);
        let bias = Bias::new(grid, waiting, goal);
        bumps.allow_for((statistics.variance() / rounded(paths)).sqrt(), bias.widest_share());
        Self { policy, coarser, bumps, bias, paths, seed: goal.seed }
    }

    /// The first and second derivatives. The second is meaningful only for a spot.
    pub(super) fn differentiate(&self, variable: Variable) -> Result<[Estimate; 2], Error> {
        let grid = &*self.policy.grid;
        let bump = self.bumps.size(grid, variable);
        let mut found = self.sample(&self.policy, variable, bump, self.seed)?;
        if let Some(coarser) = self.coarser.as_ref().filter(|_| grid.has_early_exercise()) {
            let coarse = self.sample(coarser, variable, bump, !self.seed)?;
            found = [0, 1].map(|order| limit(law(&grid.problem), found[order], coarse[order]));
        }
        Ok(self.bias.widen(found, variable, bump, self.bumps.unit(grid, variable)))
    }

    fn sample(
        &self,
        policy: &Policy,
        variable: Variable,
        bump: f64,
        seed: u64,
    ) -> Result<[Estimate; 2], Error> {
        let mut scenarios = Vec::new();
        for (grid, weights) in Stencil::new(&policy.grid, variable, bump)?.0 {
            if grid.has_european() != policy.grid.has_european() {
                return Err(Error::unsupported("the bumped model has no European value"));
            }
            let policy = match variable {
                Variable::Input(Input::Spot(_)) => Policy { grid, ..policy.clone() },
                _ => freeze(policy, &grid),
            };
            scenarios.push(Scenario { policy, weights });
        }
        let paths = variable.weight(policy.grid.problem.model()) * self.paths;
        let found = differences(&policy.grid, &scenarios, paths, seed)?;
        let contract = policy.grid.problem.contract();
        if !contract.is_discontinuous() {
            return Ok(found);
        }
        // Few paths may jump between the scenarios, or none. So the error has room for one more.
        let jump = JUMP_STAKE * contract.scale() / rounded(paths);
        Ok([0, 1].map(|order| {
            let weights = scenarios.iter().map(|scenario| scenario.weights[order].abs());
            let missed = jump * weights.fold(0.0, f64::max);
            Estimate::new(found[order].value, found[order].std_error.hypot(missed))
        }))
    }
}

/// Richardson's limit from n and n/2 exercise periods. Beside the exercise boundary the `law` fails,
/// so the error includes half of the step that was taken on trust.
fn limit(law: f64, fine: Estimate, coarse: Estimate) -> Estimate {
    let step = law * (fine.value - coarse.value);
    let error = ((1.0 + law) * fine.std_error).hypot(law * coarse.std_error).hypot(0.5 * step);
    Estimate::new(fine.value + step, error)
}

/// How many steps a path takes before it stops, on average.
fn mean_steps(grid: &Grid, waiting: &Valuation) -> f64 {
    if grid.problem.rights() > 1 {
        return (grid.last() * (1 + grid.problem.rights() / 4)) as f64;
    }
    let nodes = (1..=grid.last()).filter(|&node| grid.decides(node));
    let saved = nodes.zip(&waiting.exercise_probabilities);
    let saved: f64 = saved.map(|(node, date)| date.1 * (grid.last() - node) as f64).sum();
    // Shocks are drawn for stopped paths too, to keep the scenarios in step.
    (grid.last() as f64 - 0.8 * saved).max(1.0)
}
