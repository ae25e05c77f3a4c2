//! A bias that the model does not expect must be found on coupled paths.

use std::sync::Arc;

use snell_american::{Auto, Problem};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{Block, Error, Market, Model, Transition};

use crate::cases::assert_covers;

/// Black-Scholes, with an error of first order in its variance that its choice of steps belittles.
struct Careless(Market);

impl Model for Careless {
    fn market(&self) -> Option<&Market> {
        Some(&self.0)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let step = |pair: &[f64]| -> Arc<dyn Transition> {
            let length = pair[1] - pair[0];
            let deviation = 0.2 * (1.0 + 0.04 * length) * length.sqrt();
            Arc::new(move |normals: &Block, state: &mut Block| {
                for (spot, normal) in state.row_mut(0).iter_mut().zip(normals.row(0)) {
                    *spot *= (deviation * (normal - 0.5 * deviation)).exp();
                }
            })
        };
        Ok(times.windows(2).map(step).collect())
    }

    fn longest_step(&self, _maturity: f64, accuracy: f64) -> f64 {
        10.0 * accuracy.sqrt()
    }
}

#[test]
fn steps_are_shortened_until_the_interval_holds_the_price() {
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::european(1.0).unwrap());
    let problem = Problem::new(Careless(Market::new(100.0, 0.0).unwrap()), put).unwrap();
    // The model asks for eight steps, whose bias is half the tolerance.
    let valuation = assert_covers(Auto::new().tolerance(0.08), &problem, 7.965_567, 2);
    assert!(valuation.step_bias.unwrap().steps > 16, "{valuation:?}");
}
