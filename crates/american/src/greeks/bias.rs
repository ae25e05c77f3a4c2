//! What a sampled derivative can be off by besides its noise: the width of its bump, the faults of
//! the frozen policy, and the model's time steps.
//!
//! A value bends no more sharply than the paths have spread by the first date on which any stops,
//! or meets a barrier.
//! Whatever the policy loses at a date varies with the spot over the spread by that date.

use snell_qmc::Estimate;

use super::onset;
use super::variable::Variable;
use crate::Valuation;
use crate::certify::goal::Goal;
use crate::simulate::grid::Grid;

/// A bump is at most this share of the spread at the first date on which a path stops,
const FIRST_STOP_SHARE: f64 = 0.5;
/// and this multiple of the spread a date earlier, when the boundary is three spreads off or more.
const LAST_CLEAR_MULTIPLE: f64 = 2.0;
/// What a policy would lose if an input changed by its own size, as a share of the value that is
/// exercised early.
const STAKE: f64 = 0.02;
/// The share of the tolerance that a model's time steps may take.
const STEP_SHARE: f64 = 0.1;

pub(super) struct Bias {
    /// Infinite where flows of both signs make its size meaningless.
    price: f64,
    /// The most that the policy is likely to lose.
    loss: f64,
    /// The same for the model's steps.
    step_bias: f64,
    /// The value times the chance of exercise before maturity.
    early: f64,
    /// The mean, over early exercises, of maturity over their time.
    earliness: f64,
    /// The spreads at the first date on which a path stops and at the date before, over maturity's.
    first_stop: f64,
    last_clear: Option<f64>,
}

impl Bias {
    pub(super) fn new(grid: &Grid, waiting: &Valuation, goal: Goal) -> Self {
        let maturity = grid.nodes[grid.last()].time;
        let dates =
            waiting.exercise_probabilities.iter().filter(|date| 0.0 < date.0 && date.0 < maturity);
        let early: f64 = dates.clone().map(|date| date.1).sum();
        let earliness = dates.clone().map(|date| date.1 / early * maturity / date.0).sum::<f64>();
        let spread = |date: &(f64, f64)| (date.0 / maturity).sqrt();
        let gap = waiting.upper.zip(waiting.lower).map(|(upper, lower)| upper.value - lower.value);
        let loss = 0.5 * gap.unwrap_or(f64::INFINITY).min(waiting.width()).max(0.0);
        let has_steps =
            grid.problem.model().longest_step(maturity, goal.accuracy(&grid.problem)).is_finite();
        let stop = dates.clone().find(|date| date.1 > 0.0).map_or(1.0, spread);
        let clear = dates.take_while(|date| date.1 == 0.0).last().map(spread);
        let at = |node: usize| (grid.nodes[node].time / maturity).sqrt();
        let (first_stop, last_clear) = match onset::first_node(grid, goal.seed) {
            Some(node) if at(node) < stop => (at(node), (node > 1).then(|| at(node - 1))),
            _ => (stop, clear),
        };
        Self {
            price: if grid.pays_flows { f64::INFINITY } else { waiting.price.value },
            loss: f64::from(grid.has_early_exercise()) * loss,
            step_bias: f64::from(has_steps) * STEP_SHARE * goal.width(waiting.price.value),
            early: early * waiting.price.value.abs(),
            earliness: earliness.max(1.0),
            first_stop,
            last_clear,
        }
    }

    pub(super) fn price(&self) -> f64 {
        self.price
    }

    /// The widest bump to a spot, as a share of its spread at maturity.
    pub(super) fn widest_share(&self) -> f64 {
        let clear = self.last_clear.map_or(f64::INFINITY, |spread| LAST_CLEAR_MULTIPLE * spread);
        clear.min(FIRST_STOP_SHARE * self.first_stop)
    }

    /// The last time by which no path has stopped, as a share of maturity.
    pub(super) fn clear_share(&self) -> f64 {
        self.last_clear.map_or(0.0, |spread| spread * spread)
    }

    /// The loss is quadratic in the boundary's error, so its slope goes as its square root.
    fn slope_of_loss(&self) -> f64 {
        (self.loss * (self.loss + STAKE * self.early)).sqrt()
    }

    /// Adds to the error of a pathwise derivative, whose paths have this root mean square. It leaves
    /// out what paths gain by crossing a boundary that is not quite in its place.
    pub(super) fn widen_pathwise(&self, found: Estimate, size: f64) -> Estimate {
        let share = self.slope_of_loss() / self.price.max(self.loss).max(f64::MIN_POSITIVE);
        Estimate::new(found.value, found.std_error.hypot(share * size))
    }

    /// Adds to the errors of derivatives that were taken with this `bump`, in a variable that
    /// changes the value by its own size over a `unit`.
    pub(super) fn widen(
        &self,
        [slope, curvature]: [Estimate; 2],
        variable: Variable,
        bump: f64,
        unit: f64,
    ) -> [Estimate; 2] {
        // A rare payoff's value is nearly exponential, and changes much faster than that.
        let elasticity = (bump * slope.value / self.price).abs().min(1.0).powi(2);
        let errors = if variable.moves_only_spots() {
            let width = elasticity + (bump / (self.first_stop * unit)).powi(2);
            let of_policy = [self.earliness.sqrt(), self.earliness]
                .map(|times| times * self.loss + self.step_bias);
            [
                (0.01 * width * width * slope.value).hypot(of_policy[0] / unit),
                (0.1 * width * curvature.value).hypot(of_policy[1] / (unit * unit)),
            ]
        } else {
            let of_policy = self.slope_of_loss() + self.step_bias;
            let width = elasticity + (bump / unit).powi(2);
            [(width / 3.0 * slope.value).hypot(of_policy / unit), 0.0]
        };
        let widened =
            |found: Estimate, error| Estimate::new(found.value, found.std_error.hypot(error));
        [widened(slope, errors[0]), widened(curvature, errors[1])]
    }
}
