use std::ops::ControlFlow;

use snell_american::{Auto, Error, IntervalKind, Problem, Valuation};
use snell_contracts::{AssetOption, Payoff, Schedule, Underlying};
use snell_models::{BlackScholes, Correlation, Market, Side};

use crate::cases::{PUT, assert_near, on_threads, option, put};

#[track_caller]
pub(crate) fn assert_certifies(valuation: &Valuation, exact: f64, width: f64) {
    let [low, high] = valuation.interval;
    assert!(high - low <= width && valuation.warnings.is_empty(), "{valuation:?}");
    assert_near(valuation.lower.unwrap(), exact, [f64::NEG_INFINITY, 1e-6]);
    assert_near(valuation.upper.unwrap(), exact, [-1e-6, f64::INFINITY]);
    assert!((valuation.price.value - exact).abs() <= width, "{valuation:?}");
}

#[test]
fn bermudans_are_certified_to_a_basis_point() {
    let even = |maturity, dates| Schedule::even(maturity, dates).unwrap();
    for (side, inputs, schedule, exact) in [
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], even(1.0, 50), PUT),
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], even(1.0, 2), 4.198437),
        (Side::Put, [3.6e6, 4e6, 0.06, 0.0, 0.2], even(1.0, 50), 447_781.1),
        (Side::Call, [40.0, 36.0, 0.06, 0.06, 0.1], even(1.0, 50), 4.1600343),
        // Never exercised early: a negative rate, no dividends, nothing in the money.
        (Side::Put, [36.0, 40.0, -0.012, 0.0, 0.2], even(1.0, 50), 5.7950754),
        (Side::Call, [100.0, 95.0, 0.04, 0.0, 0.25], even(1.0, 50), 14.4997535),
        (Side::Put, [100.0, 55.0, 0.03, 0.0, 0.15], even(0.5, 25), 0.0),
        // Two exercise boundaries.
        (Side::Put, [80.0, 100.0, -0.01, -0.04, 0.1], even(3.0, 36), 19.8162785),
        (Side::Put, [135.0, 185.0, 0.1, 0.02, 0.3], even(1.0, 30).with_exercise_now(), 50.0),
    ] {
        let valuation = Auto::new().price(&option(side, inputs, schedule)).unwrap();
        assert_eq!(valuation.interval_kind, IntervalKind::Bounds);
        assert_certifies(&valuation, exact, 1e-4 * inputs[1]);
    }
}

#[test]
fn americans_are_extrapolated_and_never_below_intrinsic_value() {
    for (side, inputs, maturity, exact) in [
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], 1.0, 4.4866744),
        (Side::Put, [20.0, 40.0, 0.06, 0.0, 0.2], 1.0, 20.0),
        (Side::Call, [100.0, 80.0, -0.05, 0.0, 0.03], 3.0, 20.0),
        (Side::Put, [90.0, 100.0, 0.05, 0.0, 0.0], 1.0, 10.0),
        (Side::Put, [90.0, 100.0, 0.05, 0.0, 0.2], 0.0, 10.0),
    ] {
        let problem = option(side, inputs, Schedule::american(maturity).unwrap());
        let valuation = Auto::new().price(&problem).unwrap();
        assert_certifies(&valuation, exact, 1e-4 * inputs[1]);
        assert!(valuation.interval[0] >= side.sign() * (inputs[0] - inputs[1]));
    }
}

#[test]
fn a_geometric_basket_is_worth_its_one_asset_equivalent() {
    let market = Market::basket(&[100.0; 3], 0.05).unwrap();
    let model =
        BlackScholes::basket(market, [0.3; 3], Correlation::uniform(3, 0.4).unwrap()).unwrap();
    let contract = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, 12).unwrap());
    let problem = Problem::new(model, contract.on(Underlying::GeometricMean)).unwrap();
    assert_certifies(&Auto::new().tolerance(0.02).price(&problem).unwrap(), 7.796684, 0.02);
}

#[test]
fn a_call_is_exercised_just_before_a_cash_dividend() {
    let market = Market::new(2900.0, 0.0).unwrap().with_dividends(&[(29.0 / 365.0, 40.0)]).unwrap();
    let contract =
        AssetOption::new(Payoff::call(2800.0).unwrap(), Schedule::american(30.0 / 365.0).unwrap());
    let problem = Problem::new(BlackScholes::new(market, 0.2).unwrap(), contract).unwrap();
    // QuantLib's finite differences.
    assert_certifies(&Auto::new().tolerance(1.0).price(&problem).unwrap(), 126.1421, 1.0);
}

#[test]
fn a_seed_gives_the_same_bits_on_any_number_of_threads() {
    let american =
        option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::american(1.0).unwrap());
    for problem in [put(), american] {
        let interval =
            |threads| on_threads(threads, || Auto::new().price(&problem).unwrap().interval);
        assert_eq!([interval(2), interval(5)], [interval(1); 2]);
    }
}

#[test]
fn a_missed_tolerance_is_a_warning() {
    let valuation = Auto::new().tolerance(1e-7).work_limit(2_000_000).price(&put()).unwrap();
    assert!(valuation.warnings[0].contains("was not met"));
    assert_near(valuation.lower.unwrap(), PUT, [-0.002, 0.0]);
}

#[test]
fn the_progress_callback_can_cancel() {
    let american =
        option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::american(1.0).unwrap());
    for problem in [put(), american] {
        let caller = std::thread::current().id();
        let problem = problem.with_progress(move |_| {
            assert_eq!(std::thread::current().id(), caller);
            ControlFlow::Break(())
        });
        assert!(matches!(Auto::new().price(&problem), Err(Error::Cancelled)));
    }
}
