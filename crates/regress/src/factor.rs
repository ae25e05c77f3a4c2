//! Cholesky's factorisation, by faer.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor as ldlt;
use faer::linalg::cholesky::llt::factor as llt;
use faer::{MatMut, Par, Spec};

/// A pivot under this share of its diagonal entry is rounding error in a singular matrix.
const ZERO_PIVOT: f64 = 1e-13;
/// Stands in for a zero pivot, and so shrinks the rest of its column to nothing.
const HUGE_PIVOT: f64 = 1e200;

/// The lower triangular L, row by row, for which LL′ is a positive semi-definite matrix.
/// `entry(row, column)` is asked only for `row` ≥ `column`.
///
/// A row that depends on the earlier ones leaves a zero column, and so does a negative pivot: to
/// learn whether the matrix is semi-definite, compare it with LL′. `None` if an entry is not finite.
#[doc(hidden)] // Serves the other crates, so that only this one calls faer.
pub fn semidefinite_factor(size: usize, entry: &dyn Fn(usize, usize) -> f64) -> Option<Vec<f64>> {
    let lengths: Vec<f64> = (0..size).map(|k| entry(k, k).abs().sqrt()).collect();
    let unit = |k: usize| if lengths[k] > 0.0 { lengths[k] } else { 1.0 };
    let mut columns = vec![0.0; size * size];
    for column in 0..size {
        for row in column..size {
            columns[column * size + row] = entry(row, column) / unit(row) / unit(column);
        }
    }
    if !columns.iter().all(|entry| entry.is_finite()) || !factorise_semidefinite(&mut columns, size)
    {
        return None;
    }

    let mut rows = vec![0.0; size * size];
    for column in 0..size {
        let pivot = std::mem::replace(&mut columns[column * size + column], 1.0);
        for row in (column..size).filter(|_| pivot < HUGE_PIVOT) {
            rows[row * size + column] = columns[column * size + row] * pivot.sqrt() * lengths[row];
        }
    }
    Some(rows)
}

// Both calls are out of line, so that no other crate instantiates faer; and sequential, because
// faer's threaded results depend on the number of threads.

/// Replaces the lower triangle of a matrix, whose columns are `stride` apart, with its factor.
/// Returns whether the matrix was positive definite.
#[inline(never)]
pub(crate) fn factorise_definite(columns: &mut [f64], size: usize, stride: usize) -> bool {
    if size == 0 {
        return true;
    }
    let matrix = MatMut::from_column_major_slice_with_stride_mut(columns, size, size, stride);
    let scratch = llt::cholesky_in_place_scratch::<f64>(size, Par::Seq, Spec::default());
    let mut memory = MemBuffer::new(scratch);
    let (exact, stack) = (llt::LltRegularization::default(), MemStack::new(&mut memory));
    llt::cholesky_in_place(matrix, exact, Par::Seq, stack, Spec::default()).is_ok()
}

/// The L and D of LDL′, in place. faer's LL′ would divide by a zero pivot that it has replaced.
#[inline(never)]
fn factorise_semidefinite(columns: &mut [f64], size: usize) -> bool {
    let matrix = MatMut::from_column_major_slice_mut(columns, size, size);
    let regularisation = ldlt::LdltRegularization {
        dynamic_regularization_signs: Some(&vec![1; size]),
        dynamic_regularization_delta: HUGE_PIVOT,
        dynamic_regularization_epsilon: ZERO_PIVOT,
    };
    let scratch = ldlt::cholesky_in_place_scratch::<f64>(size, Par::Seq, Spec::default());
    let mut memory = MemBuffer::new(scratch);
    let stack = MemStack::new(&mut memory);
    ldlt::cholesky_in_place(matrix, regularisation, Par::Seq, stack, Spec::default()).is_ok()
}

#[cfg(test)]
mod tests {
    use snell_simd::dot;

    use super::semidefinite_factor;

    #[test]
    fn dependent_rows_leave_zero_columns_at_any_size_and_scale() {
        for size in [1, 2, 5, 17, 70, 150] {
            // Every third vector repeats the one before it, and the fifth is zero.
            let is_free = |k: usize| k % 3 != 1 && k != 5;
            let vector = |k: usize| -> Vec<f64> {
                let own = if k % 3 == 1 { k - 1 } else { k };
                let scale = if k == 5 { 0.0 } else { 10_f64.powi(k as i32 % 7 * 10 - 30) };
                let noise = |j: usize| ((own * size + j) as f64).powi(2).sin() / size as f64;
                (0..size).map(|j| scale * (f64::from(j == own) + noise(j))).collect()
            };
            let vectors: Vec<_> = (0..size).map(vector).collect();
            let entry = |i: usize, j: usize| dot(&vectors[i], &vectors[j]);
            let factor = semidefinite_factor(size, &entry).unwrap();
            let rows: Vec<_> = factor.chunks(size).collect();
            for i in 0..size {
                assert_eq!(rows[i][i] > 0.0, is_free(i), "{i} of {size}");
                assert!(rows[i][i + 1..].iter().all(|&entry| entry == 0.0));
                for j in 0..=i {
                    let limit = 1e-12 * (entry(i, i) * entry(j, j)).sqrt();
                    assert!((dot(rows[i], rows[j]) - entry(i, j)).abs() <= limit);
                }
            }
        }
        assert_eq!(semidefinite_factor(2, &|_, _| f64::NAN), None);
    }
}
