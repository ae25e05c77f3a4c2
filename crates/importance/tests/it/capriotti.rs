//! The Asian prices are from 16 scrambled Sobol' sets of 2^15 points; the ratios are the paper's.

use snell_importance::{
    Drift, DriftWidth, Knots, Lsis, Mixture, Objective, Sampler, Trial, saddle_point,
};

use crate::integrands::{RATE, black_scholes_call, call, check, lsis, of_sum, option};

#[test]
fn calls_and_puts_reach_tables_one_and_two() {
    let calls = [(0.1, 30.0, 104.0, 1700.0), (0.1, 60.0, 30.0, 84.0), (0.3, 50.0, 9.9, 27.0)];
    for (volatility, strike, drift, width) in calls {
        let option = option(&[50.0], volatility, 1, call(strike));
        let exact = black_scholes_call(50.0, strike, volatility);
        check(lsis(&option, Drift, false), exact, drift);
        check(lsis(&option, DriftWidth, false), exact, width);
    }
    for (volatility, strike, drift, width) in [(0.1, 40.0, 380.0, 571.0), (0.3, 50.0, 5.8, 16.5)] {
        let option = option(&[50.0], volatility, 1, move |price| (strike - price).max(0.0));
        let exact = black_scholes_call(50.0, strike, volatility) - 50.0 + strike * (-RATE).exp();
        check(lsis(&option, Drift, false), exact, drift);
        check(lsis(&option, DriftWidth, false), exact, width);
    }
}

#[test]
fn a_butterfly_narrows_the_density() {
    for (spot, ratio) in [(30.0, 298.0), (50.0, 140.0), (70.0, 177.0)] {
        let spots = [spot];
        let butterfly = option(&spots, 0.3, 1, |price| (5.0 - (price - 50.0).abs()).max(0.0));
        let leg = |strike| black_scholes_call(spot, strike, 0.3);
        check(lsis(&butterfly, DriftWidth, false), leg(45.0) - 2.0 * leg(50.0) + leg(55.0), ratio);
        let width = Lsis::new(DriftWidth).fit(&butterfly).unwrap().trial.width();
        assert!((width - 0.14).abs() < 0.02, "{width}");
    }
}

#[test]
fn an_asian_call_reaches_tables_four_and_five() {
    let (asian, exact) = (option(&[50.0], 0.3, 16, call(50.0)), 4.17115);
    check(lsis(&asian, Drift, false), exact, 9.9);
    check(lsis(&asian, Knots::new(4, 1).unwrap(), false), exact, 9.9);
    check(lsis(&asian, Knots::new(16, 1).unwrap(), false), exact, 9.9);
    check(lsis(&asian, Drift, true), exact, 1225.0);

    let saddle = Trial::shifted(&saddle_point(&asian, 0).unwrap()).unwrap();
    let sampler = Sampler::new(100_000).unwrap();
    check(sampler.run(&asian, &saddle).unwrap(), exact, 9.0);
    check(sampler.stratified(true).run(&asian, &saddle).unwrap(), exact, 1225.0);
}

#[test]
fn mixtures_reach_tables_nine_and_ten() {
    let pair = Mixture::new(2).unwrap();
    let straddle = |fixings| option(&[50.0], 0.3, fixings, |price| (price - 50.0).abs());
    let basket = |fixings| option(&[100.0, 105.0], 0.3, fixings, call(100.0));
    for (integrand, exact, ratio) in [
        (straddle(1), 11.79273, 5.17),
        (straddle(16), 7.05693, 4.98),
        (basket(1), 27.11252, 6.76),
        (basket(16), 16.69768, 7.4),
    ] {
        check(lsis(&integrand, pair, false), exact, ratio);
        check(lsis(&integrand, pair.with_widths(), false), exact, 1.3 * ratio);
        check(lsis(&integrand, pair.with_widths(), true), exact, 1.3 * ratio);
    }
}

#[test]
fn both_objectives_find_the_zero_variance_drift_of_an_exponential() {
    let exponential = of_sum(4, |x| (1.5 * x).exp());
    for objective in [Objective::SecondMoment, Objective::PseudoVariance] {
        let drift = Lsis::new(Drift).objective(objective).fit(&exponential).unwrap().trial.drift();
        assert!(drift.iter().all(|drift| (drift - 0.75).abs() < 0.01), "{objective:?} {drift:?}");
    }
}

#[test]
fn the_saddle_point_of_a_ramp_solves_its_quadratic() {
    for (dimension, strike) in [(1, 0.0), (9, 1.0), (200, 6.0)] {
        let point = saddle_point(&of_sum(dimension, call(strike)), 0).unwrap();
        let exact = 0.5 * (strike + (strike * strike + 4.0).sqrt()) / (dimension as f64).sqrt();
        assert!(point.iter().all(|z| (z - exact).abs() < 1e-4), "{point:?} {exact}");
    }
}
