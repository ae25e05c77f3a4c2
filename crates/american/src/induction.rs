//! The one backward induction. The papers' variants are its settings.

use std::sync::Arc;

use rayon::prelude::*;

use crate::cohort::Cohort;
use crate::grid::Grid;
use crate::powers::Powers;
use crate::regression::{Solution, site};
use crate::replication::Options;
use crate::workspace::Workspace;
use crate::{Control, Correction, Error, Features, Policy, Sampling, matching};

/// Sobol' replicates among the fitting paths.
const REPLICATES: usize = 8;

#[derive(Clone, Debug)]
pub(crate) struct Induction {
    pub(crate) paths: usize,
    pub(crate) sampling: Sampling,
    pub(crate) moment_matching: bool,
    pub(crate) seed: u64,
    pub(crate) features: Features,
    /// Regress on every path, not just those in the money.
    pub(crate) all_paths: bool,
    /// Carry back fitted values (Tsitsiklis–Van Roy), not realised cash flows.
    pub(crate) fitted_values: bool,
    pub(crate) control: Control,
    pub(crate) european_floor: bool,
    pub(crate) hedged: bool,
    pub(crate) correction: Correction,
    /// How many years before today the paths start.
    pub(crate) dispersion: f64,
}

/// A policy, and its fitting paths taken back to today.
pub(crate) struct Fitting {
    pub(crate) policy: Policy,
    pub(crate) cohorts: Vec<Cohort>,
    /// Dates with some paths in the money, but too few to regress.
    pub(crate) thin_dates: usize,
    /// The most columns in any date's regression.
    pub(crate) columns: usize,
}

impl Induction {
    pub(crate) fn antithetic(&self) -> bool {
        self.sampling == Sampling::Antithetic
    }

    /// The independent groups of fitting paths; 1 if paths or pairs are independent already.
    pub(crate) fn replicates(&self) -> usize {
        match self.sampling {
            Sampling::Sobol => REPLICATES,
            _ if self.moment_matching => matching::BATCHES,
            _ => 1,
        }
    }

    pub(crate) fn uses_european(&self) -> bool {
        self.control.is_stopped() || self.european_floor || self.features.needs_european()
    }

    /// The memory that one fitting path takes, in bytes.
    pub(crate) fn memory_per_path(&self, grid: &Grid) -> usize {
        let model = grid.problem.model();
        let state = grid.today.state.rows() + grid.today.own.rows();
        let (moves, shocks) =
            if self.hedged { (grid.moves.len() + 1, model.shocks()) } else { (0, 0) };
        let bridged = self.replicates() == 1 && grid.diffusion().is_some();
        let history = if bridged {
            model.factors()
        } else {
            grid.last() * (state + shocks + usize::from(grid.pays_flows))
        };
        size_of::<f64>() * (state + moves + history + 3)
    }

    /// A policy with these settings' use of the European value, and no rules yet.
    pub(crate) fn blank_policy(&self, grid: &Arc<Grid>) -> Policy {
        Policy {
            uses_european: self.uses_european(),
            european_floor: self.european_floor,
            control_weight: f64::from(self.control == Control::Premium),
            ..Policy::new(grid.clone(), vec![None; grid.last()])
        }
    }

    /// The fitting paths, taken back to today under a policy that is already known.
    pub(crate) fn replay(&self, policy: &Policy) -> Result<Vec<Cohort>, Error> {
        let mut cohorts = self.cohorts(&policy.grid)?;
        cohorts.par_iter_mut().for_each(|cohort| {
            Workspace::with(|workspace| {
                while cohort.node > 0 {
                    cohort.settle(self, policy, None, workspace);
                    cohort.retreat(self, &policy.grid, workspace);
                }
            });
        });
        Ok(cohorts)
    }

    pub(crate) fn fit(&self, grid: &Arc<Grid>) -> Result<Fitting, Error> {
        let mut policy = self.blank_policy(grid);
        let further = usize::from(self.uses_european()) + usize::from(grid.drift.is_some());
        let moves = if self.hedged { grid.moves.len() + further } else { 0 };
        let fixed = match Powers::new(self, grid) {
            Some(powers) => Some(Arc::new(powers) as _),
            None => self.features.fixed(grid, moves)?,
        };
        let mut cohorts = self.cohorts(grid)?;
        let strikes = self.features.strikes();
        let (mut thin_dates, mut columns) = (0, 0);
        let mut noise = None;

        for node in (0..grid.last()).rev() {
            grid.problem.report("fitting", 1.0 - (node + 1) as f64 / grid.last() as f64)?;
            let reach = |cohort: &mut Cohort, workspace: &mut Workspace| {
                if cohort.node > node {
                    cohort.settle(self, &policy, noise.as_ref(), workspace);
                    cohort.retreat(self, grid, workspace);
                }
            };
            let reach_all = |cohorts: &mut [Cohort]| {
                if cohorts.iter().any(|cohort| cohort.node > node) {
                    let reach = |cohort| Workspace::with(|workspace| reach(cohort, workspace));
                    cohorts.par_iter_mut().for_each(reach);
                }
            };
            let regressors = match &fixed {
                _ if !(self.hedged || strikes.is_some() || grid.nodes[node].exercise) => None,
                Some(regressors) => Some(regressors.clone()),
                None => Some(match strikes {
                    Some(strikes) => {
                        reach_all(&mut cohorts);
                        Arc::new(Options::place(&cohorts, strikes))
                    }
                    None => Workspace::with(|workspace| {
                        reach(&mut cohorts[0], workspace);
                        let sample = site(grid, &cohorts[0], &mut workspace.choice);
                        self.features.place(sample, self.paths, moves)
                    }),
                }),
            };
            let solution = match regressors {
                Some(regressors) => {
                    columns = columns.max(regressors.layout().columns());
                    self.regress(grid, regressors, &mut cohorts, &reach)?
                }
                None => Solution::default(),
            };
            reach_all(&mut cohorts);
            thin_dates += usize::from(solution.is_thin);
            (policy.rules[node], noise) = (solution.rule, solution.noise);
        }
        Ok(Fitting { policy, cohorts, thin_dates, columns })
    }
}
