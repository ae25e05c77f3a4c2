//! The orthogonal reduction: a QR factor, updated by Householder reflections.
//!
//! This is the one factorisation that faer does not do. faer has no update of a triangle by new
//! rows, and factorising the two stacked takes 4 times as long at 4 features and 1.7 times at 30;
//! it draws level at 100. See `add_orthogonal_by_faer` in the `regress` benchmark.

use snell_simd::{dot, vectorised};

use crate::scratch::with_scratch;
use crate::system::{Block, NEGLIGIBLE_SQUARE, add_multiple};

/// Rows absorbed at a time, few enough to stay in the cache.
const STRIP: usize = 512;

/// [R Q′y], where √W X = QR, and what the features leave unexplained.
#[derive(Clone, Debug)]
pub(crate) struct Triangle {
    features: usize,
    /// The features' columns and then the targets', each of length `features`.
    columns: Vec<f64>,
    /// For each target, the sum of squares outside the span of Q.
    residuals: Vec<f64>,
}

impl Triangle {
    pub(crate) fn new(features: usize, targets: usize) -> Self {
        let columns = vec![0.0; features * (features + targets)];
        Self { features, columns, residuals: vec![0.0; targets] }
    }

    /// Returns the number of times that the factor was updated.
    pub(crate) fn add(&mut self, block: &Block<'_>) -> usize {
        with_scratch((block.width() + 1) * block.rows.min(STRIP), |scratch| {
            for start in (0..block.rows).step_by(STRIP) {
                let rows = STRIP.min(block.rows - start);
                let (strip, roots) = scratch.split_at_mut(block.width() * rows);
                weigh(block, start, &mut roots[..rows], strip);
                self.absorb(strip, rows);
            }
        });
        block.rows.div_ceil(STRIP)
    }

    /// The rows of the other factor stand in for the observations behind it.
    pub(crate) fn merge(&mut self, other: &Self) {
        with_scratch(other.columns.len(), |strip| {
            strip.copy_from_slice(&other.columns);
            self.absorb(strip, other.features);
        });
        add_multiple(&mut self.residuals, 1.0, &other.residuals);
    }

    /// Makes the factor stacked on `strip` (columns of length `rows`) triangular again.
    fn absorb(&mut self, strip: &mut [f64], rows: usize) {
        let features = self.features;
        for k in 0..features {
            let (pivot, later) = strip[k * rows..].split_at_mut(rows);
            let square = dot(pivot, pivot);
            if square < NEGLIGIBLE_SQUARE {
                continue;
            }
            // The reflection's vector is (1, pivot / gap). The sign keeps `gap` from cancelling.
            let old = self.columns[k * features + k];
            let new = -(old * old + square).sqrt().copysign(old);
            let gap = old - new;
            self.columns[k * features + k] = new;
            let tops = self.columns.chunks_exact_mut(features).skip(k + 1);
            for (top, column) in tops.zip(later.chunks_exact_mut(rows)) {
                let step = (top[k] + dot(pivot, column) / gap) / new;
                top[k] += step * gap;
                vectorised(
                    #[inline(always)]
                    || add_multiple(column, step, pivot),
                );
            }
        }
        let targets = strip[features * rows..].chunks_exact(rows);
        for (residual, target) in self.residuals.iter_mut().zip(targets) {
            *residual += dot(target, target);
        }
    }

    pub(crate) fn clear(&mut self) {
        self.columns.fill(0.0);
        self.residuals.fill(0.0);
    }

    pub(crate) fn features(&self) -> usize {
        self.features
    }

    pub(crate) fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// Columns are numbered through the features and then the targets.
    pub(crate) fn column(&self, index: usize) -> &[f64] {
        &self.columns[index * self.features..][..self.features]
    }

    /// The product of the data's columns `i` ≤ `j`, which must not be two different targets.
    pub(crate) fn product(&self, i: usize, j: usize) -> f64 {
        let residual = i.checked_sub(self.features).map_or(0.0, |target| self.residuals[target]);
        dot(self.column(i), self.column(j)) + residual
    }

    pub(crate) fn is_finite(&self) -> bool {
        (0..self.features + self.residuals.len()).all(|j| self.product(j, j).is_finite())
    }
}

/// Copies `roots.len()` rows from `start` on, times the square roots of their weights.
fn weigh(block: &Block<'_>, start: usize, roots: &mut [f64], strip: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            if let Some(weights) = block.weights {
                for (root, weight) in roots.iter_mut().zip(&weights[start..]) {
                    *root = weight.sqrt();
                }
            } else {
                roots.fill(1.0);
            }
            for (index, column) in strip.chunks_exact_mut(roots.len()).enumerate() {
                let inputs = block.column(index)[start..].iter().zip(&*roots);
                for (out, (&value, &root)) in column.iter_mut().zip(inputs) {
                    // A dropped row may hold NaN, which a zero weight alone would not remove.
                    *out = if root > 0.0 { value * root } else { 0.0 };
                }
            }
        },
    );
}
