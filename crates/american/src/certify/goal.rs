use crate::certify::tuning::{COARSEST_ACCURACY, FINEST_ACCURACY, GLANCE};
use crate::{Problem, Valuation};

/// What to reach on one grid.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) absolute: f64,
    pub(crate) relative: f64,
    /// Both as the caller gave them, before any share was taken.
    pub(crate) asked: [f64; 2],
    /// The bias allowed to the model's steps, in price units.
    pub(crate) step_bias: f64,
    /// What exercise today pays: no part of the interval below it counts.
    pub(crate) least: f64,
    pub(crate) bounds: bool,
    pub(crate) seed: u64,
    pub(crate) work_limit: u64,
}

impl Goal {
    pub(crate) fn width(&self, price: f64) -> f64 {
        self.absolute.max(self.relative * price.abs())
    }

    /// The same goal with this `share` of the tolerance.
    pub(crate) fn share(self, share: f64) -> Self {
        Self { absolute: share * self.absolute, relative: share * self.relative, ..self }
    }

    /// The bias allowed to the model's steps, as a share of the strike.
    pub(crate) fn accuracy(&self, problem: &Problem) -> f64 {
        (self.step_bias / problem.size()).clamp(FINEST_ACCURACY, COARSEST_ACCURACY)
    }

    pub(crate) fn asked_width(&self, price: f64) -> f64 {
        self.asked[0].max(self.asked[1] * price.abs())
    }

    /// A rough price, soon.
    pub(crate) fn glance(self, step_bias: f64) -> Self {
        let (relative, work_limit) = (GLANCE.0, GLANCE.1.min(self.work_limit));
        Self { relative, step_bias, bounds: false, work_limit, ..self }
    }

    pub(crate) fn is_met(&self, valuation: &Valuation) -> bool {
        let [low, high] = valuation.interval.map(|end| end.max(self.least));
        high - low <= self.width(valuation.price.value.max(self.least))
    }
}
