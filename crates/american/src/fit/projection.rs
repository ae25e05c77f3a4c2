//! A small weighted regression, solved once for any number of targets.

use snell_regress::{LeastSquares, Reduction};
use snell_simd::vectorised_with;

use crate::Error;

/// The most columns: their sums stay in registers.
const COLUMNS: usize = 16;

/// For each observation, what a unit of its target adds to each coefficient.
pub(super) struct Projection(Vec<[f64; COLUMNS]>);

impl Projection {
    /// None if there are too many `columns`.
    pub(super) fn new(
        columns: &[&[f64]],
        weights: &[f64],
        ridge: f64,
    ) -> Result<Option<Self>, Error> {
        if columns.len() > COLUMNS {
            return Ok(None);
        }
        let mut squares = LeastSquares::new(columns.len(), 1, Reduction::Gram)?;
        squares.add(columns, &[weights], Some(weights))?;
        let inverse = squares.solve_ridge(ridge)?.inverse_gram();
        let mut effects = vec![[0.0; COLUMNS]; weights.len()];
        for (column, row) in columns.iter().zip(inverse.chunks_exact(columns.len())) {
            for ((effects, value), weight) in effects.iter_mut().zip(*column).zip(weights) {
                effects.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * value * weight);
            }
        }
        Ok(Some(Self(effects)))
    }

    /// Writes one coefficient for each column.
    pub(super) fn write(&self, targets: &[f64], coefficients: &mut [f64]) {
        let sums = vectorised_with(
            #[inline(always)]
            move |math| {
                let mut sums = [0.0; COLUMNS];
                for (effects, &target) in self.0.iter().zip(targets) {
                    for column in 0..COLUMNS {
                        sums[column] = math.mul_add(effects[column], target, sums[column]);
                    }
                }
                sums
            },
        );
        coefficients.copy_from_slice(&sums[..coefficients.len()]);
    }
}
