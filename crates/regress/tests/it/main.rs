//! Tests of the public API.

mod bases;
mod fits;
mod rank;
mod refusals;

use snell_regress::{Basis, Fit, LeastSquares, Reduction, combine};

const REDUCTIONS: [Reduction; 2] = [Reduction::Orthogonal, Reduction::Gram];

type Columns = Vec<Vec<f64>>;

/// Repeatable values, uniform on (−1, 1), from a linear congruential generator.
fn noise(seed: u64, columns: usize, rows: usize) -> Columns {
    let mut state = seed;
    let mut next = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1_u64 << 52) as f64 - 1.0
    };
    next();
    (0..columns).map(|_| (0..rows).map(|_| next()).collect()).collect()
}

fn slices(columns: &[Vec<f64>]) -> Vec<&[f64]> {
    columns.iter().map(Vec::as_slice).collect()
}

fn evaluate(basis: &dyn Basis, variables: &[&[f64]]) -> Columns {
    let mut features = vec![vec![f64::NAN; variables[0].len()]; basis.len()];
    let mut out: Vec<_> = features.iter_mut().map(Vec::as_mut_slice).collect();
    basis.evaluate(variables, &mut out).unwrap();
    features
}

fn problem(reduction: Reduction, x: &[Vec<f64>], y: &[f64]) -> LeastSquares {
    let mut problem = LeastSquares::new(x.len(), 1, reduction).unwrap();
    problem.add(&slices(x), &[y], None).unwrap();
    problem
}

fn fit(reduction: Reduction, x: &[Vec<f64>], y: &[f64]) -> Fit {
    problem(reduction, x, y).solve().unwrap()
}

fn fitted(coefficients: &[f64], x: &[Vec<f64>]) -> Vec<f64> {
    let mut out = vec![f64::NAN; x[0].len()];
    combine(coefficients, &slices(x), &mut out).unwrap();
    out
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (index, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "[{index}]: {found} is not {expected}");
    }
}
