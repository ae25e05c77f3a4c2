//! The last step of every simulation method: today's decision, and what the grid left out.

use crate::problem::timeline::FINEST_SPLIT;
use crate::simulate::grid::Grid;
use crate::{Error, IntervalKind, Valuation};

impl Grid {
    /// Turns the value of waiting into the contract's value.
    pub(crate) fn conclude(&self, mut valuation: Valuation) -> Result<Valuation, Error> {
        valuation.check_finite()?;
        if self.nodes[0].exercise {
            valuation.allow_exercise_today(self.payoff_today());
        }
        if self.drift.is_some() {
            // Drifted paths stop more often than those of the pricing measure.
            valuation.exercise_probabilities.clear();
        }
        if self.is_coarse() {
            valuation.warnings.push(format!(
                "the model asks for over {FINEST_SPLIT} steps and got about that many: \
                 its scheme may be biased by more than the tolerance"
            ));
        }
        let stands_in = self.problem.contract().schedule().is_continuous() && self.last() > 0;
        if stands_in && valuation.interval_kind == IntervalKind::Bounds {
            // What bounds a Bermudan stand-in from above does not bound the American option.
            valuation.interval_kind = IntervalKind::Sampling;
        }
        valuation.raise_to(self.least_continuation());
        Ok(valuation)
    }
}
