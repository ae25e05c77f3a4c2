use snell_american::{Fourier, Lattice, Problem};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{BlackScholes, Curve, Market, Model, Side, Vanilla};

use crate::cases::{PUT, option, put};
use crate::fourier::assert_holds;
use crate::jumps::ruin;

#[track_caller]
fn assert_prices(problem: &Problem, exact: f64, slack: f64) {
    let valuation = Lattice::new().price(problem).unwrap();
    assert_holds(&valuation, exact, slack, 1e-6 * problem.contract().scale());
    assert!(valuation.warnings.is_empty(), "{valuation:?}");
}

fn american(maturity: f64) -> Schedule {
    Schedule::american(maturity).unwrap()
}

pub(crate) fn paying(
    [spot, rate, volatility]: [f64; 3],
    dividends: &[(f64, f64)],
    option: Vanilla,
    schedule: Schedule,
) -> Problem {
    let market = Market::new(spot, rate).unwrap().with_dividends(dividends).unwrap();
    let model = BlackScholes::new(market, volatility).unwrap();
    Problem::new(model, AssetOption::new(option.into(), schedule)).unwrap()
}

#[test]
fn bermudans_and_americans_are_good_to_a_millionth_of_the_strike() {
    let even = |maturity, dates| Schedule::even(maturity, dates).unwrap();
    let uneven = Schedule::listed(1.5, &[0.02, 0.3, 0.35, 1.0, 1.5]).unwrap();
    for (side, inputs, schedule, exact) in [
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], even(1.0, 50), PUT),
        (Side::Put, [3.6e6, 4e6, 0.06, 0.0, 0.2], even(1.0, 50), 447_781.1),
        (Side::Put, [100.0, 105.0, 0.05, 0.01, 0.3], uneven, 14.3301238),
        (Side::Call, [40.0, 44.0, 0.06, 0.06, 0.4], even(2.0, 100), 6.832232),
        (Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], american(1.0), 4.4866744),
        (Side::Call, [100.0, 100.0, 0.03, 0.07, 0.3], american(3.0), 14.9384026),
        // Two exercise boundaries.
        (Side::Put, [80.0, 100.0, -0.01, -0.04, 0.1], even(3.0, 36), 19.8162785),
        // Never exercised early, and exercised at once.
        (Side::Put, [36.0, 40.0, -0.012, 0.0, 0.2], american(1.0), 5.7950754),
        (Side::Call, [100.0, 95.0, 0.04, 0.0, 0.25], american(1.0), 14.4997535),
        (Side::Put, [100.0, 55.0, 0.03, 0.0, 0.15], even(0.5, 25), 0.0),
        (Side::Call, [100.0, 80.0, -0.05, 0.0, 0.03], american(3.0), 20.0),
    ] {
        assert_prices(&option(side, inputs, schedule), exact, 2e-8 * inputs[1]);
    }
}

#[test]
fn curves_lock_outs_and_two_boundaries_agree_with_fourier() {
    let curved = |schedule| {
        let rates = Curve::new(&[(0.25, 0.01), (0.75, 0.07)]).unwrap();
        let volatilities = Curve::new(&[(0.5, 0.4), (1.0, 0.3)]).unwrap();
        let model = BlackScholes::new(Market::new(100.0, rates).unwrap(), volatilities).unwrap();
        Problem::new(model, AssetOption::new(Payoff::put(110.0).unwrap(), schedule)).unwrap()
    };
    // The forward volatility falls from 52% to 19%, and then rises to 35%.
    let volatilities = Curve::new(&[(1.1, 0.52), (3.1, 0.345)]).unwrap();
    let model = BlackScholes::new(Market::new(230.0, 0.04).unwrap(), volatilities).unwrap();
    let contract = AssetOption::new(Payoff::put(100.0).unwrap(), american(4.5));
    let sinking = Problem::new(model, contract).unwrap();
    let locked = american(1.0).with_first_exercise(0.4).unwrap();
    for problem in [
        curved(Schedule::even(1.0, 13).unwrap()),
        curved(american(1.0)),
        sinking,
        option(Side::Put, [30.0, 40.0, 0.06, 0.0, 0.2], locked),
        // On each side of an exercise region with two ends.
        option(Side::Put, [90.0, 100.0, -0.01, -0.04, 0.1], american(3.0)),
        option(Side::Put, [25.0, 100.0, -0.01, -0.04, 0.1], american(3.0)),
        option(Side::Call, [100.0, 25.0, -0.04, -0.01, 0.1], american(3.0)),
    ] {
        let reference = Fourier::new().tolerance(2e-4).price(&problem).unwrap();
        let exact = reference.price.value;
        assert_prices(&problem, exact, reference.interval[1] - exact);
    }
}

/// With one dividend, a European option and an American call are integrals of Black's formula.
#[test]
fn one_dividend_matches_quadrature_even_if_it_can_take_the_whole_price() {
    let (inputs, time) = ([100.0, 0.05, 0.4], 0.6);
    let [spot, rate, volatility] = inputs;
    let (put, call) = (Vanilla::put(95.0).unwrap(), Vanilla::call(95.0).unwrap());
    for (option, early) in [(put, false), (call, false), (call, true)] {
        for amount in [5.0, 80.0] {
            let value = |normal: f64| {
                let drift = (rate - 0.5 * volatility * volatility) * time;
                let before = spot * (drift + volatility * f64::sqrt(time) * normal).exp();
                let market = Market::new((before - amount).max(1e-9), rate).unwrap();
                let model = BlackScholes::new(market, volatility).unwrap();
                let waiting = model.european_price(option, 1.0 - time).unwrap();
                waiting.max(if early { option.payoff(before) } else { 0.0 })
            };
            let normals = (-8000..=8000).map(|node| 1e-3 * f64::from(node));
            let sum: f64 = normals.map(|z| value(z) * (-0.5 * z * z - rate * time).exp()).sum();
            let schedule = if early { american(1.0) } else { Schedule::european(1.0).unwrap() };
            let problem = paying(inputs, &[(time, amount)], option, schedule);
            assert_prices(&problem, 1e-3 * sum / std::f64::consts::TAU.sqrt(), 2e-6);
        }
    }
}

/// The references are QuantLib's finite differences.
#[test]
fn americans_with_cash_dividends() {
    let quarterly = [0.1, 0.35, 0.6, 0.85].map(|time| (time, 1.5));
    let put = paying([100.0, 0.05, 0.25], &quarterly, Vanilla::put(100.0).unwrap(), american(1.0));
    assert_prices(&put, 10.4661847, 1e-4);
    let (call, late) = (Vanilla::call(2800.0).unwrap(), [(29.0 / 365.0, 40.0)]);
    assert_prices(&paying([2900.0, 0.0, 0.2], &late, call, american(30.0 / 365.0)), 126.1421, 1e-3);
}

#[test]
fn without_volatility_or_time_the_best_moment_is_taken() {
    // The discounted gain peaks where the interest on the strike equals the dividends.
    let best = f64::ln(5.0) / 0.08;
    let peak = 100.0 * ((-0.02 * best).exp() - (-0.1 * best).exp());
    for (inputs, maturity, exact) in [
        ([100.0, 100.0, 0.02, 0.1, 0.0], 30.0, peak),
        ([100.0, 100.0, 0.02, 0.1, 1e-7], 30.0, peak),
        ([90.0, 100.0, 0.05, 0.0, 0.0], 1.0, 10.0),
        ([90.0, 100.0, 0.05, 0.0, 0.2], 0.0, 10.0),
        ([110.0, 100.0, 0.05, 0.0, 0.2], 0.0, 0.0),
    ] {
        assert_prices(&option(Side::Put, inputs, american(maturity)), exact, 1e-10);
    }
    let call = Vanilla::call(90.0).unwrap();
    let problem = paying([100.0, 0.05, 0.0], &[(0.5, 8.0)], call, american(1.0));
    assert_prices(&problem, 100.0 - 90.0 * f64::exp(-0.025), 1e-10);
}

#[test]
fn european_sums_of_calls_and_puts_match_blacks_formula() {
    let model = BlackScholes::new(Market::new(100.0, 0.05).unwrap(), 0.3).unwrap();
    for payoff in [Payoff::straddle(103.0), Payoff::butterfly(103.0, 7.0)] {
        let contract = AssetOption::new(payoff.unwrap(), Schedule::european(1.0).unwrap());
        let problem = Problem::new(model.clone(), contract).unwrap();
        let leg = |(weight, option)| weight * model.european_price(option, 1.0).unwrap();
        assert_prices(&problem, problem.contract().vanillas().into_iter().map(leg).sum(), 1e-9);
    }
}

#[test]
fn delta_and_gamma_match_differences_of_fourier_prices() {
    let at = |spot, schedule| option(Side::Put, [spot, 40.0, 0.06, 0.0, 0.2], schedule);
    let [down, middle, up] = [35.95, 36.0, 36.05].map(|spot| {
        let problem = at(spot, Schedule::even(1.0, 50).unwrap());
        Fourier::new().tolerance(1e-8).price(&problem).unwrap().price.value
    });
    let (delta, gamma) = Lattice::new().delta_and_gamma(&put()).unwrap();
    assert!((delta - (up - down) / 0.1).abs() < 1e-4, "{delta}");
    assert!((gamma - (up - 2.0 * middle + down) / 0.0025).abs() < 1e-4, "{gamma}");
    assert_eq!(Lattice::new().delta_and_gamma(&at(20.0, american(1.0))).unwrap(), (-1.0, 0.0));
}

#[test]
fn a_missed_tolerance_is_a_warning_and_refusals_name_the_cause() {
    let two = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 2).unwrap());
    let valuation = Lattice::new().tolerance(1e-12).price(&two).unwrap();
    assert_holds(&valuation, 4.198437, 1e-6, 1e-6);
    assert!(valuation.warnings[0].contains("tolerance"));

    let refusal = |problem| Lattice::new().price(&problem).unwrap_err().to_string();
    assert!(refusal(ruin().0).contains("black-scholes"));
    let wild = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 20.0], american(1.0));
    assert!(refusal(wild).starts_with("volatility"));
}
