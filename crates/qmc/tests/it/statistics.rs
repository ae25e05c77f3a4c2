use std::f64::consts::PI;

use approx::assert_relative_eq;
use snell_qmc::{Covariance, Estimate, Statistics, student_quantile};

#[test]
fn moments_survive_a_large_mean_however_they_are_gathered() {
    let n = 2_001.0;
    let values: Vec<f64> = (1..=2_001).map(|k| 1e9 + f64::from(k)).collect();
    let opposite: Vec<f64> = values.iter().map(|value| 5.0 - 3.0 * value).collect();
    let variance = n * (n + 1.0) / 12.0;
    for length in [1, 7, 512, 2_001] {
        let (mut merged, mut pairs) = (Statistics::default(), Covariance::default());
        for (values, opposite) in values.chunks(length).zip(opposite.chunks(length)) {
            let (mut block, mut block_pairs) = (Statistics::default(), Covariance::default());
            block.add(values[0]);
            block.extend(&values[1..]);
            block_pairs.extend(values, opposite);
            merged.merge(&Statistics::default());
            merged.merge(&block);
            pairs.merge(&Covariance::default());
            pairs.merge(&block_pairs);
        }
        for statistics in [merged, pairs.first()] {
            assert_eq!(statistics.count(), 2_001);
            assert_relative_eq!(statistics.mean(), 1e9 + 1_001.0, max_relative = 1e-14);
            assert_relative_eq!(statistics.variance(), variance, max_relative = 1e-9);
        }
        assert_relative_eq!(
            merged.estimate().std_error,
            (variance / n).sqrt(),
            max_relative = 1e-9
        );
        assert_relative_eq!(pairs.second().variance(), 9.0 * variance, max_relative = 1e-9);
        assert_relative_eq!(pairs.covariance(), -3.0 * variance, max_relative = 1e-9);
    }
}

#[test]
fn one_value_has_no_known_error_and_a_constant_has_none() {
    let mut statistics = Statistics::default();
    statistics.add(0.1);
    assert_eq!(statistics.estimate(), Estimate::new(0.1, f64::INFINITY));
    statistics.extend(&[0.1; 999]);
    assert_eq!(statistics.estimate(), Estimate::new(0.1, 0.0));
}

#[test]
fn student_quantiles_match_closed_forms() {
    for p in [1e-300, 1e-15, 1e-6, 0.025, 0.3, 0.499_999, 0.6, 0.975] {
        let cauchy = -1.0 / (PI * p).tan();
        let two = (2.0 * p - 1.0) / (2.0 * p * (1.0 - p)).sqrt();
        assert_relative_eq!(student_quantile(p, 1.0), cauchy, max_relative = 1e-8);
        assert_relative_eq!(student_quantile(p, 2.0), two, max_relative = 1e-8);
    }
}

#[test]
fn student_quantiles_match_scipy() {
    for (p, degrees, expected) in [
        (0.975, 15.0, 2.131449545559776),
        (0.995, 7.5, 3.421422688124044),
        (1e-15, 30.0, -14.925858475139002),
        (0.95, 9999.0, 1.6450060333112988),
        (0.84, 9999.0, 0.9945073386997398),
        (1e-15, 10000.0, -7.954081681012809),
        (0.975, 10000000.0, 1.959964221767205),
        (0.975, f64::INFINITY, 1.9599639845400538),
    ] {
        assert_relative_eq!(student_quantile(p, degrees), expected, max_relative = 1e-8);
    }
}

#[test]
fn student_quantile_at_the_edges() {
    let found = [0.0, 0.5, 1.0].map(|p| student_quantile(p, 3.0));
    assert_eq!(found, [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
    for (p, degrees) in [(f64::NAN, 3.0), (1.1, 3.0), (0.9, 0.0), (0.9, f64::NAN)] {
        assert!(student_quantile(p, degrees).is_nan());
    }
    assert!(student_quantile(0.9, 1e-300) > 1e100);
}
