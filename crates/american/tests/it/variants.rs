//! Boire's settings.

use std::sync::Arc;

use snell_american::{
    Control, Correction, Dual, Features, Lsm, Problem, Sampling, Shift, Valuation,
};
use snell_contracts::{AssetOption, Average, Payoff, Schedule, Underlying};
use snell_models::{
    BlackScholes, Curve, ExponentialLevy, Heston, HestonParameters, Market, Model, ShortRate, Side,
    Vanilla,
};
use snell_qmc::Statistics;
use snell_regress::Family;

use crate::cases::{PUT, assert_near, on_threads, option, put};

fn cubic(paths: usize) -> Lsm {
    let features = Features::polynomials(Family::Monomial, 3);
    Lsm::new().paths(paths).sampling(Sampling::Independent).features(features)
}

fn boire() -> Problem {
    option(Side::Put, [40.0, 40.0, 0.06, 0.06, 0.4], Schedule::even(1.0, 50).unwrap())
}

fn prices(method: &Lsm, problem: &Problem, runs: u64) -> Statistics {
    let mut prices = Statistics::default();
    (0..runs)
        .for_each(|seed| prices.add(method.clone().seed(seed).price(problem).unwrap().price.value));
    prices
}

#[track_caller]
fn assert_agree(first: &Valuation, second: &Valuation, slack: f64) {
    let (first, second) = (first.price, second.price);
    let limit = 4.0 * first.std_error.hypot(second.std_error) + slack;
    assert!((first.value - second.value).abs() < limit, "{first:?} against {second:?}");
}

#[test]
fn symmetry_holds_under_every_model_that_has_it() {
    let market = || Market::new(100.0, 0.03).unwrap().with_dividend_yield(0.09).unwrap();
    let volatility = Curve::new(&[(0.5, 0.3), (1.0, 0.25)]).unwrap();
    let models: [Arc<dyn Model>; 4] = [
        Arc::new(BlackScholes::new(market(), volatility).unwrap()),
        Arc::new(ExponentialLevy::merton(market(), 0.15, 1.0, -0.2, 0.1).unwrap()),
        Arc::new(ExponentialLevy::variance_gamma(market(), -0.3, 0.2, 0.3).unwrap()),
        Arc::new(ExponentialLevy::nig(market(), 10.0, -4.0, 0.5).unwrap()),
    ];
    for model in models {
        let call = model.european_price(Vanilla::call(90.0).unwrap(), 1.0).unwrap();
        let put = model.symmetric(90.0).unwrap().european_price(Vanilla::put(100.0).unwrap(), 1.0);
        assert!((call - put.unwrap()).abs() < 1e-5, "{call} {put:?}");

        let call = AssetOption::new(Payoff::call(90.0).unwrap(), Schedule::even(1.0, 8).unwrap());
        let problem = Problem::shared(model, Arc::new(call)).unwrap();
        let method = cubic(20_000).control(Control::Premium);
        let symmetric = method.clone().symmetric(true).price(&problem).unwrap();
        assert_agree(&method.price(&problem).unwrap(), &symmetric, 0.005);
        assert!(symmetric.policy.is_none());
    }
}

#[test]
fn a_drift_combines_with_every_sampling_and_control() {
    use Control::{CashFlows, Functional, Premium, Scalar, Terminal};
    for sampling in [Sampling::Independent, Sampling::Antithetic, Sampling::Sobol] {
        for control in [Control::None, Terminal, CashFlows, Scalar, Functional, Premium] {
            for shifted in [false, true] {
                let method = cubic(8192).sampling(sampling).control(control);
                let method = method.drift(Shift::SaddlePoint).shifted_regressions(shifted);
                assert_near(method.price(&put()).unwrap().price, PUT, [-0.03, 0.01]);
            }
        }
    }
}

#[test]
fn a_drift_combines_with_moment_matching_and_dispersion() {
    let method = cubic(16_384).control(Control::Premium).drift(Shift::Lsis);
    for method in [method.clone().moment_matching(true), method.dispersed(true)] {
        assert_near(method.price(&put()).unwrap().price, PUT, [-0.005, 0.002]);
    }
}

#[test]
fn a_drift_keeps_the_hedge_and_both_bounds_true() {
    for (sampling, shifted) in
        [(Sampling::Independent, true), (Sampling::Sobol, true), (Sampling::Antithetic, false)]
    {
        let method = Lsm::new().features(Features::adaptive()).hedged(true).sampling(sampling);
        // A hedge fitted without the drift leaves the nested paths far noisier.
        let method =
            method.paths(8192).dual(Dual::new(64, if shifted { 32 } else { 512 }).unwrap());
        let method = method.drift(Shift::Fixed(-1.0)).shifted_regressions(shifted);
        let valuation = method.price(&put()).unwrap();
        assert_near(valuation.lower.unwrap(), PUT, [-0.004, 0.0]);
        assert_near(valuation.upper.unwrap(), PUT, [0.0, 0.05]);
        assert!(!shifted || valuation.price.std_error < 0.002, "{valuation:?}");
        assert!(valuation.policy.unwrap().exercises(0.5, &[30.0]).unwrap());
    }
}

#[test]
fn a_drift_lowers_the_error_and_keeps_the_price_in_other_problems() {
    let market = || Market::new(100.0, 0.05).unwrap();
    let put = || AssetOption::new(Payoff::put(80.0).unwrap(), Schedule::even(1.0, 6).unwrap());
    let heston = Heston::new(market(), HestonParameters::new(0.04, 2.0, 0.04, 0.3, -0.5).unwrap());
    let heston = heston.unwrap().with_short_rate(ShortRate::new(0.3, 0.05, 0.1).unwrap()).unwrap();
    let basket = BlackScholes::new(Market::basket(&[100.0; 3], 0.05).unwrap(), 0.3).unwrap();
    let lognormal = |market| BlackScholes::new(market, 0.2).unwrap();
    for problem in [
        Problem::new(heston, put()),
        Problem::new(basket, put().on(Underlying::Mean)),
        Problem::new(ExponentialLevy::nig(market(), 15.0, -5.0, 0.5).unwrap(), put()),
        Problem::new(lognormal(market().with_dividends(&[(0.4, 2.0)]).unwrap()), put()),
        Problem::new(
            lognormal(market()),
            put().with_average(Average::discrete(6, 0.0).unwrap()).unwrap(),
        ),
    ] {
        let (problem, method) = (problem.unwrap(), cubic(20_000).pricing_paths(20_000));
        let plain = method.price(&problem).unwrap();
        for shift in [Shift::SaddlePoint, Shift::Lsis] {
            let shifted = method.clone().drift(shift).price(&problem).unwrap();
            assert_agree(&plain, &shifted, 0.0);
            assert!(shifted.price.std_error < 0.7 * plain.price.std_error, "{problem:?} {shift:?}");
        }
    }
}

/// Boire's Table 2.A.2 has biases of 0.128, −0.061 and 0.019.
#[test]
fn shifted_regressions_cut_the_bias() {
    let exact = cubic(50_000).control(Control::Premium).price(&boire()).unwrap().price.value;
    let drifted = cubic(1000).drift(Shift::SaddlePoint);
    let moreni = drifted.clone().shifted_regressions(false);
    for (method, bias) in [(cubic(1000), 0.128), (moreni, -0.061), (drifted, 0.019)] {
        assert_near(prices(&method, &boire(), 200).estimate(), exact + bias, [-0.003, 0.003]);
    }
}

/// Boire's Table 3.C.1 has biases of 25.2%, −9.4% and −0.6%.
#[test]
fn corrections_remove_the_foresight_of_fifty_paths() {
    let call = option(Side::Call, [100.0, 100.0, 0.05, 0.1, 0.2], Schedule::even(1.0, 50).unwrap());
    let exact = cubic(50_000).control(Control::Premium).price(&call).unwrap().price.value;
    for (correction, bias) in [
        (Correction::None, [0.24, 0.26]),
        (Correction::Foresight, [-0.10, -0.09]),
        (Correction::ForesightAndSuboptimality, [-0.02, 0.0]),
        (Correction::LeaveOneOut, [-0.2, 0.0]),
    ] {
        let method = cubic(50).all_paths(true).correction(correction);
        assert_near(prices(&method, &call, 500).estimate(), exact, bias.map(|share| share * exact));
    }
}

#[test]
fn corrections_combine_with_the_other_settings_on_any_threads() {
    use Correction::{Foresight, ForesightAndSuboptimality, LeaveOneOut};
    for correction in [Foresight, ForesightAndSuboptimality, LeaveOneOut] {
        for control in [Control::Functional, Control::Premium] {
            let method = cubic(6000).sampling(Sampling::Antithetic).control(control);
            let method = method.symmetric(true).drift(Shift::Lsis).correction(correction);
            let call = put().symmetric().unwrap();
            let price = |threads| on_threads(threads, || method.price(&call).unwrap().price);
            assert_near(price(1), PUT, [-0.004, 0.0]);
            assert_eq!(price(1), price(3));
        }
    }
}

/// Boire's Table 4.4.1 has 69% without the control and 96% with it, against the exact boundary.
#[test]
fn a_given_policy_is_followed_and_compared() {
    let good = Lsm::new().features(Features::adaptive()).control(Control::Premium);
    let fitted = good.price(&boire()).unwrap();
    let benchmark = fitted.policy.clone().unwrap();
    assert_eq!(good.clone().policy(benchmark.clone()).price(&boire()).unwrap().price, fitted.price);
    assert_eq!(good.stopping(&boire(), &benchmark).unwrap().same, 1.0);

    let classic = cubic(2000).price(&put()).unwrap().policy.unwrap();
    let followed = cubic(2000).seed(1).control(Control::CashFlows).policy(classic).price(&put());
    let price = followed.unwrap().price;
    assert_near(price, PUT, [-0.08, 0.0]);
    assert!(price.std_error < 0.01, "{price:?}");

    let plain = cubic(10_000).stopping(&boire(), &benchmark).unwrap();
    let controlled = cubic(10_000).control(Control::Functional).stopping(&boire(), &benchmark);
    assert!(plain.same < 0.8 && controlled.unwrap().same > 0.9, "{plain:?}");
    assert!((plain.same + plain.worse + plain.better - 1.0).abs() < 1e-12);
}

#[test]
fn controlled_prices_report_the_spread_between_runs() {
    for control in [Control::CashFlows, Control::Functional] {
        let (mut values, mut errors) = (Statistics::default(), Statistics::default());
        for seed in 0..50 {
            let price = cubic(2000).control(control).seed(seed).price(&boire()).unwrap().price;
            values.add(price.value);
            errors.add(price.std_error);
        }
        // A deviation from 50 runs has an error of 10%.
        let ratio = values.variance().sqrt() / errors.mean();
        assert!((0.5..1.4).contains(&ratio), "{control:?} {ratio}");
    }
}

#[test]
fn settings_that_cannot_work_are_refused() {
    let refusal = |method: Lsm, problem| method.price(&problem).unwrap_err().to_string();
    let corrected = || cubic(100).correction(Correction::Foresight);
    assert!(refusal(corrected().hedged(true), put()).contains("hedge"));
    let moreni = corrected().drift(Shift::Lsis).shifted_regressions(false);
    assert!(refusal(moreni, put()).contains("shifted regressions"));
    assert!(refusal(cubic(100).drift(Shift::Fixed(f64::NAN)), put()).contains("drift"));

    let schedule = || Schedule::even(1.0, 4).unwrap();
    let policy = cubic(100).price(&put()).unwrap().policy.unwrap();
    let other = option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], schedule());
    assert!(refusal(cubic(100).policy(policy), other).contains("other dates"));

    let market = Market::new(36.0, 0.06).unwrap();
    for (market, payoff) in [
        (market.clone(), Payoff::straddle(40.0)),
        (market.with_dividends(&[(0.5, 1.0)]).unwrap(), Payoff::call(40.0)),
    ] {
        let contract = AssetOption::new(payoff.unwrap(), schedule());
        let problem = Problem::new(BlackScholes::new(market, 0.2).unwrap(), contract).unwrap();
        assert!(refusal(cubic(100).symmetric(true), problem).contains("symmetry"));
    }
}
