//! Fitted values.

use snell_simd::{Math, vectorised_with};

use crate::error::{Error, check_shape};

/// Overwrites `out[i]` with the sum over `j` of `coefficients[j] * features[j][i]`.
///
/// Terms are added in order of `j`, so a row's result does not depend on its place in the block.
/// Features may be longer than `out`.
///
/// # Errors
/// [`Error::Shape`] if a feature is shorter than `out`, or there is not one coefficient per
/// feature. Nothing is then written.
pub fn combine(coefficients: &[f64], features: &[&[f64]], out: &mut [f64]) -> Result<(), Error> {
    check_shape("coefficients", coefficients.len(), features.len())?;
    for feature in features {
        check_shape("rows of a feature", feature.len().min(out.len()), out.len())?;
    }
    vectorised_with(
        #[inline(always)]
        |math| {
            let row = combine_by::<32>(math, coefficients, features, out, 0);
            let row = combine_by::<8>(math, coefficients, features, out, row);
            combine_by::<1>(math, coefficients, features, out, row);
        },
    );
    Ok(())
}

/// Fills whole runs of `ROWS` from `row` on, each held in registers. Returns the first row left.
#[inline(always)]
fn combine_by<const ROWS: usize>(
    math: Math,
    coefficients: &[f64],
    features: &[&[f64]],
    out: &mut [f64],
    mut row: usize,
) -> usize {
    for run in out[row..].as_chunks_mut::<ROWS>().0 {
        let mut sums = [0.0; ROWS];
        let end = row + ROWS;
        for (coefficient, feature) in coefficients.iter().zip(features) {
            let values = &feature[row..end];
            for lane in 0..ROWS {
                sums[lane] = math.mul_add(*coefficient, values[lane], sums[lane]);
            }
        }
        *run = sums;
        row = end;
    }
    row
}
