//! The cumulants of one step's log return, from every starting price.
//!
//! With v the local variance, L the generator of the log price x, and s = 1 + ∂M/∂x, the mean M
//! (less the carry), the variance V and the third cumulant K solve
//!
//! ```text
//! ∂M/∂t + LM − v/2 = 0      ∂V/∂t + LV + v s² = 0      ∂K/∂t + LK + 3 v s ∂V/∂x = 0
//! ```
//!
//! back from zero. Unlike an expansion in the volatility's derivatives, this holds at its kinks. It
//! is exact where the volatility is level, so the differences err only on a small correction.

use super::LocalVolatility;
use crate::LocalVariance;

/// The variance and the third cumulant from each of the increasing `spots`.
pub(super) fn of_step(model: &LocalVolatility, from: f64, to: f64, spots: &[f64]) -> Vec<[f64; 2]> {
    let gaps: Vec<f64> = spots.windows(2).map(|pair| (pair[1] / pair[0]).ln()).collect();
    let [coarse, fine] = [2, 4].map(|pieces| {
        let mut cumulants = [(); 3].map(|()| vec![0.0; spots.len()]);
        let mut variances = vec![0.0; spots.len()];
        for piece in (0..pieces).rev() {
            let [start, end] =
                [piece, piece + 1].map(|at| from + (to - from) * f64::from(at) / f64::from(pieces));
            model.surface.write(start, end, spots, &mut variances);
            step_back(&gaps, &variances, model.market.carry(0, start, end), &mut cumulants);
        }
        cumulants
    });
    // Richardson's limit of the implicit steps.
    let limit = |order: usize, node: usize| 2.0 * fine[order][node] - coarse[order][node];
    (0..spots.len()).map(|node| [limit(1, node).max(0.0), limit(2, node)]).collect()
}

fn step_back(gaps: &[f64], variances: &[f64], carry: f64, cumulants: &mut [Vec<f64>; 3]) {
    let (system, [mean, spread, skew]) = (System::new(gaps, variances, carry), cumulants);
    let slope = |values: &[f64], node: usize| match node {
        _ if node == 0 || node == gaps.len() => 0.0,
        _ => (values[node + 1] - values[node - 1]) / (gaps[node - 1] + gaps[node]),
    };
    system.solve(mean, |node| -0.5 * variances[node]);
    system.solve(spread, |node| variances[node] * (1.0 + slope(mean, node)).powi(2));
    system.solve(skew, |node| {
        3.0 * variances[node] * (1.0 + slope(mean, node)) * slope(spread, node)
    });
}

/// 1 − L over one piece, factorised: for each node, its pull from below, the reciprocal of its
/// pivot, and its pull from above over that pivot. The two ends do not move.
struct System(Vec<[f64; 3]>);

impl System {
    fn new(gaps: &[f64], variances: &[f64], carry: f64) -> Self {
        let (mut rows, mut carried) = (vec![[0.0, 1.0, 0.0]; variances.len()], 0.0);
        for (node, pair) in (1..).zip(gaps.windows(2)) {
            let (drift, span) = (carry - 0.5 * variances[node], pair[0] + pair[1]);
            // Where the drift outruns the spread, this differences upwind.
            let variance = variances[node].max(drift * pair[1]).max(-drift * pair[0]);
            let below = (variance - drift * pair[1]) / (pair[0] * span);
            let above = (variance + drift * pair[0]) / (pair[1] * span);
            let inverse = 1.0 / (1.0 + below + above - below * carried);
            carried = above * inverse;
            rows[node] = [below, inverse, carried];
        }
        Self(rows)
    }

    fn solve(&self, values: &mut [f64], source: impl Fn(usize) -> f64) {
        let mut carried = 0.0;
        for (node, (value, [below, inverse, _])) in values.iter_mut().zip(&self.0).enumerate() {
            carried = (*value + source(node) + below * carried) * inverse;
            *value = carried;
        }
        for (value, [_, _, above]) in values.iter_mut().zip(&self.0).rev() {
            carried = *value + above * carried;
            *value = carried;
        }
    }
}
