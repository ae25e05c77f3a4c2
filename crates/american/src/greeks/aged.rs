//! A model as a contract meets it after a little time has passed.

use std::ops::Range;
use std::sync::Arc;

use snell_models::{Block, Bridge, Error, European, Market, Model, Transition, Vanilla};

use crate::grid::Grid;

/// The first time after today at which the contract or the market has a fixed event.
pub(super) fn horizon(grid: &Grid) -> f64 {
    let (model, contract) = (grid.problem.model(), grid.problem.contract());
    let dividends = model.market().map_or(&[][..], Market::dividends).iter().map(|paid| paid.0);
    let events = contract.schedule().dates().iter().copied().chain(contract.required_times());
    events.chain(dividends).filter(|&time| time > 0.0).reduce(f64::min).unwrap_or(1.0)
}

/// Brings every time from the `horizon` on nearer by `elapsed`, and earlier times in proportion.
/// The contract and the policy keep their own clock, so their dates still match.
pub(super) struct Aged {
    pub(super) model: Arc<dyn Model>,
    pub(super) elapsed: f64,
    pub(super) horizon: f64,
}

impl Aged {
    fn time(&self, time: f64) -> f64 {
        time - self.elapsed * (time / self.horizon).min(1.0)
    }

    fn times(&self, times: &[f64]) -> Vec<f64> {
        times.iter().map(|&time| self.time(time)).collect()
    }
}

impl Model for Aged {
    fn market(&self) -> Option<&Market> {
        self.model.market()
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        self.model.transitions(&self.times(times))
    }

    fn assets(&self) -> usize {
        self.model.assets()
    }

    fn initial_state(&self) -> Vec<f64> {
        self.model.initial_state()
    }

    fn factors(&self) -> usize {
        self.model.factors()
    }

    fn shocks(&self) -> usize {
        self.model.shocks()
    }

    fn hedged_shocks(&self) -> Range<usize> {
        self.model.hedged_shocks()
    }

    fn curved_shocks(&self) -> usize {
        self.model.curved_shocks()
    }

    fn discount(&self, time: f64) -> f64 {
        self.model.discount(self.time(time))
    }

    fn discount_row(&self) -> Option<usize> {
        self.model.discount_row()
    }

    fn driver_rows(&self) -> Vec<usize> {
        self.model.driver_rows()
    }

    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        self.model.european(option, &self.times(times))
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        self.model.bond(self.time(time), self.time(maturity), state, prices)
    }

    fn bond_variance(&self, from: f64, to: f64, maturity: f64) -> Option<f64> {
        self.model.bond_variance(self.time(from), self.time(to), self.time(maturity))
    }

    fn bridge(&self, times: &[f64]) -> Option<Arc<dyn Bridge>> {
        self.model.bridge(&self.times(times))
    }
}
