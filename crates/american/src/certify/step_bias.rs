//! The bias of a model's inexact steps: how short they must be, and what the interval allows for.
//!
//! A model asked for an accuracy keeps its bias under half of it. That is a measured envelope and no
//! proof; most biases are a quarter of it. It is measured on European options, so the contract itself
//! is also valued on coupled paths at two step lengths. What those show beyond their noise counts too.

use crate::certify::coupled_steps::CoupledSteps;
use crate::certify::goal::Goal;
use crate::certify::tuning::{
    COARSEST_ACCURACY, COUPLED_PATHS, FINEST_ACCURACY, GLANCE, LEAST_PRICE, MOST_SHORTENING,
    QUANTILE, STEP_SHARE, SUSPECT,
};
use crate::problem::timeline::STEP_ACCURACY;
use crate::{Error, Estimate, Problem, StepBias, Valuation};

/// Whether the model's steps shorten with the accuracy. A length that the user fixed does not.
pub(crate) fn is_present(problem: &Problem) -> bool {
    longest_step(problem, FINEST_ACCURACY) < longest_step(problem, COARSEST_ACCURACY)
}

/// The `goal` with the accuracy of its steps set, and room left for their bias. A relative
/// tolerance first needs a rough `price`.
pub(crate) fn make_room(
    problem: &Problem,
    goal: Goal,
    price: impl FnOnce(Goal) -> Result<Valuation, Error>,
) -> Result<Goal, Error> {
    if !is_present(problem) {
        return Ok(goal);
    }
    let scale = problem.size();
    let mut size = 0.0_f64;
    if goal.relative > 0.0 {
        let rough = price(goal.glance(STEP_ACCURACY * scale))?.price;
        size = (1.0 - GLANCE.0) * rough.value.abs() - QUANTILE * rough.std_error;
    }
    let goal = Goal { step_bias: STEP_SHARE * goal.width(size.max(LEAST_PRICE * scale)), ..goal };
    // Dates that are close together may leave less bias than that.
    let dates = problem.contract().schedule().dates();
    let widest = dates.windows(2).map(|pair| pair[1] - pair[0]).fold(dates[0], f64::max);
    let share = 1.0 - STEP_SHARE * (accuracy_of(problem, widest) / goal.accuracy(problem)).min(1.0);
    Ok(goal.share(share))
}

/// Widens the interval by the bias of steps between these `times`. An `earlier` allowance, measured
/// on longer steps, is taken to fall only in proportion.
pub(crate) fn allow_for(
    problem: &Problem,
    times: &[f64],
    goal: Goal,
    earlier: Option<StepBias>,
    valuation: &mut Valuation,
) -> Result<(), Error> {
    if !is_present(problem) {
        return Ok(());
    }
    let steps = times.len() - 1;
    let carried = earlier.map_or(0.0, |bias| bias.allowance * bias.steps as f64 / steps as f64);
    let expected = envelope(problem, times, valuation.price.value).max(carried);
    let mut bias = StepBias { steps, allowance: expected, halving: None };
    let is_final = goal.step_bias.is_finite() && goal.work_limit > 0;
    if let Some(policy) = valuation.policy.as_ref().filter(|_| is_final && steps > 0) {
        // Under a scheme of first order, a halving removes half of the bias.
        let most = |halving: Estimate| 2.0 * (halving.value.abs() + halving.std_error);
        let shows = |halving: Estimate, errors: f64| {
            halving.value.abs() > errors * halving.std_error && most(halving) > expected
        };
        let mut coupled = CoupledSteps::new(policy, goal.seed)?;
        let first = (COUPLED_PATHS.0 * valuation.paths as f64) as u64;
        let mut halving = coupled.extend_to(first.max(COUPLED_PATHS.1))?;
        if shows(halving, SUSPECT[0]) {
            halving = coupled.extend_to(valuation.paths)?;
        }
        if shows(halving, SUSPECT[1]) {
            bias.allowance = most(halving);
        }
        bias.halving = Some(halving);
    }
    let [low, high] = valuation.interval;
    valuation.interval = [low - bias.allowance, high + bias.allowance];
    valuation.step_bias = Some(bias);
    Ok(())
}

/// The `goal` with shorter steps, if a bias that coupled paths showed is why the `valuation` misses
/// the `wanted` width.
pub(crate) fn shortened(
    problem: &Problem,
    goal: Goal,
    wanted: f64,
    valuation: &Valuation,
) -> Option<Goal> {
    let (bias, times) = (valuation.step_bias?, valuation.policy.as_ref()?.grid.times());
    let room = 0.5 * (wanted - valuation.width()) + bias.allowance;
    let is_measured = bias.allowance > 1.01 * envelope(problem, &times, valuation.price.value);
    (is_measured && room > 0.0 && room < bias.allowance).then(|| {
        // A little under each end's share, since the next measurement has noise too.
        let factor = (bias.allowance / (0.4 * STEP_SHARE * wanted)).clamp(1.5, MOST_SHORTENING);
        let step_bias = problem.size() * accuracy_of(problem, widest(&times) / factor);
        let share = (1.0 - STEP_SHARE) * wanted / goal.width(valuation.price.value);
        Goal { step_bias, ..goal.share(share.min(1.0)) }
    })
}

/// The most bias that the model expects of steps between these `times`.
fn envelope(problem: &Problem, times: &[f64], price: f64) -> f64 {
    0.5 * accuracy_of(problem, widest(times)) * problem.size().min(price.abs() / LEAST_PRICE)
}

fn widest(times: &[f64]) -> f64 {
    times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max)
}

/// The finest accuracy for which the model would take a step of this `length`.
fn accuracy_of(problem: &Problem, length: f64) -> f64 {
    let (mut fine, mut coarse) = (FINEST_ACCURACY, 1.0_f64);
    for _ in 0..48 {
        let middle = (fine * coarse).sqrt();
        if longest_step(problem, middle) < length * (1.0 - 1e-8) {
            fine = middle
        } else {
            coarse = middle
        }
    }
    fine
}

fn longest_step(problem: &Problem, accuracy: f64) -> f64 {
    problem.model().longest_step(problem.contract().schedule().maturity(), accuracy)
}
