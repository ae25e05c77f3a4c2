//! One step under a mixture of drifts.
//!
//! A path does not keep to a mode. Its state holds each mode's chance given the path so far, and
//! every step draws a mode by those chances. The paths then have the mixture's law from any state
//! on, so the likelihood ratio is a martingale for nested paths too.

use snell_models::Block;
use snell_simd::{dot, exp, normal_cdf};

use crate::problem::tilt::Mixture;
use crate::simulate::paths::{add_scaled, divide, larger, multiply, update};

/// Shifts the leading rows of `normals` by `share` of a mode's drift. The row after them chooses the
/// mode. Updates the state's `ratio_row`, and the modes' chances from `chance_row` on.
pub(super) fn shift(
    mixture: &Mixture,
    share: f64,
    normals: &mut Block,
    state: &mut Block,
    [ratio_row, chance_row]: [usize; 2],
) {
    let (modes, factors) = (&mixture.modes, mixture.modes[0].drift.len());
    let (mut left, mut chosen) = (normals.row(factors).to_vec(), vec![0.0; state.paths()]);
    normal_cdf(&mut left);
    for chances in state.iter().skip(chance_row).take(modes.len() - 1) {
        add_scaled(&mut left, -1.0, chances);
        update(&mut chosen, &left, |mode, left| mode + f64::from(left > 0.0));
    }
    for (factor, row) in normals.iter_mut().take(factors).enumerate() {
        for (normal, &mode) in row.iter_mut().zip(&chosen) {
            *normal += share * modes[mode as usize].drift[factor];
        }
    }

    let (mut likelihoods, mut totals) = (left, vec![0.0; state.paths()]);
    for (mode, chances) in modes.iter().zip(state.iter_mut().skip(chance_row)) {
        likelihoods.fill(-0.5 * share * share * dot(&mode.drift, &mode.drift));
        for (row, drift) in normals.iter().zip(&mode.drift) {
            add_scaled(&mut likelihoods, share * drift, row);
        }
        exp(&mut likelihoods);
        multiply(chances, &likelihoods);
        add_scaled(&mut totals, 1.0, chances);
    }
    state.iter_mut().skip(chance_row).for_each(|chances| divide(chances, &totals));
    // A ratio that underflowed would make cash over it NaN.
    update(state.row_mut(ratio_row), &totals, |ratio, total| larger(ratio / total, 1e-250));
}
