//! The settings of the one backward induction. The papers' variants are among them.

use std::sync::Arc;

use crate::basis::features::Kind;
use crate::simulate::grid::Grid;
use crate::simulate::matching;
use crate::{Control, Features, Policy, Sampling};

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

/// How to correct an in-sample price for the noise of its regressions (Boire 2022, chapter 3).
///
/// A path's own future sways the fit that decides its exercise, which biases the price high
/// (foresight); and noisy decisions lose value, which biases it low (sub-optimality). None of these
/// mends the low bias of a basis that is too poor.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Correction {
    /// The plain estimator.
    #[default]
    None,
    /// F-LSM: at each date, subtracts the estimated foresight bias (3.21) from each path in the
    /// money. What is left tends to be low. The fit's variance is White's.
    Foresight,
    /// FS-LSM: subtracts the estimated sub-optimality bias (3.20) as well.
    ForesightAndSuboptimality,
    /// Decides each path by the regression on all the others, so the price tends to be low.
    LeaveOneOut,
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
        let ledger =
            grid.spacing().map_or(0, |room| (room.rights() + 1) * (room.longest_wait() + 3));
        size_of::<f64>() * (state + moves + history + ledger + 3)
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

    /// A hedge is held on every path, and a contract with flows has no "in the money".
    pub(crate) fn regresses_everywhere(&self, grid: &Grid) -> bool {
        self.all_paths || self.hedged || self.fitted_values || grid.pays_flows
    }

    pub(crate) fn is_adaptive(&self) -> bool {
        matches!(self.features.0, Kind::Adaptive(_) | Kind::Rivals(_) | Kind::Options(_))
    }

    /// Whether a path needs nothing but its spot and one row of cash, and only those in the money
    /// are regressed. Regressors that can then fuse each pass into one loop do so.
    pub(crate) fn allows_fusion(&self, grid: &Grid) -> bool {
        !self.regresses_everywhere(grid)
            && !self.uses_european()
            && (self.control, self.correction) == (Control::None, Correction::None)
            && grid.discount_row.is_none()
    }
}
