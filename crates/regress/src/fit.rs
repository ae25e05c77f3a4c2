//! The result of a solve.

use crate::Error;
use crate::cholesky::Factor;
use crate::system::{Scaling, add_multiple};

/// The coefficients of a least-squares fit, and what is needed to judge them.
#[derive(Clone, Debug)]
pub struct Fit {
    coefficients: Vec<f64>,
    residual_variances: Vec<f64>,
    rank: usize,
    scaling: Scaling,
    root: InverseRoot,
}

/// One target's coefficients of the scaled features, and its residual sum of squares.
pub(crate) struct Solution {
    pub(crate) scaled: Vec<f64>,
    pub(crate) residual: f64,
}

/// A matrix A such that AA′ inverts the scaled X′WX.
#[derive(Clone, Debug)]
pub(crate) enum InverseRoot {
    /// A is this factor's inverse, which few callers need.
    Cholesky(Factor),
    Columns(Vec<f64>),
}

impl Fit {
    pub(crate) fn new(
        scaling: Scaling,
        solutions: &[Solution],
        observations: u64,
        rank: usize,
        root: InverseRoot,
    ) -> Result<Self, Error> {
        let mut coefficients = vec![0.0; solutions.len() * scaling.features];
        for (out, solution) in coefficients.chunks_exact_mut(scaling.features).zip(solutions) {
            for (index, &feature) in scaling.active.iter().enumerate() {
                out[feature] = solution.scaled[index] * scaling.factors[index];
            }
        }
        if !coefficients.iter().all(|coefficient| coefficient.is_finite()) {
            return Err(Error::Overflow);
        }
        let variance = |solution: &Solution| match observations - rank as u64 {
            0 => 0.0,
            freedom => solution.residual.max(0.0) / freedom as f64,
        };
        let residual_variances = solutions.iter().map(variance).collect();
        Ok(Self { coefficients, residual_variances, rank, scaling, root })
    }

    /// One finite coefficient per feature, or an empty slice if there is no such target.
    pub fn coefficients(&self, target: usize) -> &[f64] {
        self.coefficients.chunks_exact(self.scaling.features).nth(target).unwrap_or_default()
    }

    /// The number of linearly independent features in the data.
    ///
    /// A ridge fit does not look for collinearity. It reports an upper bound: the lesser of the
    /// numbers of non-zero features and of observations.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The weighted sum of squared residuals over (observations − rank), or 0 if those are equal.
    /// It is NaN only if there is no such target.
    ///
    /// # Precision
    ///
    /// With [`Reduction::Gram`](crate::Reduction::Gram) or a ridge it is a difference of sums, so
    /// a value under about 1e-14 of the target's mean square is rounding error.
    pub fn residual_variance(&self, target: usize) -> f64 {
        self.residual_variances.get(target).copied().unwrap_or(f64::NAN)
    }

    /// The pseudo-inverse of X′WX, row by row, computed on each call.
    ///
    /// Times the [residual variance](Self::residual_variance), it estimates the covariance of the
    /// coefficients when the errors' variances are inversely proportional to the weights. For a
    /// ridge fit it inverts the penalised matrix. Zero features have zero rows and columns.
    pub fn inverse_gram(&self) -> Vec<f64> {
        let Scaling { features, ref active, ref factors } = self.scaling;
        let root = match &self.root {
            InverseRoot::Cholesky(factor) => &factor.inverse(),
            InverseRoot::Columns(columns) => columns,
        };
        let mut inverse = vec![0.0; features * features];
        let mut sums = vec![0.0; active.len()];
        for (i, &row) in active.iter().enumerate() {
            sums.fill(0.0);
            for column in root.chunks_exact(active.len()) {
                add_multiple(&mut sums[i..], column[i], &column[i..]);
            }
            for (j, &column) in active.iter().enumerate().skip(i) {
                let entry = sums[j] * factors[i] * factors[j];
                inverse[row * features + column] = entry;
                inverse[column * features + row] = entry;
            }
        }
        inverse
    }
}
