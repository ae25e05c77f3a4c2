//! Where [`Auto`](crate::Auto) simulates an easier problem with the same price.
//!
//! A volatile call becomes its symmetric put, whose payoff is bounded. A contract that few paths
//! ever pay gets a drift towards each way to be paid. Elsewhere neither saves time.

use std::sync::Arc;

use snell_models::{Block, Side};

use crate::certify::goal::Goal;
use crate::certify::tuning::{
    COMMON, COUNTED_PATHS, MAX_PILOT_FACTORS, MAX_PILOT_NORMALS, RARE, SCOUT_ACCURACY,
    SCOUT_PERIODS, SCOUTS, VOLATILE,
};
use crate::importance::mixture;
use crate::policy::rule::{Rule, Site};
use crate::problem::tilt::Tilt;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, map, update};
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::workspace::RuleBuffers;
use crate::{Error, Policy, Problem, Sampling, Valuation};

/// The value of waiting today, and the grid that it is for.
pub(crate) type Waiting = (Arc<Grid>, Valuation);

/// What `solve(problem, greeks)` gives, by way of an easier problem if there is one.
pub(crate) fn value_waiting(
    problem: &Problem,
    goal: Goal,
    greeks: bool,
    solve: impl Fn(&Problem, bool) -> Result<Waiting, Error>,
) -> Result<Waiting, Error> {
    let drifted = |problem: &Problem, greeks| {
        let mut problem = problem.clone();
        problem.drift = drift(&problem, goal.seed)?;
        solve(&problem, greeks)
    };
    let twin = is_volatile_call(problem).then(|| problem.symmetric().ok()).flatten();
    let (grid, mut valuation) =
        drifted(twin.as_ref().unwrap_or(problem), greeks && twin.is_none())?;
    let steered = valuation.policy.clone().filter(|_| twin.is_some() || grid.drift.is_some());
    let Some(policy) = steered else { return Ok((grid, valuation)) };

    // The policy, the probabilities and the greeks must be those of the problem as it was given.
    let nominal = if grid.drift.is_some() { Arc::new(grid.with_drift(None)?) } else { grid };
    let mut policy = Policy { grid: nominal, ..policy };
    if twin.is_some() {
        policy = mirrored(policy, problem)?;
        if greeks {
            valuation.greeks = drifted(problem, true)?.1.greeks;
        }
    }
    let counted = policy.value_waiting(COUNTED_PATHS, Sampling::Independent, goal.seed)?;
    valuation.endings = counted.endings;
    (valuation.exercise_probabilities, valuation.policy) =
        (counted.exercise_probabilities, counted.policy);
    Ok((policy.grid, valuation))
}

fn is_volatile_call(problem: &Problem) -> bool {
    const FREQUENCY: f64 = 0.1;
    let (contract, schedule) = (problem.contract(), problem.contract().schedule());
    let variance = || {
        let law =
            problem.model().characteristic_function(0.0, schedule.maturity(), FREQUENCY.into())?;
        Some(-2.0 * law.norm().ln() / (FREQUENCY * FREQUENCY))
    };
    matches!(contract.vanillas()[..], [(_, option)] if option.side() == Side::Call)
        && schedule.dates().len() > 1
        && variance().is_some_and(|variance| variance >= VOLATILE)
}

/// A mixture of drifts if the payoff is rare. A steady drift does not find a rare jump, and would
/// only make the paths that meet one weigh more.
fn drift(problem: &Problem, seed: u64) -> Result<Option<Tilt>, Error> {
    let (model, contract) = (problem.model(), problem.contract());
    let is_common = |&(_, option): &_| {
        let price = model.european_price(option, contract.schedule().maturity());
        price.is_some_and(|price| price > COMMON * contract.scale())
    };
    if contract.pays_flows() || contract.vanillas().iter().any(is_common) {
        return Ok(None);
    }
    let grid = Grid::new(problem, SCOUT_PERIODS, SCOUT_ACCURACY, false)?;
    let is_cheap =
        grid.last() * model.factors() <= MAX_PILOT_NORMALS && model.factors() <= MAX_PILOT_FACTORS;
    if grid.last() == 0 || !is_cheap || !is_rare(&grid, seed) || grid.has_jumps() {
        return Ok(None);
    }
    Ok(mixture::fit(&grid, seed)?.map(|mixture| Tilt::Mixture(Arc::new(mixture))))
}

fn is_rare(grid: &Grid, seed: u64) -> bool {
    let (mut paths, indices) = (grid.today.repeated(SCOUTS), indices(SCOUTS));
    let (mut source, mut shocks, mut flows) =
        (Source::packed(seed, Purpose::Scout, 0), Block::default(), Block::default());
    let (mut payoffs, mut paid) = ([0.0; SCOUTS], [false; SCOUTS]);
    (1..=grid.last()).all(|node| {
        source.draw(grid, node - 1, &indices, &mut shocks);
        grid.advance(node - 1, &mut paths, &mut shocks, &mut flows);
        if grid.decides(node) {
            grid.write_payoffs(node, &paths, &mut payoffs);
            paid.iter_mut().zip(payoffs).for_each(|(paid, payoff)| *paid |= payoff > 0.0);
        }
        paid.iter().filter(|&&paid| paid).count() <= RARE
    })
}

/// The policy for `call` that stops when `put`, a policy for its symmetric problem, does.
fn mirrored(put: Policy, call: &Problem) -> Result<Policy, Error> {
    let mut grid = Grid::clone(&put.grid);
    grid.problem = call.clone();
    let grid = Arc::new(grid.under(call.model.clone())?);
    let rule: Arc<dyn Rule> =
        Arc::new(Mirror { put: put.clone(), spot: grid.today.state.row(0)[0], call: grid.clone() });
    let rules = put.rules.iter().map(|own| own.as_ref().map(|_| rule.clone())).collect();
    Ok(Policy { grid, rules, ..put })
}

/// A call at the spot S is worth S/S₀ of its symmetric puts at the spot K·S₀/S.
struct Mirror {
    put: Policy,
    call: Arc<Grid>,
    spot: f64,
}

impl Rule for Mirror {
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        let (grid, node) = (&*self.put.grid, site.node);
        let Some(rule) = self.put.rule(node) else { return values.fill(f64::INFINITY) };
        let product = self.spot * grid.today.state.row(0)[0];
        let mut paths =
            Paths { state: site.paths.state.clone(), ..grid.today.repeated(values.len()) };
        map(paths.state.row_mut(0), move |spot| product / spot.max(1e-100));
        self.put.prepare(node, &mut paths);
        let mut payoffs = vec![0.0; values.len()];
        grid.write_payoffs(node, &paths, &mut payoffs);
        rule.continuation(Site { grid, node, paths: &paths, payoffs: &payoffs }, buffers, values);
        // The put's hedge is none for the call.
        buffers.holdings.reshape(0, values.len());
        let unit = self.call.nodes[node].discount / (grid.nodes[node].discount * self.spot);
        update(values, site.paths.state.row(0), move |value, spot| value * unit * spot);
    }
}
