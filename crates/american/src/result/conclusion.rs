//! The last step of every simulation method: today's decision, and what the grid left out.

use crate::problem::timeline::FINEST_SPLIT;
use crate::simulate::grid::Grid;
use crate::{Error, Greeks, IntervalKind, Valuation};

impl Grid {
    /// Turns the value of waiting into the contract's value.
    pub(crate) fn conclude(&self, mut valuation: Valuation) -> Result<Valuation, Error> {
        let stands_in = self.problem.contract().schedule().is_continuous() && self.last() > 0;
        if stands_in && valuation.interval_kind == IntervalKind::Bounds {
            // What bounds a Bermudan stand-in from above does not bound the American option.
            valuation.interval_kind = IntervalKind::Sampling;
            valuation.upper_is_estimate = true;
        }
        self.conclude_as_scheduled(valuation)
    }

    /// The same for a value that already allows for exercise between the grid's dates.
    pub(crate) fn conclude_as_scheduled(
        &self,
        mut valuation: Valuation,
    ) -> Result<Valuation, Error> {
        valuation.check_finite().map_err(|error| self.problem.explain(error))?;
        if self.nodes[0].exercise {
            valuation.allow_exercise_today(self.payoff_today(), self.least_continuation());
        }
        if self.drift.is_some() {
            // Drifted paths stop more often than those of the pricing measure.
            valuation.exercise_probabilities.clear();
        }
        valuation.endings = self.endings(&valuation.endings, &valuation.exercise_probabilities);
        if self.is_coarse() {
            valuation.warnings.push(format!(
                "the model asks for over {FINEST_SPLIT} steps and got about that many: \
                 its scheme may be biased by more than the tolerance"
            ));
        }
        valuation.raise_to(self.least_continuation());
        if self.sign() < 0.0 {
            change_sides(&mut valuation);
        }
        Ok(valuation)
    }
}

/// Turns the issuer's figures into the holder's, so that the bounds change places.
fn change_sides(valuation: &mut Valuation) {
    // An estimate is no bound, and only the upper one has a flag to say so.
    if std::mem::take(&mut valuation.upper_is_estimate) {
        valuation.upper = None;
    }
    std::mem::swap(&mut valuation.lower, &mut valuation.upper);
    let Valuation { price, lower, upper, interval, rounds, greeks, step_bias, .. } = valuation;
    let greeks = greeks.iter_mut().flat_map(Greeks::figures_mut);
    let halving = step_bias.iter_mut().flat_map(|bias| &mut bias.halving);
    for estimate in [price].into_iter().chain(lower).chain(upper).chain(greeks).chain(halving) {
        estimate.value = 0.0 - estimate.value;
    }
    for ends in rounds.iter_mut().map(|round| &mut round.interval).chain([interval]) {
        *ends = [0.0 - ends[1], 0.0 - ends[0]];
    }
}
