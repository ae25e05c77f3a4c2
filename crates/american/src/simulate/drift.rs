//! Importance sampling by a steady drift of the model's normals (Boire 2022, chapter 2), or by a
//! mixture of such drifts.
//!
//! A shifted grid appends the likelihood ratio to the state and treats it as part of each path's
//! discount factor. A regression of cash over that factor is then Boire's shifted regression, and
//! the controls, both bounds and the hedge stay unbiased.

use std::sync::Arc;

use snell_models::{Block, Diffusion, Model, Transition};
use snell_simd::{dot, exp};

use crate::Problem;
use crate::problem::tilt::{Mixture, Tilt};
use crate::simulate::mixture;
use crate::simulate::paths::{Paths, add_scaled, larger, map, multiply, update, update_with_two};

/// The share of the whole drift reached at each time: by the model's clock if it has one.
pub(crate) fn progress(model: &dyn Model, times: &[f64]) -> Vec<f64> {
    let diffusion = model.diffusion(times);
    let clock = diffusion.as_ref().map_or(times, |diffusion| diffusion.clock());
    let end = clock[clock.len() - 1];
    clock.iter().map(|reading| if end > 0.0 { reading / end } else { 0.0 }).collect()
}

/// A grid's drift, and where its likelihood ratio is kept.
#[derive(Clone)]
pub(crate) struct Drift {
    /// Each factor's shift at maturity, in standard deviations. Under a mixture, the longest mode's.
    drift: Arc<[f64]>,
    /// Its modes' chances follow the other rows of the state.
    mixture: Option<Arc<Mixture>>,
    /// The state's row for nominal over shifted density; the model's own rows come before it.
    ratio_row: usize,
    /// The model's discount row. If it has one, the next row holds its product with the ratio.
    own_discount_row: Option<usize>,
}

impl Drift {
    pub(crate) fn of(problem: &Problem) -> Option<Self> {
        let (drift, mixture) = match problem.drift.clone()? {
            Tilt::Steady(drift) => (drift, None),
            Tilt::Mixture(mixture) => {
                let drifts = mixture.modes.iter().map(|mode| &mode.drift[..]);
                (drifts.max_by(|a, b| dot(a, a).total_cmp(&dot(b, b)))?.into(), Some(mixture))
            }
        };
        let (model, ratio_row) = (problem.model(), problem.model().initial_state().len());
        Some(Self { drift, mixture, ratio_row, own_discount_row: model.discount_row() })
    }

    pub(crate) fn is_mixture(&self) -> bool {
        self.mixture.is_some()
    }

    /// In standard deviations at maturity.
    pub(crate) fn length(&self) -> f64 {
        dot(&self.drift, &self.drift).sqrt()
    }

    /// Under a mixture, shifts one step's `normals` by `share` of a mode's drift, and weighs the paths.
    pub(crate) fn mix(&self, share: f64, normals: &mut Block, state: &mut Block) {
        if let Some(modes) = &self.mixture {
            mixture::shift(modes, share, normals, state, [self.ratio_row, self.discount_row() + 1]);
        }
    }

    /// The row that stands for each path's discount factor.
    pub(crate) fn discount_row(&self) -> usize {
        self.ratio_row + usize::from(self.own_discount_row.is_some())
    }

    /// A state of the model's own, with the rows that the drift adds.
    pub(crate) fn extend(&self, mut state: Vec<f64>) -> Vec<f64> {
        state.resize(self.discount_row() + 1, 1.0);
        state.extend(self.mixture.iter().flat_map(|mixture| &mixture.modes).map(|mode| mode.share));
        state
    }

    /// The model's `steps` between `times`, shifted. A mixture leaves them as they are.
    pub(crate) fn steps(
        &self,
        model: &dyn Model,
        times: &[f64],
        steps: Vec<Arc<dyn Transition>>,
    ) -> Vec<Arc<dyn Transition>> {
        if self.is_mixture() {
            return steps;
        }
        let shifted = |(nominal, pair): (_, &[f64])| -> Arc<dyn Transition> {
            Arc::new(Step { nominal, share: (pair[1] - pair[0]).sqrt(), drift: self.clone() })
        };
        steps.into_iter().zip(progress(model, times).windows(2)).map(shifted).collect()
    }

    /// Whether each step between `times` can be hedged. Where one step takes much of the drift, its
    /// likelihood ratio is near 0 on most paths, and a move has mean zero only through paths that
    /// are never drawn.
    pub(crate) fn hedgeable(&self, model: &dyn Model, times: &[f64]) -> Vec<bool> {
        let variance = dot(&self.drift, &self.drift);
        progress(model, times)
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) * variance <= 0.5)
            .collect()
    }

    pub(crate) fn diffusion(&self, nominal: Arc<dyn Diffusion>) -> Arc<dyn Diffusion> {
        Arc::new(Levels { nominal, drift: self.clone() })
    }

    /// Makes nominal martingale increments into shifted ones, and writes one more into `extra`:
    /// the step's likelihood ratio less 1.
    pub(crate) fn weigh_moves(
        &self,
        [before, after]: [&Paths; 2],
        moves: &mut [&mut [f64]],
        extra: &mut [f64],
    ) {
        let ends = [before, after].map(|paths| paths.state.row(self.ratio_row));
        update_with_two(extra, ends, |_, before, after| after / before);
        moves.iter_mut().for_each(|row| multiply(row, extra));
        map(extra, |ratio| ratio - 1.0);
    }

    /// Writes the log likelihood ratio of a shift, given the `normals` before it. Each times `unit`
    /// has variance `share_squared`, which is also the part of the whole drift that it takes.
    fn log_ratios(&self, normals: &Block, unit: f64, share_squared: f64, logs: &mut [f64]) {
        logs.fill(-0.5 * share_squared * dot(&self.drift, &self.drift));
        for (row, drift) in normals.iter().zip(&*self.drift) {
            add_scaled(logs, -drift * unit, row);
        }
    }

    fn shift(&self, rows: &mut Block, multiple: f64) {
        for (row, drift) in rows.iter_mut().zip(&*self.drift) {
            let shift = drift * multiple;
            map(row, move |value| value + shift);
        }
    }

    pub(crate) fn combine_discounts(&self, state: &mut Block) {
        if let Some(own) = self.own_discount_row {
            let [both, own, ratios] = state.rows_mut([self.discount_row(), own, self.ratio_row]);
            update_with_two(both, [own, ratios], |_, own, ratio| own * ratio);
        }
    }
}

/// Its `shape` does nothing, because the likelihood ratio needs the normals and the state at once.
struct Step {
    nominal: Arc<dyn Transition>,
    /// The part of the whole drift that this step's normals take.
    share: f64,
    drift: Drift,
}

impl Transition for Step {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let (drift, mut ratios) = (&self.drift, vec![0.0; state.paths()]);
        drift.log_ratios(shocks, self.share, self.share * self.share, &mut ratios);
        exp(&mut ratios);
        multiply(&mut ratios, state.row(drift.ratio_row));
        drift.shift(shocks, self.share);
        self.nominal.shape(shocks);
        self.nominal.advance(shocks, state);
        // A ratio that underflowed would make cash over it NaN.
        update(state.row_mut(drift.ratio_row), &ratios, |_, ratio| larger(ratio, 1e-250));
        drift.combine_discounts(state);
    }

    fn covariance(&self) -> Option<&[f64]> {
        self.nominal.covariance()
    }
}

struct Levels {
    nominal: Arc<dyn Diffusion>,
    drift: Drift,
}

impl Diffusion for Levels {
    fn clock(&self) -> &[f64] {
        self.nominal.clock()
    }

    fn place(&self, date: usize, levels: &Block, state: &mut Block) {
        let (drift, clock) = (&self.drift, self.clock());
        let end = clock[clock.len() - 1];
        let unit = if end > 0.0 { end.sqrt().recip() } else { 0.0 };
        let (mut shifted, mut own) = (levels.clone(), Block::new(drift.ratio_row, levels.paths()));
        drift.shift(&mut shifted, clock[date] * unit);
        self.nominal.place(date, &shifted, &mut own);
        state.iter_mut().zip(own.iter()).for_each(|(row, own)| row.copy_from_slice(own));
        let ratios = state.row_mut(drift.ratio_row);
        drift.log_ratios(levels, unit, clock[date] * unit * unit, ratios);
        exp(ratios);
        drift.combine_discounts(state);
    }
}
