//! A model as a contract meets it after a little time has passed.

use std::ops::Range;
use std::sync::Arc;

use snell_models::{
    Block, Bridge, Complex64, Constituent, Diffusion, Error, European, GaussianRates, Input,
    LocalVariance, Market, Model, Quotes, Transition, Vanilla,
};

use super::clock::Clock;

/// The contract and the policy keep their own clock, so their dates still match.
pub(super) struct Aged {
    pub(super) model: Arc<dyn Model>,
    pub(super) clock: Clock,
}

impl Aged {
    fn time(&self, time: f64) -> f64 {
        self.clock.for_model(time)
    }

    fn times(&self, times: &[f64]) -> Vec<f64> {
        times.iter().map(|&time| self.time(time)).collect()
    }

    /// The model's own times on the contract's clock.
    fn delayed(&self, times: Vec<f64>) -> Vec<f64> {
        times.into_iter().map(|time| self.clock.for_contract(time)).collect()
    }

    fn wrap(&self, model: Arc<dyn Model>) -> Arc<dyn Model> {
        Arc::new(Self { model, clock: self.clock.clone() })
    }
}

// A method left to its default would silently answer for some other model.
#[deny(clippy::missing_trait_methods)]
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

    fn gaussian_rates(&self) -> Option<&dyn GaussianRates> {
        self.model.gaussian_rates().map(|_| self as _)
    }

    fn bridge(&self, times: &[f64]) -> Option<Arc<dyn Bridge>> {
        self.model.bridge(&self.times(times))
    }

    fn longest_step(&self, maturity: f64, accuracy: f64) -> f64 {
        self.model.longest_step(self.time(maturity), accuracy)
    }

    fn required_times(&self) -> Vec<f64> {
        self.delayed(self.model.required_times())
    }

    fn sample_size(&self) -> Option<usize> {
        self.model.sample_size()
    }

    fn european_price(&self, option: Vanilla, maturity: f64) -> Option<f64> {
        self.model.european_price(option, self.time(maturity))
    }

    fn diffusion(&self, times: &[f64]) -> Option<Arc<dyn Diffusion>> {
        self.model.diffusion(&self.times(times))
    }

    fn characteristic_function(
        &self,
        from: f64,
        to: f64,
        frequency: Complex64,
    ) -> Option<Complex64> {
        self.model.characteristic_function(self.time(from), self.time(to), frequency)
    }

    fn lognormal_variance(&self, time: f64) -> Option<f64> {
        self.model.lognormal_variance(self.time(time))
    }

    /// Only the lattice asks, and it takes no greeks from scenarios.
    fn local_variance(&self) -> Option<&dyn LocalVariance> {
        None
    }

    /// A basket is aged as a whole.
    fn constituent(&self) -> Option<&dyn Constituent> {
        None
    }

    fn variance_knots(&self) -> Vec<f64> {
        self.delayed(self.model.variance_knots())
    }

    fn expected_variance(&self, from: f64, to: f64, state: &Block, variances: &mut [f64]) -> bool {
        self.model.expected_variance(self.time(from), self.time(to), state, variances)
    }

    fn symmetric(&self, strike: f64) -> Result<Arc<dyn Model>, Error> {
        Ok(self.wrap(self.model.symmetric(strike)?))
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        self.model.parameters()
    }

    /// They are quoted on the other clock.
    fn quotes(&self) -> Option<&dyn Quotes> {
        None
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        Ok(self.wrap(self.model.bumped(input, by)?))
    }
}

/// Offered only where the model within has it.
impl GaussianRates for Aged {
    fn scores(&self) -> usize {
        self.model.gaussian_rates().map_or(0, GaussianRates::scores)
    }

    fn write_value(&self, time: f64, flows: &[(f64, f64)], state: &Block, values: &mut [f64]) {
        let Some(rates) = self.model.gaussian_rates() else { return };
        let flows: Vec<_> = flows.iter().map(|&(due, amount)| (self.time(due), amount)).collect();
        rates.write_value(self.time(time), &flows, state, values);
    }

    fn forecast(
        &self,
        from: f64,
        to: f64,
        maturity: f64,
        state: &Block,
        means: &mut Block,
    ) -> Vec<f64> {
        let [from, to, maturity] = [from, to, maturity].map(|time| self.time(time));
        let rates = self.model.gaussian_rates();
        rates.map_or_else(Vec::new, |rates| rates.forecast(from, to, maturity, state, means))
    }
}
