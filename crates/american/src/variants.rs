//! Boire's settings of [`Lsm`]: symmetry, importance sampling, bias corrections, a given policy.

use std::sync::Arc;

use crate::grid::Grid;
use crate::induction::{Fitting, Induction};
use crate::{Control, Correction, Error, Lsm, Policy, Problem, Shift};

#[derive(Clone, Debug, Default)]
pub(crate) struct Variants {
    pub(crate) symmetric: bool,
    shift: Shift,
    /// Moreni's form: only the valuation is shifted.
    nominal_regressions: bool,
    pub(crate) given: Option<Policy>,
}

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
        for (ours, theirs) in fitted?.cohorts.iter().zip(&benchmark?.cohorts) {
            for (path, (stop, other)) in ours.stops.iter().zip(&theirs.stops).enumerate() {
                let better = ours.cash.row(0)[path] > theirs.cash.row(0)[path];
                counts[if stop == other { 0 } else { 1 + usize::from(better) }] += 1.0;
            }
        }
        let [same, worse, better] = counts.map(|count| count / counts.iter().sum::<f64>());
        Ok(Stopping { same, worse, better })
    }
}

impl Variants {
    pub(crate) fn uses_european(&self) -> bool {
        self.given.as_ref().is_some_and(|policy| policy.uses_european)
    }

    /// The grid on which `problem` is simulated, given how to lay a problem out.
    pub(crate) fn grid(
        &self,
        problem: &Problem,
        seed: u64,
        lay_out: impl Fn(&Problem) -> Result<Grid, Error>,
    ) -> Result<Grid, Error> {
        let grid = if self.symmetric { lay_out(&problem.symmetric()?) } else { lay_out(problem) }?;
        if self.shift == Shift::None || grid.last() == 0 {
            return Ok(grid);
        }
        let drift = self.shift.drift(&grid, seed)?;
        grid.with_drift(Some(drift))
    }

    /// The policy and the paths that are priced in sample.
    pub(crate) fn fit(&self, induction: &Induction, grid: &Arc<Grid>) -> Result<Fitting, Error> {
        if let Some(policy) = &self.given {
            return induction.follow(grid, policy);
        }
        if !self.nominal_regressions || grid.drift.is_none() {
            return induction.fit(grid);
        }
        let Fitting { policy, thin_dates, .. } =
            induction.fit(&Arc::new(grid.with_drift(None)?))?;
        Ok(Fitting { thin_dates, ..induction.follow(grid, &policy)? })
    }

    pub(crate) fn check(&self, induction: &Induction) -> Result<(), Error> {
        let corrected = induction.correction != Correction::None;
        let follows = self.given.is_some() || self.nominal_regressions && self.shift != Shift::None;
        let why = if corrected && (induction.hedged || induction.fitted_values) {
            "a bias correction goes with neither a fitted hedge nor fitted values"
        } else if follows && (corrected || induction.fitted_values) {
            "a bias correction or fitted values need the regressions to be on the priced paths: \
             use shifted regressions, and no given policy"
        } else {
            return Ok(());
        };
        Err(Error::unsupported(why))
    }
}

impl Induction {
    /// Takes the fitting paths of `grid` back to today under the rules of `given`.
    fn follow(&self, grid: &Arc<Grid>, given: &Policy) -> Result<Fitting, Error> {
        let shape = |grid: &Grid| {
            let dates: Vec<_> = grid.nodes.iter().map(|node| (node.time, node.exercise)).collect();
            (dates, grid.drivers.clone(), grid.problem.model().initial_state().len())
        };
        if shape(grid) != shape(&given.grid) || given.uses_european && !grid.has_european() {
            return Err(Error::unsupported("the given policy is for other dates or another state"));
        }
        let european_floor = self.european_floor || given.european_floor;
        // A rule that needs the European value gets it as one with a floor would.
        let settings =
            Self { european_floor: european_floor || given.uses_european, ..self.clone() };
        let mut policy = Policy { european_floor, ..settings.blank_policy(grid) };
        policy.rules.clone_from(&given.rules);
        let cohorts = settings.replay(&policy)?;
        Ok(Fitting { policy, cohorts, thin_dates: 0, columns: 0 })
    }
}
