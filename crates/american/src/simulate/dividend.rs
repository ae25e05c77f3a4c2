//! A cash dividend, as a step of its own.

use snell_models::{Block, Transition, Vanilla};
use snell_simd::vectorised;

use crate::simulate::paths::{fused_update, larger};

/// The drop of the one asset by a cash dividend.
pub(super) struct Dividend(pub(super) f64);

impl Transition for Dividend {
    fn expected_payoff(
        &self,
        options: &[(f64, Vanilla)],
        state: &Block,
        values: &mut [f64],
    ) -> bool {
        let dividend = self.0;
        values.fill(0.0);
        for &(amount, option) in options {
            fused_update(values, state.row(0), move |math, value, spot| {
                math.mul_add(option.payoff(larger(spot - dividend, 0.0)), amount, value)
            });
        }
        true
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        shocks.iter_mut().for_each(|row| row.fill(0.0));
        vectorised(
            #[inline(always)]
            || {
                for spot in state.row_mut(0) {
                    *spot = (*spot - self.0).max(0.0);
                }
            },
        );
    }
}
