use crate::{Problem, Valuation};

/// What to reach on one grid.
#[derive(Clone, Copy)]
pub(crate) struct Goal {
    pub(crate) absolute: f64,
    pub(crate) relative: f64,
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
        (self.absolute / problem.contract().scale()).max(0.01 * self.relative).clamp(1e-6, 1e-2)
    }

    pub(crate) fn is_met(&self, valuation: &Valuation) -> bool {
        let [low, high] = valuation.interval.map(|end| end.max(self.least));
        high - low <= self.width(valuation.price.value.max(self.least))
    }
}
