use snell_regress::semidefinite_factor;
use snell_simd::{vectorised, vectorised_with};

use crate::{Block, Error, MAX_ASSETS};

/// How closely the factor must give back the matrix.
const RESIDUAL: f64 = 1e-6;
/// Up to this many assets, a running sum saves nothing over the whole factor.
const FEW_ASSETS: usize = 8;

/// A positive semi-definite correlation matrix. It may be singular.
#[derive(Clone, Debug, PartialEq)]
pub struct Correlation {
    size: usize,
    /// The lower Cholesky factor, row by row.
    factor: Vec<f64>,
    /// The correlation of every pair, if many assets share one. Each column of the factor is then
    /// constant below the diagonal.
    shared: Option<f64>,
}

impl Correlation {
    /// The same correlation between every pair of `assets`.
    ///
    /// # Errors
    /// Unless it lies from −1/(assets − 1) to 1.
    pub fn uniform(assets: usize, correlation: f64) -> Result<Self, Error> {
        Error::check("assets", assets, 1..=MAX_ASSETS)?;
        Error::check("correlation", correlation, -1.0 / (assets.max(2) - 1) as f64..=1.0)?;
        Self::factorise(assets, |row, column| if row == column { 1.0 } else { correlation })
    }

    /// A full matrix, row by row.
    ///
    /// # Errors
    /// Unless it is square, symmetric, 1 on the diagonal and positive semi-definite.
    pub fn new(matrix: &[Vec<f64>]) -> Result<Self, Error> {
        let size = matrix.len();
        if !(1..=MAX_ASSETS).contains(&size) || matrix.iter().any(|row| row.len() != size) {
            let allowed = format!("a square matrix of 1 to {MAX_ASSETS} rows");
            return Err(Error::invalid("correlation", format!("{size} rows"), allowed));
        }
        for (row, entries) in matrix.iter().enumerate() {
            for (column, &entry) in entries.iter().enumerate() {
                Error::check("correlation", entry, -1.0 - 1e-12..=1.0 + 1e-12)?;
                let expected = if row == column { 1.0 } else { matrix[column][row] };
                if (entry - expected).abs() > 1e-12 {
                    let given = format!("{entry} in row {}, column {}", row + 1, column + 1);
                    let allowed = "symmetric, with 1 on the diagonal";
                    return Err(Error::invalid("correlation", given, allowed));
                }
            }
        }
        Self::factorise(size, |row, column| matrix[row][column])
    }

    fn factorise(size: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Self, Error> {
        let refusal = |given| Error::invalid("correlation", given, "positive semi-definite");
        let factor = semidefinite_factor(size, &entry)
            .ok_or_else(|| refusal("a matrix with no Cholesky factor".to_owned()))?;
        let correlation = Self { size, factor, shared: None };
        let is_met =
            |row, column| (entry(row, column) - correlation.between(row, column)).abs() <= RESIDUAL;
        match (0..size).find(|&row| !(0..=row).all(|column| is_met(row, column))) {
            Some(row) => Err(refusal(format!("a matrix whose first {} rows conflict", row + 1))),
            None => {
                let is_shared = |&first: &f64| {
                    (1..size).all(|row| (0..row).all(|column| entry(row, column) == first))
                };
                let shared = (size > FEW_ASSETS).then(|| entry(1, 0)).filter(is_shared);
                // Beside a singular matrix, rounding may have cost the factor that shape.
                let is_level = |row: usize| {
                    let columns = correlation.loadings(row).iter().take(row);
                    columns.zip(correlation.loadings(size - 1)).all(|(a, b)| (a - b).abs() < 1e-13)
                };
                Ok(Self { shared: shared.filter(|_| (1..size).all(is_level)), ..correlation })
            }
        }
    }

    /// The same with `by` added to the correlation of two different assets.
    pub(crate) fn with_pair_moved(&self, [one, other]: [usize; 2], by: f64) -> Result<Self, Error> {
        let [low, high] =
            [one.min(other), Error::check("asset", one.max(other), 0..=self.size - 1)?];
        let moved = self.between(low, high) + by;
        if low == high || moved.abs() > 1.0 {
            return Err(Error::invalid("correlation", moved, "within ±1, and of two assets"));
        }
        Self::factorise(self.size, |row, column| {
            if [column, row] == [low, high] { moved } else { self.between(row, column) }
        })
    }

    pub(crate) fn size(&self) -> usize {
        self.size
    }

    /// The correlation that [`Correlation::apply`] gives two rows.
    pub(crate) fn between(&self, first: usize, second: usize) -> f64 {
        match self.shared {
            Some(_) if first == second => 1.0,
            Some(shared) => shared,
            None => snell_simd::dot(self.loadings(first), self.loadings(second)),
        }
    }

    fn loadings(&self, row: usize) -> &[f64] {
        &self.factor[row * self.size..][..self.size]
    }

    /// Turns independent rows into correlated ones, each multiplied by its own scale.
    pub(crate) fn apply(&self, scales: &[f64], rows: &mut Block) {
        if self.shared.is_some() {
            return self.apply_shared(scales, rows);
        }
        vectorised_with(
            #[inline(always)]
            |math| {
                // Last row first, since each needs the earlier ones as they were.
                for (row, scale) in scales.iter().enumerate().rev() {
                    let loadings = self.loadings(row);
                    let own = scale * loadings[row];
                    for value in rows.row_mut(row) {
                        *value *= own;
                    }
                    for (column, loading) in loadings[..row].iter().enumerate() {
                        if *loading != 0.0 {
                            let [target, source] = rows.rows_mut([row, column]);
                            let weight = scale * loading;
                            for (value, other) in target.iter_mut().zip(source) {
                                *value = math.mul_add(*other, weight, *value);
                            }
                        }
                    }
                }
            },
        );
    }

    /// [`Correlation::apply`] in time linear in the assets: all later rows take the same from a row.
    fn apply_shared(&self, scales: &[f64], rows: &mut Block) {
        let mut sums = vec![0.0; rows.paths()];
        vectorised(
            #[inline(always)]
            || {
                for (row, &scale) in scales.iter().enumerate() {
                    let [own, passed] = [row, self.size - 1].map(|of| self.loadings(of)[row]);
                    for (value, sum) in rows.row_mut(row).iter_mut().zip(&mut sums) {
                        (*value, *sum) = (scale * (own * *value + *sum), *sum + passed * *value);
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_correlation_is_applied_exactly() {
        const SIZE: usize = 40;
        for shared in [-1.0 / 39.0, -0.01, 0.0, 0.3, 0.999, 1.0] {
            let (correlation, mut rows) =
                (Correlation::uniform(SIZE, shared).unwrap(), Block::new(SIZE, SIZE));
            assert!(correlation.shared.is_some() || !(-0.01..0.9).contains(&shared));
            rows.iter_mut().enumerate().for_each(|(index, row)| row[index] = 1.0);
            correlation.apply(&[2.0; SIZE], &mut rows);
            for (one, other) in (0..SIZE * SIZE).map(|pair| (pair / SIZE, pair % SIZE)) {
                let found = 0.25 * snell_simd::dot(rows.row(one), rows.row(other));
                assert!((found - if one == other { 1.0 } else { shared }).abs() < 1e-9, "{shared}");
                assert!((found - correlation.between(one, other)).abs() < 1e-11, "{shared}");
            }
        }
    }
}
