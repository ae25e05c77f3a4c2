//! Whether a model's prices can jump.

use snell_models::Block;

use crate::simulate::grid::Grid;

/// An ordinary normal, and one that a sample never draws.
const PROBES: [f64; 4] = [-1.0, 1.0, -7.0, 7.0];
/// A response that is linear or quadratic in the normal grows by less than this between the two.
const SMOOTH_GROWTH: f64 = 100.0;
/// A smaller move of a log price is no jump.
const LEAST_JUMP: f64 = 1e-3;

impl Grid {
    pub(crate) fn has_jumps(&self) -> bool {
        !self.jump_factors().is_empty()
    }

    /// Those of a Lévy process, and any that in the longest step does next to nothing on ordinary
    /// paths and much on rare ones. The grid must have no steady drift.
    pub(crate) fn jump_factors(&self) -> Vec<usize> {
        let (model, times) = (self.problem.model(), self.times());
        let length = |&step: &usize| times[step + 1] - times[step];
        let Some(step) = (0..self.last()).max_by(|a, b| length(a).total_cmp(&length(b))) else {
            return Vec::new();
        };
        let end = times[self.last()];
        if model.diffusion(&[0.0, end]).is_some() || model.lognormal_variance(end).is_some() {
            return Vec::new();
        }
        if model.characteristic_function(0.5 * end, end, 1.0.into()).is_some() {
            return (0..model.factors()).collect();
        }
        let count = PROBES.len() * model.factors();
        let (mut shocks, mut paths) =
            (Block::new(model.shocks(), count + 1), self.today.repeated(count + 1));
        for (factor, row) in shocks.iter_mut().take(model.factors()).enumerate() {
            row[factor * PROBES.len()..][..PROBES.len()].copy_from_slice(&PROBES);
        }
        self.steps[step].shape(&mut shocks);
        self.steps[step].advance(&mut shocks, &mut paths.state);
        let jumps = |factor: &usize| {
            paths.state.iter().take(model.assets()).any(|spots| {
                let probed = &spots[factor * PROBES.len()..][..PROBES.len()];
                let moved = |spot: &f64| (spot / spots[count]).ln().abs();
                let [near, far] =
                    [0, 2].map(|at| probed[at..at + 2].iter().map(moved).fold(0.0, f64::max));
                far == f64::INFINITY || far > LEAST_JUMP.max(SMOOTH_GROWTH * near)
            })
        };
        (0..model.factors()).filter(jumps).collect()
    }
}
