//! The bias of a model's inexact steps: how short they must be, and what the interval allows for.
//!
//! A model asked for an accuracy keeps its bias under half of it. That is a measured envelope and no
//! proof; most biases are a quarter of it.

use crate::certify::goal::Goal;
use crate::certify::tuning::{
    COARSEST_ACCURACY, FINEST_ACCURACY, GLANCE, LEAST_PRICE, QUANTILE, STEP_SHARE,
};
use crate::problem::timeline::STEP_ACCURACY;
use crate::{Error, Problem, Valuation};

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

/// Widens the interval by the bias of steps between these `times`.
pub(crate) fn allow_for(problem: &Problem, times: &[f64], valuation: &mut Valuation) {
    if !is_present(problem) {
        return;
    }
    let widest = times.windows(2).map(|pair| pair[1] - pair[0]).fold(0.0, f64::max);
    let amount = problem.size().min(valuation.price.value.abs() / LEAST_PRICE);
    let (bias, [low, high]) = (0.5 * accuracy_of(problem, widest) * amount, valuation.interval);
    valuation.interval = [low - bias, high + bias];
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
