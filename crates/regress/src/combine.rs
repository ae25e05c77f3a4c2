//! Fitted values.

use snell_simd::vectorised;

/// Overwrites `out[i]` with the sum over `j` of `coefficients[j] * features[j][i]`.
///
/// Terms are added in order of `j`, so a row's result does not depend on its place in the block.
/// Features may be longer than `out`. If one is shorter, or there is not one coefficient per
/// feature, the sums are undefined and `out` is filled with NaN.
pub fn combine(coefficients: &[f64], features: &[&[f64]], out: &mut [f64]) {
    if coefficients.len() != features.len() || features.iter().any(|f| f.len() < out.len()) {
        out.fill(f64::NAN);
        return;
    }
    vectorised(
        #[inline(always)]
        || {
            let row = combine_by::<64>(coefficients, features, out, 0);
            let row = combine_by::<8>(coefficients, features, out, row);
            combine_by::<1>(coefficients, features, out, row);
        },
    );
}

/// Fills whole runs of `ROWS` from `row` on, each held in registers. Returns the first row left.
#[inline(always)]
fn combine_by<const ROWS: usize>(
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
                sums[lane] = coefficient.mul_add(values[lane], sums[lane]);
            }
        }
        *run = sums;
        row = end;
    }
    row
}
