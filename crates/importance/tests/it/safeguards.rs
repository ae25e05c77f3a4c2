use snell_importance::{
    Drift, DriftWidth, Error, Fallback, Integrand, Knots, Lsis, Mixture, Sampler, Trial,
    saddle_point,
};
use snell_simd::lane::normal_cdf;

use crate::integrands::{black_scholes_call, call, check, lsis, of_sum, option};

#[test]
fn a_pilot_without_payoff_adapts_until_it_finds_one() {
    for (dimension, level) in [(1, 6.0), (1, 15.0), (32, 6.0)] {
        let tail = normal_cdf(-level);
        check(
            lsis(&of_sum(dimension, move |x| f64::from(x > level)), Drift, false),
            tail,
            0.02 / tail,
        );
        let density = (-0.5 * level * level).exp() / std::f64::consts::TAU.sqrt();
        let ramp = of_sum(dimension, call(level));
        check(lsis(&ramp, DriftWidth, false), density - level * tail, 0.5 / tail);
    }
    let band = of_sum(1, |x| f64::from((x - 1.0).abs() < 4e-4));
    check(lsis(&band, DriftWidth, false), normal_cdf(1.0004) - normal_cdf(0.9996), 5000.0);
    let both_tails = of_sum(3, |x| call(5.0)(x.abs()));
    check(lsis(&both_tails, Mixture::new(2).unwrap(), false), 2.0 * 5.346_166e-8, 5e5);
}

#[test]
fn a_useless_fit_is_dropped() {
    for (value, fallback) in [(0.0, Fallback::NoPayoff), (3.0, Fallback::NoGain)] {
        let constant = of_sum(3, move |_| value);
        let fit = Lsis::new(DriftWidth).fit(&constant).unwrap();
        assert_eq!(fit.fallback, Some(fallback));
        let run = Sampler::new(1000).unwrap().run(&constant, &fit.trial).unwrap();
        assert!((run.estimate.value - value).abs() < 1e-12 && run.estimate.std_error < 1e-12);
        assert!((run.effective_sample_size - 1000.0 * value / 3.0).abs() < 1e-6);
    }
    assert_eq!(saddle_point(&of_sum(2, |_| 0.0), 0), Err(Error::NoPayoff));
}

#[test]
fn a_wrong_drift_leaves_the_weights_bounded_and_the_error_true() {
    let wrong = Trial::shifted(&[12.0]).unwrap();
    let run = Sampler::new(200_000).unwrap().run(&of_sum(1, call(0.0)), &wrong).unwrap();
    check(run, std::f64::consts::TAU.sqrt().recip(), 5e-4);
    assert!(run.effective_sample_size < 200.0);
}

#[test]
fn a_signed_integrand_is_estimated_without_bias() {
    check(lsis(&of_sum(2, |x| x.powi(3) + 1.0), Mixture::new(2).unwrap(), false), 1.0, 2.0);
}

#[test]
fn standard_errors_match_the_scatter_over_seeds() {
    let option = option(&[50.0], 0.3, 1, call(55.0));
    let exact = black_scholes_call(50.0, 55.0, 0.3);
    for stratified in [false, true] {
        let squared_score = |seed| {
            let fit = Lsis::new(DriftWidth).seed(seed).fit(&option).unwrap();
            let sampler = Sampler::new(10_000).unwrap().seed(seed).stratified(stratified);
            let estimate = sampler.run(&option, &fit.trial).unwrap().estimate;
            ((estimate.value - exact) / estimate.std_error).powi(2)
        };
        // The mean of 300 squared normals has a standard error of 0.08.
        let mean = (0..300).map(squared_score).sum::<f64>() / 300.0;
        assert!((mean - 1.0).abs() < 0.3, "{stratified} {mean}");
    }
}

#[test]
fn a_warm_start_saves_the_search_unless_it_misses() {
    let asian = |strike| option(&[50.0], 0.3, 16, call(strike));
    let earlier = Lsis::new(Drift).fit(&asian(52.0)).unwrap();
    let warm = Lsis::new(Drift).warm_start(&earlier.trial);
    let (fit, sampler) = (warm.fit(&asian(50.0)).unwrap(), Sampler::new(50_000).unwrap());
    assert!(2 * fit.evaluations < earlier.evaluations);
    check(sampler.run(&asian(50.0), &fit.trial).unwrap(), 4.17115, 9.9);

    let far = of_sum(16, |x| f64::from(x < -5.0));
    check(sampler.run(&far, &warm.fit(&far).unwrap().trial).unwrap(), normal_cdf(-5.0), 1e5);
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let basket = option(&[100.0, 105.0], 0.3, 8, call(100.0));
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| lsis(&basket, Mixture::new(2).unwrap().with_widths(), true))
    };
    assert_eq!(on(1), on(3));
}

#[test]
fn bad_input_is_refused_by_name() {
    let (ramp, sampler) = (of_sum(3, call(0.0)), Sampler::new(1000).unwrap());
    let other = Trial::nominal(2).unwrap();
    for (error, word) in [
        (Integrand::new(0, |_, _| ()).unwrap_err(), "dimension is 0"),
        (Sampler::new(5).unwrap_err(), "paths is 5"),
        (Mixture::new(9).unwrap_err(), "components is 9"),
        (Knots::new(0, 1).unwrap_err(), "knots is 0"),
        (Trial::shifted(&[f64::NAN]).unwrap_err(), "norm is NaN"),
        (Lsis::new(Knots::new(2, 2).unwrap()).fit(&ramp).unwrap_err(), "factors is 2"),
        (Lsis::new(Drift).pilot_paths(1).fit(&ramp).unwrap_err(), "pilot_paths is 1"),
        (Lsis::new(Drift).warm_start(&other).fit(&ramp).unwrap_err(), "dimension is 2"),
        (sampler.run(&ramp, &other).unwrap_err(), "dimension is 2"),
        (sampler.run(&of_sum(2, f64::sqrt), &other).unwrap_err(), "not finite"),
    ] {
        assert!(error.to_string().contains(word), "{error}");
    }
}
