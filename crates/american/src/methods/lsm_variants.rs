//! The part of [`Lsm`] that sets and studies Boire's variants.

use crate::fit::settings::Induction;
use crate::{Control, Correction, Error, Lsm, Policy, Problem, Shift};

/// How a fitted policy's stopping times compare with a benchmark's, as shares of the paths.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stopping {
    /// Both stop at the same date, or neither ever exercises.
    pub same: f64,
    /// They differ, and the fitted policy gets no more cash.
    pub worse: f64,
    /// They differ, and the fitted policy gets more, by luck or by foresight.
    pub better: f64,
}

impl Lsm {
    /// Prices the [symmetric problem](Problem::symmetric) in place of the given one. The result
    /// then has no policy and no exercise probabilities, since they would be the other option's.
    #[must_use]
    pub fn symmetric(mut self, symmetric: bool) -> Self {
        self.variants.symmetric = symmetric;
        self
    }

    /// Draws the paths with a drift, and weighs them by their likelihood ratios. The result then has
    /// no exercise probabilities, since the paths are not those of the pricing measure.
    #[must_use]
    pub fn drift(mut self, shift: Shift) -> Self {
        self.variants.shift = shift;
        self
    }

    /// Whether the regressions are on the drifted paths too (Boire's LSM-s); true by default.
    ///
    /// If not, they are on the same normals without the drift (Moreni 2003). That takes a second
    /// pass, and is biased low where the drifted paths go beyond the fitted ones. A hedge
    /// fitted there leaves the likelihood ratio's noise, so an upper bound needs more nested paths.
    #[must_use]
    pub fn shifted_regressions(mut self, shifted: bool) -> Self {
        self.variants.nominal_regressions = !shifted;
        self
    }

    /// Corrects the in-sample bias. It goes with neither a fitted hedge nor fitted values.
    ///
    /// With few paths, use [`all_paths`](Self::all_paths) as Boire does: the variance of a fit to a
    /// handful of paths in the money is itself too noisy.
    #[must_use]
    pub fn correction(mut self, correction: Correction) -> Self {
        self.induction.correction = correction;
        self
    }

    /// Fits nothing, and stops the same paths by `policy`. With a policy made from the exact
    /// boundary, this is Boire's FDM estimator, whose only error is that of sampling.
    ///
    /// The policy must be for the problem that is simulated, on the same dates.
    #[must_use]
    pub fn policy(mut self, policy: Policy) -> Self {
        self.variants.given = Some(policy);
        self
    }

    /// Fits a policy, and compares where it and `benchmark` stop the fitting paths. If the benchmark
    /// is optimal, [`Stopping::same`] is the share of paths stopped optimally (Boire §4.4.1).
    ///
    /// # Errors
    /// As [`price`](Self::price), or if `benchmark` has other dates or another state.
    pub fn stopping(&self, problem: &Problem, benchmark: &Policy) -> Result<Stopping, Error> {
        let (grid, induction) = self.prepare(problem, benchmark.uses_european)?;
        let policy = self.variants.fit(&induction, &grid)?.policy;
        // The first row of cash is then the payoff alone.
        let control = if grid.has_european() { Control::CashFlows } else { Control::None };
        let plain = Induction { control, hedged: false, fitted_values: false, ..induction };
        let [fitted, benchmark] = [&policy, benchmark].map(|policy| plain.follow(&grid, policy));
        let mut counts = [0.0; 3];
        for (ours, theirs) in fitted?.blocks.iter().zip(&benchmark?.blocks) {
            for (path, (stop, other)) in ours.stops.iter().zip(&theirs.stops).enumerate() {
                let better = ours.cash.row(0)[path] > theirs.cash.row(0)[path];
                counts[if stop == other { 0 } else { 1 + usize::from(better) }] += 1.0;
            }
        }
        let [same, worse, better] = counts.map(|count| count / counts.iter().sum::<f64>());
        Ok(Stopping { same, worse, better })
    }
}
