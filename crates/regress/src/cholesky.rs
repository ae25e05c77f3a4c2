//! Solves by Cholesky's factorisation: the short-cut for well-conditioned problems, and ridge.

use snell_simd::dot;

use crate::factor::factorise_definite;
use crate::fit::{InverseRoot, Solution};
use crate::system::{NormalEquations, add_multiple};
use crate::{Error, Fit, svd};

/// How far above the rank threshold the least eigenvalue must seem, since it is only estimated.
const SAFETY_FACTOR: f64 = 8.0;

/// The fit, unless there is any doubt that the singular values would show full rank.
pub(crate) fn solve_if_well_conditioned(
    equations: &NormalEquations,
    rounding: f64,
) -> Option<Result<Fit, Error>> {
    // The diagonal is 1, so the size bounds the greatest eigenvalue.
    let size = equations.scaling.size();
    let floor = SAFETY_FACTOR * svd::threshold(rounding, size) * size as f64;
    let factor = Factor::new(equations, 0.0, floor)?;
    (factor.inverse_norm() * floor < 1.0).then(|| factor.into_fit(equations, 0.0))
}

/// `penalty` must be positive.
pub(crate) fn solve_ridge(equations: &NormalEquations, mut penalty: f64) -> Result<Fit, Error> {
    // Exact pivots are at least the penalty. Beyond the size it dominates any finite matrix.
    while penalty.is_finite() {
        if let Some(factor) = Factor::new(equations, penalty, 0.5 * penalty) {
            return factor.into_fit(equations, penalty);
        }
        penalty *= 10.0;
    }
    Err(Error::Overflow)
}

/// The upper triangular U for which U′U = X′WX + penalty × I, laid out like the equations.
#[derive(Clone, Debug)]
pub(crate) struct Factor {
    rows: Vec<f64>,
    size: usize,
    stride: usize,
}

impl Factor {
    /// Gives up at a pivot that is not above `floor`.
    fn new(equations: &NormalEquations, penalty: f64, floor: f64) -> Option<Self> {
        let (size, stride) = (equations.scaling.size(), equations.stride);
        let mut rows = equations.rows.clone();
        (0..size).for_each(|k| rows[k * stride + k] += penalty);
        // The rows of U are the columns of the lower factor.
        let is_definite = factorise_definite(&mut rows, size, stride)
            && (0..size).all(|k| rows[k * stride + k].powi(2) > floor);
        is_definite.then_some(Self { rows, size, stride })
    }

    /// Row `k` of U, from its diagonal on.
    fn row(&self, k: usize) -> &[f64] {
        &self.rows[k * self.stride..][k..self.size]
    }

    /// Replaces `values` with U⁻¹ `values`.
    fn back_substitute(&self, values: &mut [f64]) {
        for k in (0..values.len()).rev() {
            let row = &self.row(k)[..values.len() - k];
            values[k] = (values[k] - dot(&row[1..], &values[k + 1..])) / row[0];
        }
    }

    /// Replaces `values` with U⁻ᵀ (`values` + b), where b is ±`push`, each sign chosen to make
    /// the result grow.
    fn forward_substitute(&self, values: &mut [f64], push: f64) {
        for k in 0..self.size {
            let row = self.row(k);
            let value = (values[k] + push.copysign(values[k])) / row[0];
            values[k] = value;
            add_multiple(&mut values[k + 1..], -value, &row[1..]);
        }
    }

    /// An estimate from below of the norm of (U′U)⁻¹, by inverse iteration from the start vector
    /// of LINPACK's estimator. Pivots alone can miss a small eigenvalue by many orders.
    fn inverse_norm(&self) -> f64 {
        if self.size == 0 {
            return 0.0;
        }
        let mut vector = vec![0.0; self.size];
        self.forward_substitute(&mut vector, 1.0);
        self.back_substitute(&mut vector);
        let before = dot(&vector, &vector);
        self.forward_substitute(&mut vector, 0.0);
        dot(&vector, &vector) / before
    }

    /// The columns of U⁻¹.
    pub(crate) fn inverse(&self) -> Vec<f64> {
        let mut columns = vec![0.0; self.size * self.size];
        for k in 0..self.size {
            let column = &mut columns[k * self.size..][..=k];
            column[k] = 1.0;
            self.back_substitute(column);
        }
        columns
    }

    fn into_fit(self, equations: &NormalEquations, penalty: f64) -> Result<Fit, Error> {
        let solve = |(target, square): (usize, &f64)| {
            let rows = equations.rows.chunks_exact(self.stride);
            let mut scaled: Vec<f64> = rows.map(|row| row[self.size + target]).collect();
            self.forward_substitute(&mut scaled, 0.0);
            let explained = dot(&scaled, &scaled);
            self.back_substitute(&mut scaled);
            let residual = square - explained - penalty * dot(&scaled, &scaled);
            Solution { scaled, residual }
        };
        let solutions: Vec<_> = equations.target_squares.iter().enumerate().map(solve).collect();
        let rank = equations.observations.min(self.size as u64) as usize;
        let root = InverseRoot::Cholesky(self);
        Fit::new(equations.scaling.clone(), &solutions, equations.observations, rank, root)
    }
}
