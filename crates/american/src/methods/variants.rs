//! Boire's settings of [`Lsm`](crate::Lsm): symmetry, importance sampling, bias corrections, a given policy.

use std::sync::Arc;

use crate::fit::induction::Fitting;
use crate::fit::settings::Induction;
use crate::problem::tilt::Tilt;
use crate::simulate::grid::Grid;
use crate::{Correction, Error, Policy, Problem, Shift};

#[derive(Clone, Debug, Default)]
pub(crate) struct Variants {
    pub(crate) symmetric: bool,
    pub(crate) shift: Shift,
    /// Moreni's form: only the valuation is shifted.
    pub(crate) nominal_regressions: bool,
    pub(crate) given: Option<Policy>,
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
        grid.with_drift(Some(Tilt::Steady(drift)))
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
    pub(crate) fn follow(&self, grid: &Arc<Grid>, given: &Policy) -> Result<Fitting, Error> {
        for grid in [grid, &given.grid] {
            grid.problem.require_one_right("a given policy")?;
        }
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
        let blocks = settings.replay(&policy)?;
        Ok(Fitting { policy, blocks, thin_dates: 0, columns: 0 })
    }
}
