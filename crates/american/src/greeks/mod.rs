//! Sensitivities, as differences between scenarios that share their random numbers.
//!
//! The policy is frozen: near the optimum, moving it changes the value only in second order, which
//! a central difference cancels. Its hedge is kept too. Paths that stop at different dates in two
//! scenarios then differ only by the hedge's small residual, and that is what makes a second
//! difference usable across the payoff's kink.

mod aged;
mod bumps;
mod common;
mod frozen;
mod scenarios;
mod variable;

use std::sync::Arc;

use snell_models::Input;

use self::bumps::Bumps;
use self::scenarios::Valuer;
use self::variable::{VOLATILITY, Variable};
use crate::certify::goal::Goal;
use crate::simulate::grid::Grid;
use crate::{Error, Greeks, Policy, Valuation};

/// The path-steps given to all the greeks, for each one that the price took.
const WORK_RATIO: f64 = 2.8;
/// The same without bounds, where more of the price's work is its fit.
const POINT_WORK_RATIO: f64 = 2.2;

/// Gives greeks to `waiting`, the value of not exercising today on `grid`. Under continuous
/// exercise, `coarser` is the policy for half as many periods.
pub(crate) fn add(
    grid: &Arc<Grid>,
    coarser: Option<Policy>,
    goal: Goal,
    waiting: &mut Valuation,
) -> Result<(), Error> {
    let model = grid.problem.model();
    model.bumped(Input::Rate, 0.0)?;
    let names = model.parameters();
    let inputs = (0..model.assets()).map(Input::Spot).chain([Input::Rate]);
    let inputs = inputs.chain((0..names.len()).map(Input::Parameter));
    let variables: Vec<Variable> = inputs.map(Variable::Input).chain([Variable::Time]).collect();

    // A spot has four scenarios. The others have two, in which each state is assessed twice.
    let runs: f64 = variables.iter().map(|variable| 4.0 * variable.weight(&names)).sum();
    let work = waiting.rounds.last().map_or(0, |round| round.work);
    let schedules = 1.0 + f64::from(coarser.is_some());
    let ratio = if goal.bounds { WORK_RATIO } else { POINT_WORK_RATIO };
    let paths = ratio * work as f64 / (schedules * runs * mean_steps(grid, waiting));

    let mut bumps = Bumps::new(grid, goal.seed);
    let now = grid.nodes[0].exercise
        && grid.payoff_today() > waiting.price.value.max(grid.least_continuation());
    let valuer = match &waiting.policy {
        Some(policy) if !now && bumps.is_random() => {
            let valuer = Valuer::Frozen { policy: policy.clone(), coarser, seed: goal.seed };
            bumps.allow_for(valuer.deviation() / common::rounded(paths).sqrt());
            valuer
        }
        Some(_) if !now => Valuer::Refitted(Goal { bounds: false, ..goal }),
        _ => Valuer::Payoff,
    };

    let mut greeks = Greeks::default();
    for (index, &variable) in variables.iter().enumerate() {
        grid.problem.report("greeks", index as f64 / variables.len() as f64)?;
        let paths = variable.weight(&names) * paths;
        let found = valuer.differentiate(grid, variable, bumps.size(grid, variable), paths);
        match (variable, found) {
            (Variable::Input(Input::Spot(_)), Ok([slope, curvature])) => {
                greeks.delta.push(slope);
                greeks.gamma.push(curvature);
            }
            (Variable::Input(Input::Parameter(parameter)), Ok([slope, _])) => {
                let name = names[parameter].0.clone();
                greeks.vega.extend((name == VOLATILITY).then_some(slope));
                greeks.parameters.push((name, slope));
            }
            (Variable::Input(_), Ok([slope, _])) => greeks.rho = Some(slope),
            (Variable::Time, Ok([slope, _])) => greeks.theta = Some(slope),
            (_, Err(error @ Error::Cancelled)) => return Err(error),
            (Variable::Input(Input::Parameter(parameter)), Err(error)) => {
                let name = &names[parameter].0;
                waiting.warnings.push(format!("no sensitivity to {name}: {error}"));
            }
            (Variable::Time, Err(error)) => waiting.warnings.push(format!("no theta: {error}")),
            (_, Err(error)) => return Err(error),
        }
    }
    waiting.greeks = Some(greeks);
    Ok(())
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
