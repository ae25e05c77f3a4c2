use snell_american::{Fourier, IntervalKind, Problem, Valuation};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{BlackScholes, ExponentialLevy, Heston, HestonParameters, Market, Side};

use crate::cases::{option, put};
use crate::jumps::with_jumps;

pub(crate) fn exact(problem: &Problem) -> f64 {
    Fourier::new().price(problem).unwrap().price.value
}

/// Asserts that the interval is at most `width` wide and holds `exact`, which is good to `slack`.
#[track_caller]
pub(crate) fn assert_holds(valuation: &Valuation, exact: f64, slack: f64, width: f64) {
    let [low, high] = valuation.interval;
    assert_eq!(valuation.interval_kind, IntervalKind::Numerical);
    assert!(low - slack <= exact && exact <= high + slack, "{exact} is outside {low} to {high}");
    assert!(high - low <= width * (1.0 + 1e-6), "{valuation:?}");
}

#[test]
fn bermudans_under_jumps_are_good_to_a_millionth_of_the_strike() {
    for (problem, exact) in with_jumps() {
        let valuation = Fourier::new().price(&problem).unwrap();
        assert_holds(&valuation, exact, 3e-6, 1e-6 * problem.contract().scale());
        assert!(valuation.warnings.is_empty(), "{valuation:?}");
    }
}

#[test]
fn continuous_exercise_is_extrapolated_and_says_so() {
    for (side, inputs, maturity, exact) in [
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], 1.0, 4.4866744),
        (Side::Call, [100.0, 100.0, 0.03, 0.07, 0.3], 3.0, 14.9384026),
        (Side::Put, [20.0, 40.0, 0.06, 0.0, 0.2], 1.0, 20.0),
    ] {
        let problem = option(side, inputs, Schedule::american(maturity).unwrap());
        let valuation = Fourier::new().price(&problem).unwrap();
        assert_holds(&valuation, exact, 1e-7, 2e-5 * inputs[1]);
        assert!(valuation.warnings[0].contains("extrapolated"));
    }
}

/// The option is as good as perpetual, yet with a hundred dates it is next to worthless.
#[test]
fn a_drift_that_outruns_the_volatility_does_not_fool_the_extrapolation() {
    let problem =
        option(Side::Put, [100.0, 100.0, 0.1, 0.0, 0.01], Schedule::american(2.0).unwrap());
    let perpetual = 100.0 / 2001.0 * f64::powi(2000.0 / 2001.0, 2000);
    assert_holds(&Fourier::new().tolerance(0.01).price(&problem).unwrap(), perpetual, 0.0, 0.01);
}

#[test]
fn exercise_today_and_zero_maturity_pay_the_intrinsic_value() {
    for schedule in
        [Schedule::even(1.0, 4).unwrap().with_exercise_now(), Schedule::american(0.0).unwrap()]
    {
        let problem = option(Side::Put, [20.0, 40.0, 0.06, 0.0, 0.2], schedule);
        assert_eq!(Fourier::new().price(&problem).unwrap().interval, [20.0; 2]);
    }
}

#[test]
fn a_european_straddle_over_nine_days_of_variance_gamma() {
    let maturity = 9.0 / 365.0;
    let model =
        ExponentialLevy::variance_gamma(Market::new(100.0, 0.05).unwrap(), -0.14, 0.12, 0.2);
    let schedule = Schedule::european(maturity).unwrap();
    let straddle = AssetOption::new(Payoff::straddle(98.0).unwrap(), schedule);
    let valuation = Fourier::new().price(&Problem::new(model.unwrap(), straddle).unwrap());
    let by_parity = 2.0 * 2.3552294 - 100.0 + 98.0 * (-0.05 * maturity).exp();
    assert_holds(&valuation.unwrap(), by_parity, 1e-6, 98e-6);
}

#[test]
fn a_missed_tolerance_is_a_warning() {
    let problem = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 2).unwrap());
    let valuation = Fourier::new().tolerance(1e-15).price(&problem).unwrap();
    assert_holds(&valuation, 4.198437, 1e-6, 1e-6);
    assert!(valuation.warnings[0].contains("tolerance"));
}

#[test]
fn refusals_name_the_cause() {
    let refusal = |problem: Result<Problem, _>| {
        Fourier::new().price(&problem.unwrap()).unwrap_err().to_string()
    };
    let quarterly = |payoff| AssetOption::new(payoff, Schedule::even(1.0, 4).unwrap());
    let (market, vanilla) = (Market::new(36.0, 0.06).unwrap(), Payoff::put(40.0).unwrap());
    let lognormal = |market| BlackScholes::new(market, 0.2).unwrap();
    let paying = lognormal(market.clone().with_dividends(&[(0.5, 1.0)]).unwrap());
    assert!(refusal(Problem::new(paying, quarterly(vanilla.clone()))).contains("cash dividends"));
    let straddle = quarterly(Payoff::straddle(40.0).unwrap());
    assert!(refusal(Problem::new(lognormal(market.clone()), straddle)).contains("calls and puts"));
    let heston = Heston::new(market, HestonParameters::new(0.04, 2.0, 0.04, 0.3, -0.5).unwrap());
    assert!(refusal(Problem::new(heston.unwrap(), quarterly(vanilla))).contains("European"));
    let error = Fourier::new().tolerance(0.0).price(&put()).unwrap_err();
    assert!(error.to_string().starts_with("tolerance"));
}
