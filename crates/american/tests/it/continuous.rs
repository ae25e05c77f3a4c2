//! Continuous exercise where coarse Bermudans agree by accident.

use snell_american::{Auto, IntervalKind, Lattice, Problem};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{
    BlackScholes, Correlation, Curve, ExponentialLevy, Heston, HestonParameters, Market, Model,
    Side,
};

use crate::auto::assert_certifies;
use crate::cases::option;

fn american_put(model: impl Model + 'static, strike: f64, maturity: f64) -> Problem {
    let put = AssetOption::new(Payoff::put(strike).unwrap(), Schedule::american(maturity).unwrap());
    Problem::new(model, put).unwrap()
}

fn quarterly(spot: f64) -> Market {
    let dividends: Vec<_> = (0..8).map(|quarter| (0.2 + 0.25 * f64::from(quarter), 1.2)).collect();
    Market::new(spot, 0.06).unwrap().with_dividends(&dividends).unwrap()
}

#[test]
fn two_bermudans_enclose_an_american() {
    let earnings = Curve::new(&[(0.612, 0.15), (0.615, 0.23), (1.0, 0.2029)]).unwrap();
    let earnings = BlackScholes::new(Market::new(100.0, 0.05).unwrap(), earnings).unwrap();
    let quiet =
        option(Side::Put, [100.0, 100.0, 0.05, 0.0, 0.01], Schedule::american(10.0).unwrap());
    let paying =
        Market::new(95.0, 0.05).unwrap().with_dividends(&[(0.3, 2.0), (0.8, 2.0)]).unwrap();
    let jumping = ExponentialLevy::merton(paying, 0.2, 0.3, -0.2, 0.2).unwrap();
    // Finite differences, and Fourier time-stepping for the jumps.
    for (problem, exact) in [
        (american_put(BlackScholes::new(quarterly(90.0), 0.2).unwrap(), 100.0, 2.0), 14.894_924),
        (american_put(earnings, 110.0, 1.0), 11.916_885),
        (quiet, 0.036_770),
        (american_put(jumping, 100.0, 1.0), 11.470_015),
    ] {
        let valuation = Auto::new().price(&problem).unwrap();
        assert_eq!(
            (valuation.interval_kind, valuation.upper_is_estimate),
            (IntervalKind::Bounds, false)
        );
        assert_certifies(&valuation, exact, 1e-4 * problem.contract().scale());
    }
}

/// A yield, a negative rate and a lock-out each move the best moment within a period.
#[test]
fn the_upper_bound_holds_however_coarse_the_periods() {
    for (side, inputs, schedule) in [
        (Side::Call, [130.0, 100.0, 0.02, 0.3, 0.15], Schedule::american(5.0)),
        (Side::Put, [70.0, 100.0, -0.02, -0.1, 0.1], Schedule::american(8.0)),
        (Side::Put, [60.0, 100.0, 0.2, 0.3, 0.05], Schedule::american(6.0)),
        (
            Side::Put,
            [95.0, 100.0, 0.15, 0.0, 0.2],
            Schedule::american(4.0).unwrap().with_first_exercise(1.0),
        ),
    ] {
        let problem = option(side, inputs, schedule.unwrap());
        let exact = Lattice::new().price(&problem).unwrap().price.value;
        let valuation = Auto::new().tolerance(3.0).price(&problem).unwrap();
        assert_eq!(valuation.interval_kind, IntervalKind::Bounds);
        assert_certifies(&valuation, exact, 3.0);
    }
}

/// Below its peak it is an up-and-out call with a rebate, whose closed form gives the value.
#[test]
fn a_butterfly_is_estimated_and_says_so() {
    for (spot, wing, maturity, exact) in
        [(99.5, 5.0, 0.25, 4.823_382), (90.0, 10.0, 1.0, 6.500_426)]
    {
        let model = BlackScholes::new(Market::new(spot, 0.05).unwrap(), 0.2).unwrap();
        let payoff = Payoff::butterfly(100.0, wing).unwrap();
        let problem =
            Problem::new(model, AssetOption::new(payoff, Schedule::american(maturity).unwrap()));
        let valuation = Auto::new().tolerance(0.03).price(&problem.unwrap()).unwrap();
        assert_eq!(
            (valuation.interval_kind, valuation.upper_is_estimate),
            (IntervalKind::Extrapolated, true)
        );
        assert_certifies(&valuation, exact, 0.03);
    }
}

/// Neither has a ladder. Both reduce to one lognormal asset.
#[test]
fn an_extrapolation_notices_periods_that_are_all_too_long() {
    let correlation = Correlation::uniform(2, 1.0).unwrap();
    let pair =
        BlackScholes::basket(Market::basket(&[100.0; 2], 0.05).unwrap(), [0.01; 2], correlation);
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::american(10.0).unwrap());
    let quiet = Problem::new(pair.unwrap(), put.on(Underlying::GeometricMean)).unwrap();
    let steady = HestonParameters::new(0.04, 2.0, 0.04, 1e-4, 0.0).unwrap();
    let paying = american_put(Heston::new(quarterly(90.0), steady).unwrap(), 100.0, 2.0);
    for (problem, exact, tolerance) in [(quiet, 0.036_770, 0.02), (paying, 14.894_924, 0.05)] {
        let valuation = Auto::new().tolerance(tolerance).price(&problem).unwrap();
        assert!(!valuation.upper_is_estimate);
        assert_certifies(&valuation, exact, tolerance);
    }
}
