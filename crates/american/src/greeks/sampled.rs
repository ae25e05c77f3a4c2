//! Derivatives of a regression's value, with its policy frozen, on paths that every scenario shares.
//!
//! Near the optimum, moving the policy changes the value only in second order, which a central
//! difference cancels. Its hedge is kept too. Paths that stop at different dates in two scenarios
//! then differ only by the hedge's small residual, and that is what makes a second difference
//! usable across the payoff's kink.

use snell_qmc::{Estimate, Statistics};

use super::bias::Bias;
use super::bumps::Bumps;
use super::common::{Scenario, differences, rounded};
use super::frozen::freeze;
use super::loadings::Replica;
use super::lognormal::Lognormal;
use super::stencil::Stencil;
use super::variable::Variable;
use super::{adjoint, gaussian, pathwise};
use crate::bounds::lower::follow;
use crate::certify::extrapolation::law;
use crate::certify::goal::Goal;
use crate::certify::tuning::{EXERCISE_STAKE, JUMP_STAKE};
use crate::policy::rights::SeveralRights;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source};
use crate::{Error, Policy, Valuation};

/// The path-steps given to all the greeks, for each one that the price took.
const WORK_RATIO: f64 = 2.8;
/// The same without bounds, where more of the price's work is its fit.
const POINT_WORK_RATIO: f64 = 2.2;
/// A price that took fewer path-steps than these, over the square of its factors, is taken to have
/// taken them: they cost a twentieth of a second, and the greeks' errors are worth that.
const LEAST_WORK: u64 = 2_000_000;
/// What the points of curves and the pairs of assets get besides, all together, as a share of that.
const DETAIL_SHARE: f64 = 0.5;
/// With adjoints, the shares of the work that they and theta's bumps get.
const PATHWISE_SHARE: f64 = 0.5;
const THETA_SHARE: f64 = 0.15;
/// The same for rates, whose paths follow two policies.
const RATES_SHARE: f64 = 0.25;
/// Adjoints have no hedge, so a price that needed few paths says little of their need. They get
/// these normals, up to the paths that leave a delta about half a percent of error.
const LEAST_NORMALS: f64 = 2e6;
const AMPLE_PATHS: f64 = 32_768.0;
/// Paths that measure the spread of values.
const PILOT_PATHS: usize = 256;

pub(super) struct Sampled {
    policy: Policy,
    /// The effort that went into it.
    level: usize,
    /// Under continuous exercise, the policy for half as many periods.
    coarser: Option<Policy>,
    bumps: Bumps,
    bias: Bias,
    /// The whole paths that all the greeks may take, for each policy.
    budget: f64,
    /// A bump's paths, for a main variable of unit weight and for a detailed one.
    paths: [f64; 2],
    /// What one set of paths has given, in place of bumps.
    pathwise: Vec<(Variable, [Estimate; 2])>,
    seed: u64,
}

impl Sampled {
    /// `policy` is that of `waiting`, the value of not exercising today.
    pub(super) fn new(
        (policy, level): (Policy, usize),
        coarser: Option<Policy>,
        waiting: &Valuation,
        bumps: Bumps,
        goal: Goal,
    ) -> Self {
        let grid = &*policy.grid;
        let coarser = coarser.filter(|_| grid.has_early_exercise());
        let work = waiting.rounds.last().map_or(0, |round| round.work);
        let work = work.max(LEAST_WORK / grid.factors().max(2).pow(2) as u64);
        let schedules = 1.0 + f64::from(coarser.is_some());
        let ratio = if goal.bounds { WORK_RATIO } else { POINT_WORK_RATIO };
        let budget = ratio * work as f64 / (schedules * mean_steps(grid, waiting));
        let (bias, seed) = (Bias::new(grid, waiting, goal), goal.seed);
        Self {
            policy,
            level,
            coarser,
            bumps,
            bias,
            budget,
            paths: [0.0; 2],
            pathwise: Vec::new(),
            seed,
        }
    }

    /// Whether one set of paths can give the derivatives, or all but a few.
    pub(super) fn has_adjoints(&self) -> bool {
        self.laws().is_some() || Replica::new(&self.policy.grid).is_some()
    }

    /// One for each policy, if lognormal assets have adjoints. One asset has so few derivatives that
    /// hedged bumps do better.
    fn laws(&self) -> Option<Vec<Lognormal>> {
        let grid = &*self.policy.grid;
        let laws = (grid.problem.model().assets() > 1).then(|| self.each_law())?;
        laws.filter(|_| adjoint::is_possible(grid))
    }

    fn each_law(&self) -> Option<Vec<Lognormal>> {
        let law = |policy: &Policy| {
            let grid = &*policy.grid;
            // A gamma's score may run for as long as no path stops.
            let clear = (self.bias.clear_share() + 1e-9) * grid.nodes[grid.last()].time;
            let dates = || (1..=grid.last()).filter(|&node| grid.decides(node));
            Lognormal::new(
                grid,
                dates().rfind(|&node| grid.nodes[node].time <= clear).or(dates().next())?,
            )
        };
        [&self.policy].into_iter().chain(&self.coarser).map(law).collect()
    }

    /// Shares the work among the main variables and these `detailed` ones.
    pub(super) fn prepare(&mut self, detailed: &[Variable]) -> Result<(), Error> {
        let (grid, seed) = (self.policy.grid.clone(), self.seed);
        let model = grid.problem.model();
        // A spot has four scenarios. The others have two, in which each state is assessed twice.
        let runs: f64 = Variable::main(model).map(|variable| 4.0 * variable.weight(model)).sum();
        self.paths =
            [self.budget / runs, DETAIL_SHARE * self.budget / (4.0 * detailed.len().max(1) as f64)];
        let variables: Vec<_> = Variable::main(model).chain(detailed.iter().copied()).collect();
        let least = (LEAST_NORMALS / (grid.last() * grid.factors()) as f64).min(AMPLE_PATHS);
        if let Some(laws) = self.laws() {
            let paths = least.max(PATHWISE_SHARE * self.budget);
            self.pathwise = self.of_assets(laws, variables.clone(), paths)?;
            self.paths[0] = THETA_SHARE * self.budget / 4.0;
        } else if let Some(replica) = Replica::new(&grid) {
            let (policy, paths) =
                ((&self.policy, self.level), least.max(RATES_SHARE * self.budget));
            let found = gaussian::differentiate(policy, replica, &variables, paths, seed)?;
            let slope = |(variable, slope)| (variable, [slope, Estimate::default()]);
            self.pathwise = found.into_iter().map(slope).collect();
        }
        if self.pathwise.len() == variables.len() {
            return Ok(());
        }

        let source = Source::packed(seed, Purpose::Greeks, u64::MAX);
        let mut statistics = Statistics::default();
        statistics.extend(&follow(&self.policy, PILOT_PATHS, source).values);
        let error = (statistics.variance() / rounded(self.paths[0])).sqrt();
        self.bumps.allow_for(error, self.bias.widest_share());
        Ok(())
    }

    /// The derivatives in those of the `variables` that lognormal assets with these `laws` give.
    fn of_assets(
        &self,
        laws: Vec<Lognormal>,
        mut variables: Vec<Variable>,
        paths: f64,
    ) -> Result<Vec<(Variable, [Estimate; 2])>, Error> {
        let (grid, seed) = (&*self.policy.grid, self.seed);
        let has_theta = pathwise::has_theta(grid, &laws[0]);
        variables.retain(|&variable| has_theta || variable != Variable::Time);
        let policies = [(&self.policy, seed)]
            .into_iter()
            .chain(self.coarser.iter().map(|policy| (policy, !seed)));
        let run =
            |((policy, seed), law)| pathwise::differentiate(policy, law, &variables, paths, seed);
        let found: Vec<_> = policies.zip(laws).map(run).collect::<Result<_, _>>()?;
        let figure = |index: usize, order: usize| {
            let (fine, size) = found[0][index][order];
            let coarse = found.get(1).map(|coarse| coarse[index][order].0);
            self.bias.widen_pathwise(
                coarse.map_or(fine, |coarse| limit(law(&grid.problem), fine, coarse)),
                size,
            )
        };
        let both = |(index, variable)| (variable, [figure(index, 0), figure(index, 1)]);
        Ok(variables.iter().copied().enumerate().map(both).collect())
    }

    /// The first and second derivatives. The second is meaningful only for spots.
    pub(super) fn differentiate(&self, variable: Variable) -> Result<[Estimate; 2], Error> {
        if let Some(known) = self.pathwise.iter().find(|known| known.0 == variable) {
            return Ok(known.1);
        }
        let grid = &*self.policy.grid;
        let bump = self.bumps.size(grid, variable);
        let mut found = self.sample(&self.policy, variable, bump, self.seed)?;
        if let Some(coarser) = &self.coarser {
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
            let policy = match variable.moves_only_spots() {
                true => Policy { grid, ..policy.clone() },
                false => freeze(policy, &grid),
            };
            scenarios.push(Scenario { policy, weights });
        }
        let model = policy.grid.problem.model();
        let is_main = Variable::main(model).any(|main| main == variable);
        let paths = if is_main { variable.weight(model) * self.paths[0] } else { self.paths[1] };
        let found = differences(&policy.grid, &scenarios, paths, seed)?;
        let contract = policy.grid.problem.contract();
        // Few paths may jump between the scenarios, or none. So the error has room for one more.
        let jump = if contract.is_discontinuous() {
            JUMP_STAKE * contract.scale() / rounded(paths)
        } else {
            // The same holds of a figure that is less than one path in the tail could make it.
            let slope = self.rare_slope(&policy.grid, variable) / rounded(paths);
            let found = found[usize::from(matches!(variable, Variable::Spots(_)))].value.abs();
            let per_bump = if matches!(variable, Variable::Spots(_)) { bump } else { 1.0 };
            f64::from(found * per_bump < slope) * slope * bump
        };
        Ok([0, 1].map(|order| {
            let weights = scenarios.iter().map(|scenario| scenario.weights[order].abs());
            let missed = jump * weights.fold(0.0, f64::max);
            Estimate::new(found[order].value, found[order].std_error.hypot(missed))
        }))
    }

    /// About the derivative on a path of a kind that the sample has not met.
    fn rare_slope(&self, grid: &Grid, variable: Variable) -> f64 {
        if grid.has_european() && !grid.has_early_exercise() {
            // The control is then the whole value.
            return 0.0;
        }
        // Under a drift a path weighs about as much as the chance that the contract pays.
        let chance = self.bias.price().abs() / (EXERCISE_STAKE * grid.problem.contract().scale());
        let weight = if grid.drift.is_some() { chance.min(1.0) } else { 1.0 };
        weight * self.bumps.typical_slope(grid, variable)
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
        return grid.last() as f64 * SeveralRights::work(grid.problem.rights()) as f64;
    }
    let nodes = (1..=grid.last()).filter(|&node| grid.decides(node));
    let saved = nodes.zip(&waiting.exercise_probabilities);
    let saved: f64 = saved.map(|(node, date)| date.1 * (grid.last() - node) as f64).sum();
    // Shocks are drawn for stopped paths too, to keep the scenarios in step.
    (grid.last() as f64 - 0.8 * saved).max(1.0)
}
