//! Problems on which a sample, or an extrapolation, looks more certain than it is.

use snell_american::{Auto, Fourier, Lattice, Problem};
use snell_contracts::{AssetOption, Average, Payoff, Schedule, Underlying};
use snell_models::{BlackScholes, Correlation, Curve, ExponentialLevy, Market, Side};

use crate::cases::{assert_covers, assert_near, option};

fn lattice(problem: &Problem) -> f64 {
    Lattice::new().tolerance(1e-6).price(problem).unwrap().price.value
}

fn pair(volatility: f64, correlation: f64, spot: f64) -> BlackScholes {
    let correlation = Correlation::uniform(2, correlation).unwrap();
    BlackScholes::basket(Market::basket(&[spot; 2], 0.05).unwrap(), [volatility; 2], correlation)
        .unwrap()
}

fn call(schedule: Schedule) -> AssetOption {
    AssetOption::new(Payoff::call(100.0).unwrap(), schedule)
}

#[test]
fn a_rare_payoff_in_one_long_step() {
    let european = Schedule::european(1.0).unwrap();
    let basket =
        Problem::new(pair(0.2, 0.5, 60.0), call(european.clone()).on(Underlying::GeometricMean));
    let single = option(Side::Call, [60.0, 100.0, 0.05, 0.005, 0.03_f64.sqrt()], european);
    assert_covers(Auto::new(), &basket.unwrap(), lattice(&single), 50);
}

#[test]
fn a_strike_that_few_paths_reach() {
    let market = Market::new(160.0, 0.05).unwrap().with_dividends(&[(0.5, 2.0)]).unwrap();
    let model = BlackScholes::new(market, 0.15).unwrap();
    let problem = Problem::new(model, call(Schedule::european(1.0).unwrap())).unwrap();
    assert_covers(Auto::new(), &problem, lattice(&problem), 50);
}

#[test]
fn a_rare_crash() {
    let model = ExponentialLevy::merton(Market::new(100.0, 0.08).unwrap(), 0.2, 0.001, -2.0, 0.1);
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::even(1.0, 12).unwrap());
    let problem = Problem::new(model.unwrap(), put).unwrap();
    assert_covers(Auto::new(), &problem, Fourier::new().price(&problem).unwrap().price.value, 50);
}

#[test]
fn a_boundary_far_above_the_strike() {
    let problem =
        option(Side::Call, [100.0, 100.0, 0.05, 0.01, 0.3], Schedule::even(3.0, 12).unwrap());
    assert_covers(Auto::new(), &problem, lattice(&problem), 50);
}

#[test]
fn the_best_moment_is_where_the_rate_turns() {
    let rates = Curve::new(&[(0.45, -0.01), (1.0, 0.04)]).unwrap();
    let model = BlackScholes::new(Market::new(60.0, rates).unwrap(), 0.15).unwrap();
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::american(1.0).unwrap());
    let problem = Problem::new(model, put).unwrap();
    assert_near(Auto::new().price(&problem).unwrap().price, lattice(&problem), [-1e-3, 1e-3]);
}

/// The discounted payoff is 100 (u − u²) for u = exp(−0.05 t).
#[test]
fn without_volatility_the_best_moment_is_found() {
    let problem =
        option(Side::Put, [100.0, 100.0, 0.05, 0.1, 0.0], Schedule::american(40.0).unwrap());
    let valuation = Auto::new().price(&problem).unwrap();
    assert!(valuation.interval.iter().all(|end| (end - 25.0).abs() < 1e-7), "{valuation:?}");
}

/// Between fixings the payoff stands still, so only the moments beside them matter.
#[test]
fn an_american_average_is_exercised_beside_its_fixings() {
    let price = |schedule| {
        let model = BlackScholes::new(Market::new(100.0, 0.05).unwrap(), 0.3).unwrap();
        let contract = call(schedule).with_average(Average::discrete(2, 0.0).unwrap()).unwrap();
        Auto::new().tolerance(0.3).price(&Problem::new(model, contract).unwrap()).unwrap().interval
    };
    let american = price(Schedule::american(1.0).unwrap());
    let beside = price(Schedule::listed(1.0, &[0.5, 1.0 - 1e-6]).unwrap());
    assert!(american[1] > beside[0] && american[1] - american[0] <= 0.3, "{american:?} {beside:?}");
}

#[test]
fn a_call_whose_value_lies_in_undrawn_paths_warns() {
    let contract = call(Schedule::european(10.0).unwrap()).on(Underlying::Max);
    let problem = Problem::new(pair(2.0, 0.0, 100.0), contract).unwrap();
    let warnings = Auto::new().work_limit(100_000).price(&problem).unwrap().warnings;
    assert!(warnings[0].contains("too rare to draw"), "{warnings:?}");
}

#[test]
fn the_best_policy_is_the_last_one_tried() {
    let problem = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 2).unwrap());
    let valuation = Auto::new().tolerance(1e-12).work_limit(3_000_000).price(&problem).unwrap();
    assert!(valuation.warnings[0].contains("was not met"));
    assert_near(valuation.price, lattice(&problem), [-2e-6, 2e-6]);
}

/// Dividends make the first doublings gain almost as slowly as a ridge would.
#[test]
fn a_slow_start_is_not_taken_for_a_ridge() {
    let dividends = [0.1, 0.35, 0.6, 0.85].map(|time| (time, 1.5));
    let market = Market::new(100.0, 0.05).unwrap().with_dividends(&dividends).unwrap();
    let put = AssetOption::new(Payoff::put(100.0).unwrap(), Schedule::american(1.0).unwrap());
    let problem = Problem::new(BlackScholes::new(market, 0.25).unwrap(), put).unwrap();
    let exact = Lattice::new().price(&problem).unwrap().price.value;
    assert_near(Auto::new().price(&problem).unwrap().price, exact, [-0.002, 0.0]);
}
