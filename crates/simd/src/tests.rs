use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::dispatch::Target;
use crate::slice::{dot_kernel, sum_kernel};
use crate::{Level, Math, lane};

const INFINITY: f64 = f64::INFINITY;
const UNFUSED: Math = Math { is_fused: false };

/// Applies a function at every level of this machine, and checks that the fused levels have the bits
/// of the lane function. Gives those results, and the unfused ones.
macro_rules! at_every_level {
    ($function:ident, $inputs:expr) => {{
        let fused: Vec<f64> = $inputs.iter().map(|&x| lane::$function(x)).collect();
        for cap in Level::ALL {
            let mut values = $inputs.to_vec();
            let is_fused = Target::up_to(cap).run(
                #[inline(always)]
                |math| {
                    for value in &mut values {
                        *value = math.$function(*value);
                    }
                    math.is_fused
                },
            );
            assert_eq!(is_fused, Target::up_to(cap).level > Level::Scalar);
            let alone = $inputs.iter().map(|&x| UNFUSED.$function(x));
            assert_same(&values, &if is_fused { fused.clone() } else { alone.collect() });
        }
        [fused, $inputs.iter().map(|&x| UNFUSED.$function(x)).collect()]
    }};
}

#[track_caller]
fn assert_same(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (a, b) in found.iter().zip(expected) {
        assert!(a.to_bits() == b.to_bits() || (a.is_nan() && b.is_nan()), "{a:e} is not {b:e}");
    }
}

fn grid(from: f64, to: f64) -> Vec<f64> {
    (0..=50_021).map(|i| from + (to - from) * f64::from(i) / 50_021.0).collect()
}

fn assert_within_one_ulp(inputs: &[f64], found: &[Vec<f64>], truth: fn(f64) -> f64) {
    for (&x, found) in inputs.iter().cycle().zip(found.concat()) {
        let expected = truth(x);
        assert!(found.to_bits().abs_diff(expected.to_bits()) <= 1, "{x:e}: {found:e} {expected:e}");
    }
}

/// libm's erfc, corrected to first order for the rounding of its argument.
fn true_cdf(x: f64) -> f64 {
    let argument = -x * FRAC_1_SQRT_2;
    let lost = (-x).mul_add(FRAC_1_SQRT_2, -argument) + x * 4.833646656726457e-17;
    0.5 * libm::erfc(argument) - lost * libm::exp(-argument * argument) / PI.sqrt()
}

#[test]
fn exp_is_within_one_ulp() {
    let inputs =
        [grid(-750.0, 715.0), grid(-2.0, 2.0), grid(-1e-9, 1e-9), grid(709.7, 709.9)].concat();
    assert_within_one_ulp(&inputs, &at_every_level!(exp, inputs), libm::exp);
}

#[test]
fn coarse_exp_is_within_its_error() {
    let inputs = [grid(-750.0, 750.0), grid(-2.0, 2.0)].concat();
    for (&x, found) in inputs.iter().cycle().zip(at_every_level!(exp_coarse, inputs).concat()) {
        assert!((found / libm::exp(x.clamp(-700.0, 700.0)) - 1.0).abs() < 3e-12, "{x}");
    }
    assert_eq!(lane::exp_coarse(0.0), 1.0);
    assert!(lane::exp_coarse(f64::NAN).is_nan());
}

#[test]
fn ln_is_within_one_ulp() {
    let spread = grid(-745.0, 709.7).into_iter().map(libm::exp).collect();
    let inputs = [spread, grid(0.3, 3.0), grid(1.0 - 1e-9, 1.0 + 1e-9)].concat();
    assert_within_one_ulp(&inputs, &at_every_level!(ln, inputs), libm::log);
    let normal: Vec<f64> = inputs.into_iter().filter(|x| x.is_normal()).collect();
    assert_eq!(at_every_level!(ln_positive, normal), at_every_level!(ln, normal));
}

#[test]
fn normal_cdf_keeps_relative_accuracy_in_the_tail() {
    let inputs = [grid(-40.0, 10.0), grid(-3.0, 3.0)].concat();
    for (&x, found) in inputs.iter().cycle().zip(at_every_level!(normal_cdf, inputs).concat()) {
        let expected = true_cdf(x);
        assert!((found - expected).abs() <= 2e-15 * expected + 1e-323, "{x}: {found:e}");
    }
}

#[test]
fn coarse_cdf_is_an_increasing_probability_within_its_error() {
    let inputs = grid(-12.0, 12.0);
    let found = at_every_level!(normal_cdf_coarse, inputs);
    assert!(found.iter().all(|found| found.is_sorted()));
    for (&x, found) in inputs.iter().cycle().zip(found.concat()) {
        assert!((found - true_cdf(x)).abs() < 4e-10 && (0.0..=1.0).contains(&found), "{x}");
    }
}

#[test]
fn special_values_follow_ieee() {
    // Repeated so that they reach the vector body and not only the remainder loop.
    let inputs = [0.0, -0.0, INFINITY, -INFINITY, f64::NAN, f64::MIN, -1e3].repeat(40);
    let nan = f64::NAN;
    let exp = [1.0, 1.0, INFINITY, 0.0, nan, 0.0, 0.0];
    let ln = [-INFINITY, -INFINITY, INFINITY, nan, nan, nan, nan];
    let cdf = [0.5, 0.5, 1.0, 0.0, nan, 0.0, 0.0];
    assert_same(&at_every_level!(exp, inputs).concat(), &exp.repeat(80));
    assert_same(&at_every_level!(ln, inputs).concat(), &ln.repeat(80));
    assert_same(&at_every_level!(normal_cdf, inputs).concat(), &cdf.repeat(80));
    let coarse = at_every_level!(normal_cdf_coarse, inputs).concat();
    for (found, expected) in coarse.iter().zip(cdf.repeat(80)) {
        assert!((found - expected).abs() < 1e-15 || (found.is_nan() && expected.is_nan()));
    }
    assert_eq!((lane::ln(1.0), lane::exp(f64::MAX)), (0.0, INFINITY));
}

#[test]
fn slice_functions_are_the_lane_functions() {
    let inputs = grid(-5.0, 5.0);
    let kind = usize::from(crate::level() == Level::Scalar);
    let through = |function: fn(&mut [f64])| {
        let mut values = inputs.clone();
        function(&mut values);
        values
    };
    assert_same(&through(crate::exp), &at_every_level!(exp, inputs)[kind]);
    assert_same(&through(crate::ln), &at_every_level!(ln, inputs)[kind]);
    assert_same(&through(crate::normal_cdf), &at_every_level!(normal_cdf, inputs)[kind]);
}

#[test]
fn sums_are_right_at_every_length() {
    let values: Vec<f64> = (1..=130).map(f64::from).collect();
    for length in 0..=values.len() {
        let n = length as f64;
        assert_eq!(crate::sum(&values[..length]), n * (n + 1.0) / 2.0);
        assert_eq!(crate::dot(&values[..length], &values), n * (n + 1.0) * (2.0 * n + 1.0) / 6.0);
    }
}

#[test]
fn sums_are_added_in_one_order_at_every_level() {
    let values = grid(-1.3, 7.1);
    for cap in Level::ALL {
        let (math, found) = Target::up_to(cap).run(
            #[inline(always)]
            |math| (math, [sum_kernel(&values), dot_kernel(math, &values, &values)]),
        );
        assert_same(&found, &[crate::sum(&values), dot_kernel(math, &values, &values)]);
    }
}

#[test]
fn a_named_cap_is_respected() {
    for cap in Level::ALL {
        assert_eq!(Level::from_name(&cap.to_string().to_uppercase()), Some(cap));
        assert!(Target::up_to(cap).level <= cap.max(Target::up_to(Level::Scalar).level));
    }
    assert_eq!(Level::from_name("sse9"), None);
}
