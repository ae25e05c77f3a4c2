use std::f64::consts::{SQRT_2, TAU};

use snell_qmc::{Stream, inverse_normal, mirror};

fn quantiles(probabilities: &[f64]) -> Vec<f64> {
    let mut values = probabilities.to_vec();
    inverse_normal(&mut values);
    values
}

#[test]
fn quantiles_are_within_the_stated_error_everywhere() {
    let even = (1..20_000).map(|i| f64::from(i) / 20_000.0);
    let lower = (1..30_000).map(|i| 10f64.powf(-f64::from(i) / 100.0));
    let upper = (1..1_590).map(|i| 1.0 - 10f64.powf(-f64::from(i) / 100.0));
    let probabilities: Vec<f64> = even.chain(lower).chain(upper).collect();
    for (&p, x) in probabilities.iter().zip(quantiles(&probabilities)) {
        let miss = 0.5 * libm::erfc(x.abs() / SQRT_2) - p.min(1.0 - p);
        let error = miss * TAU.sqrt() / (-0.5 * x * x).exp();
        assert!(error.abs() < 4e-9 && (x < 0.0) == (p < 0.5), "{p:e}: {x} is off by {error:e}");
    }
}

#[test]
fn ends_are_infinite_and_nonsense_is_nan() {
    assert_eq!(quantiles(&[0.0, 0.5, 1.0]), [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
    let nonsense = [-1e-300, 1.5, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];
    assert!(quantiles(&nonsense).iter().all(|x| x.is_nan()));
    assert!((quantiles(&[5e-324])[0] + 38.467_405_617).abs() < 1e-8);
}

#[test]
fn a_quantile_does_not_depend_on_its_neighbours() {
    let mut probabilities = vec![0.0; 2_100];
    Stream::new(1, 0, 0).fill_uniform(&mut probabilities);
    let alone: Vec<f64> = probabilities.iter().map(|&p| quantiles(&[p])[0]).collect();
    for length in (0..70).chain([1_023, 1_024, 1_025, 2_100]) {
        assert_eq!(quantiles(&probabilities[..length]), alone[..length]);
    }
}

#[test]
fn mirror_pairs_the_halves() {
    let (mut even, mut odd) = ([1.0, -2.0, 9.0, 9.0], [1.0, -2.0, 9.0]);
    mirror(&mut even);
    mirror(&mut odd);
    mirror(&mut []);
    assert_eq!((even, odd), ([1.0, -2.0, -1.0, 2.0], [1.0, -2.0, -1.0]));
}
