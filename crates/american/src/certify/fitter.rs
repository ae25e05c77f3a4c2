//! How a policy is fitted at each level of effort, and what that costs.

use std::sync::Arc;

use snell_contracts::Move;

use crate::basis::features::Kind;
use crate::basis::replication;
use crate::basis::rivals::Rivals;
use crate::certify::tuning::{
    DATES_DENSITY, FIRST_DENSITY, FIRST_FITTING_PATHS, FIRST_SPACING, FITTING_MEMORY, REFINEMENT,
    REFIT_PAYBACK, REPLICATIONS, TABLE_MEMORY, TOP_LEVEL,
};
use crate::fit::atlas::Atlas;
use crate::fit::induction::Fitting;
use crate::fit::settings::Induction;
use crate::fit::simulation::FEWEST_PATHS;
use crate::fit::tabulation::Resolution;
use crate::simulate::grid::Grid;
use crate::{Control, Correction, Error, Features, Policy, Sampling};

#[derive(Clone)]
pub(super) enum Fitter {
    /// Holds the most columns in any regression of the last fit.
    Regression(usize),
    Tables(Arc<Atlas>),
}

impl Fitter {
    /// Tables where the state is small enough, unless an exact control leaves little to fit.
    pub(super) fn new(grid: &Arc<Grid>, seed: u64) -> Result<Self, Error> {
        // A lone static move is the contract's own gain, as a plain swap or bond has.
        if grid.has_european() || grid.moves == [Move::Static] || replication::is_possible(grid) {
            return Ok(Self::Regression(0));
        }
        if grid.problem.rights() > 1 {
            return Ok(Self::Regression(0));
        }
        let atlas = Atlas::new(grid, seed)?;
        let fits = |atlas: &Atlas| atlas.cost(grid, resolution(grid, 0)).1 <= TABLE_MEMORY;
        Ok(atlas.filter(fits).map_or(Self::Regression(0), |atlas| Self::Tables(Arc::new(atlas))))
    }

    pub(super) fn is_tabular(&self) -> bool {
        matches!(self, Self::Tables(_))
    }

    /// The policy of one level, and the path-steps that it cost.
    pub(super) fn fit(
        &mut self,
        grid: &Arc<Grid>,
        level: usize,
        seed: u64,
    ) -> Result<(Policy, u64), Error> {
        match self {
            Self::Regression(most) => {
                let Fitting { policy, columns, .. } = induction(grid, level, seed).fit(grid)?;
                *most = columns;
                Ok((policy, regression_work(grid, level, columns)))
            }
            Self::Tables(atlas) => {
                let cost = |level| atlas.cost(grid, resolution(grid, level));
                let level = (0..=level).rfind(|&level| cost(level).1 <= TABLE_MEMORY).unwrap_or(0);
                Ok((atlas.tabulate(grid, resolution(grid, level))?, cost(level).0))
            }
        }
    }

    /// About the path-steps of the fit after that of `level`, if there is one.
    pub(super) fn next_cost(&self, grid: &Grid, level: usize) -> Option<u64> {
        let next = Some(level + 1).filter(|&level| level <= TOP_LEVEL)?;
        match self {
            Self::Regression(columns) => Some(regression_work(grid, next, 3 * columns / 2)),
            Self::Tables(atlas) => {
                let (steps, bytes) = atlas.cost(grid, resolution(grid, next));
                (bytes <= TABLE_MEMORY).then_some(steps)
            }
        }
    }

    /// How many refits the paths to come must cost, for a better hedge to pay.
    pub(super) fn payback(&self, grid: &Grid) -> f64 {
        if self.is_tabular() || replication::is_possible(grid) { 1.0 } else { REFIT_PAYBACK }
    }
}

/// A policy at one `level` of effort, fitted afresh.
pub(crate) fn policy(grid: &Arc<Grid>, level: usize, seed: u64) -> Result<Policy, Error> {
    Ok(Fitter::new(grid, seed)?.fit(grid, level, seed)?.0)
}

pub(crate) fn resolution(grid: &Grid, level: usize) -> Resolution {
    let finer = REFINEMENT.powi(level as i32);
    let for_dates = DATES_DENSITY * (grid.early_dates() as f64).sqrt();
    Resolution {
        density: FIRST_DENSITY * finer,
        first_density: FIRST_DENSITY.max(for_dates) * finer,
        spacing: FIRST_SPACING / finer.sqrt(),
    }
}

/// A fit's cost in the path-steps of a valuation. Its sums grow with the square of the `columns`,
/// and a valuation only with their number. From the third level on, few paths have them all.
fn regression_work(grid: &Grid, level: usize, columns: usize) -> u64 {
    let weight = 2 + columns as u64 / if level < 2 { 8 } else { 20 };
    (induction(grid, level, 0).paths * grid.last()) as u64 * weight
}

/// The settings of the fit at one level of effort.
pub(crate) fn induction(grid: &Grid, level: usize, seed: u64) -> Induction {
    let (european, replicated) = (grid.has_european(), replication::is_possible(grid));
    let (paths, features) = match REPLICATIONS[level] {
        (paths, strikes) if replicated => (paths, Kind::Options(strikes)),
        _ => {
            let rivals = Rivals::new(grid).map(|rivals| Kind::Rivals(Arc::new(rivals)));
            (FIRST_FITTING_PATHS << (2 * level), rivals.unwrap_or(Kind::Adaptive(level.min(3))))
        }
    };
    let mut induction = Induction {
        paths,
        sampling: Sampling::Independent,
        moment_matching: false,
        seed,
        features: Features(features),
        all_paths: true,
        fitted_values: false,
        control: if european { Control::Premium } else { Control::None },
        european_floor: european,
        hedged: !replicated,
        correction: Correction::None,
        dispersion: 0.0,
    };
    if grid.drift.is_some() {
        // A global hedge errs on the plain paths, which weigh most, by more than the whole price.
        (induction.hedged, induction.all_paths) = (false, false);
    }
    let memory = FITTING_MEMORY[usize::from(grid.drivers.len() > 1)];
    induction.paths =
        induction.paths.min(memory / induction.memory_per_path(grid)).max(FEWEST_PATHS);
    induction
}
