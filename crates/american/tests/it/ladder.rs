//! Payoffs and models at the edge of what a ladder of strikes can follow.

use snell_american::{Auto, Dual, Lattice, Lsm, Problem};
use snell_contracts::{AssetOption, Contract, Payoff, Schedule, Snapshot};
use snell_models::{BlackScholes, Curve, Market, Side};

use crate::cases::{assert_covers, assert_near, option};

fn model(volatility: impl Into<Curve>) -> BlackScholes {
    BlackScholes::new(Market::new(100.0, 0.05).unwrap(), volatility).unwrap()
}

/// A European on a continuous function of the spot.
struct Shaped(Schedule, fn(f64) -> f64);

impl Contract for Shaped {
    fn schedule(&self) -> &Schedule {
        &self.0
    }

    fn scale(&self) -> f64 {
        100.0
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        payoffs.iter_mut().zip(now.spot(0)).for_each(|(payoff, &spot)| *payoff = self.1(spot));
    }

    fn has_continuous_payoff(&self) -> bool {
        true
    }
}

#[test]
fn a_payoff_that_outgrows_the_spot() {
    let square = Shaped(Schedule::european(2.0).unwrap(), |spot| spot * spot / 100.0);
    let exact = 100.0 * (2.0_f64 * (0.05 + 0.16)).exp();
    let problem = Problem::new(model(0.4), square).unwrap();
    assert_covers(Auto::new().tolerance(0.2), &problem, exact, 24);
}

#[test]
fn a_peak_narrower_than_a_cell() {
    // The area under the peak times the density of the price there, discounted.
    let exact = |area: f64| {
        let normal = (1.03_f64.ln() - 0.005) / 0.3;
        area * (-0.05 - 0.5 * normal * normal).exp() / (103.0 * 0.3 * std::f64::consts::TAU.sqrt())
    };
    let peak = |spot: f64| 10.0 * (1.0 - (spot - 103.0).abs() / 0.01).max(0.0);
    let unknown = Problem::new(model(0.3), Shaped(Schedule::european(1.0).unwrap(), peak));
    assert_covers(Auto::new(), &unknown.unwrap(), exact(0.1), 12);

    // With a first date so soon that the peak is out of its reach.
    let dates = Schedule::listed(1.0, &[1e-4]).unwrap();
    let butterfly = AssetOption::new(Payoff::butterfly(103.0, 0.01).unwrap(), dates);
    assert_covers(Auto::new(), &Problem::new(model(0.3), butterfly).unwrap(), exact(1e-4), 12);
}

#[test]
fn gamma_when_the_first_steps_have_no_volatility() {
    let put = AssetOption::new(Payoff::put(105.0).unwrap(), Schedule::even(1.0, 12).unwrap());
    let problem =
        Problem::new(model(Curve::new(&[(0.25, 0.0), (1.0, 0.2)]).unwrap()), put).unwrap();
    let gamma = Auto::new().greeks(true).price(&problem).unwrap().greeks.unwrap().gamma[0];
    assert_near(gamma, Lattice::new().delta_and_gamma(&problem).unwrap().1, [-1e-4, 1e-4]);
    assert!(gamma.std_error < 1e-3, "{gamma:?}");
}

#[test]
fn a_dual_on_dates_that_stand_in_is_no_bound() {
    let put = option(Side::Put, [90.0, 92.0, 0.15, 0.0, 0.2], Schedule::american(1.0).unwrap());
    let lsm = Lsm::new().paths(1024).dual(Dual::new(32, 32).unwrap());
    assert!(lsm.price(&put).unwrap().upper_is_estimate);
}
