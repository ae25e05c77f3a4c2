//! Bates's (1996) model.

use std::sync::Arc;

use num_complex::Complex64;

use super::jumps::{JumpStep, LognormalJumps};
use super::step::Step;
use super::{Heston, SPOT};
use crate::{Block, Constituent, Error, Input, Market, Model, Transition, Vanilla};

/// [`Heston`]'s asset with independent jumps. The jumps are simulated exactly, so the state and
/// the steps' lengths are Heston's.
#[derive(Clone, Debug, PartialEq)]
pub struct Bates {
    heston: Heston,
    jumps: LognormalJumps,
}

impl Bates {
    /// Adds the `jumps`, and the drift that leaves the forward as it was.
    pub fn new(heston: Heston, jumps: LognormalJumps) -> Self {
        Self { heston, jumps }
    }

    fn forward_law(&self, u: Complex64, maturity: f64) -> Complex64 {
        self.heston.forward_law(u, maturity) * self.jumps.characteristic_function(u, maturity)
    }
}

impl Model for Bates {
    fn market(&self) -> Option<&Market> {
        self.heston.market()
    }

    /// The jumps' two shocks lie between Heston's linear ones and its products.
    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let row = self.heston.factors();
        let step = |pair: &[f64]| -> Result<Arc<dyn Transition>, Error> {
            let diffusion = Step::new(&self.heston, pair[0], pair[1])?.leaving_rows(2);
            let jumps = JumpStep::new(self.jumps, pair[1] - pair[0]);
            Ok(Arc::new(JumpingStep { diffusion, jumps, row }))
        };
        times.windows(2).map(step).collect()
    }

    fn initial_state(&self) -> Vec<f64> {
        self.heston.initial_state()
    }

    fn factors(&self) -> usize {
        self.heston.factors() + 1
    }

    fn shocks(&self) -> usize {
        self.heston.shocks() + 2
    }

    fn discount(&self, time: f64) -> f64 {
        self.heston.discount(time)
    }

    fn discount_row(&self) -> Option<usize> {
        self.heston.discount_row()
    }

    fn driver_rows(&self) -> Vec<usize> {
        self.heston.driver_rows()
    }

    fn longest_step(&self, maturity: f64, accuracy: f64) -> f64 {
        self.heston.longest_step(maturity, accuracy)
    }

    fn curved_shocks(&self) -> usize {
        self.heston.curved_shocks()
    }

    fn expected_variance(&self, from: f64, to: f64, state: &Block, variances: &mut [f64]) -> bool {
        self.heston.expected_variance(from, to, state, variances);
        let added = self.jumps.variance() * (to - from);
        variances.iter_mut().for_each(|variance| *variance += added);
        true
    }

    /// Lewis's formula, for the continuous model. `None` if its integral does not converge.
    fn european_price(&self, option: Vanilla, maturity: f64) -> Option<f64> {
        if maturity <= 0.0 || self.jumps.variance() == 0.0 {
            return self.heston.european_price(option, maturity);
        }
        self.heston.lewis(&|u| self.forward_law(u, maturity), option, maturity)
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        self.heston.bond(time, maturity, state, prices)
    }

    fn characteristic_function(&self, from: f64, to: f64, u: Complex64) -> Option<Complex64> {
        (from == 0.0).then(|| self.forward_law(u, to))
    }

    fn constituent(&self) -> Option<&dyn Constituent> {
        self.heston.constituent()
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        let jumps = self.jumps.named().map(|(name, value)| (name.to_owned(), value));
        self.heston.parameters().into_iter().chain(jumps).collect()
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let (inner, mut values) = (self.heston.parameters().len(), self.jumps.named().map(|p| p.1));
        let heston = match input {
            Input::Parameter(index) if index >= inner => {
                values[Error::check("parameter", index, 0..=inner + 2)? - inner] += by;
                self.heston.clone()
            }
            _ => self.heston.moved(input, by)?,
        };
        Ok(Arc::new(Self::new(heston, LognormalJumps::new(values[0], values[1], values[2])?)))
    }
}

struct JumpingStep {
    diffusion: Step,
    jumps: JumpStep,
    /// That of the jumps' normal.
    row: usize,
}

impl Transition for JumpingStep {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        self.diffusion.advance(shocks, state);
        self.jumps.advance(shocks.rows_mut([SPOT, self.row, self.row + 1]), state.row_mut(SPOT));
    }
}
