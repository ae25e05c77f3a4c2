//! A model's paths through the times of several contracts.

use std::sync::Arc;

use snell_contracts::{Contract, Schedule, Snapshot};
use snell_models::{Block, Error as InputError, Model};
use snell_qmc::Sobol;

use crate::future::values::FutureValues;
use crate::problem::timeline::STEP_ACCURACY;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Planner, Purpose, indices};
use crate::{Error, Problem};

/// The fewest and the most paths of a batch.
const BATCHES: [usize; 2] = [32, 512];
/// The most normals that a batch holds at once, unless it is the smallest.
const PLANNED_NORMALS: usize = 1 << 21;

/// Pays nothing, and only makes the paths last.
struct Horizon(Schedule);

impl Contract for Horizon {
    fn schedule(&self) -> &Schedule {
        &self.0
    }

    fn scale(&self) -> f64 {
        1.0
    }

    fn payoff(&self, _now: &Snapshot, payoffs: &mut [f64]) {
        payoffs.fill(0.0);
    }

    fn check(&self, _today: &Snapshot) -> Result<(), InputError> {
        Ok(())
    }
}

/// Scrambled Sobol' paths under the pricing measure, independent of those of any fit.
pub struct Scenarios {
    grid: Grid,
    planner: Option<Planner>,
    seed: u64,
}

impl Scenarios {
    /// Times closer than this, in years, are one.
    pub const SAME_TIME: f64 = 1e-9;

    /// Paths that stop at the increasing `dates`, and at the `contracts`' times up to the last.
    ///
    /// # Errors
    /// If the model cannot be simulated on these times.
    pub fn new<'a>(
        model: Arc<dyn Model>,
        contracts: impl Iterator<Item = &'a FutureValues>,
        dates: &[f64],
        seed: u64,
    ) -> Result<Self, Error> {
        let horizon = Horizon(Schedule::european(dates.last().copied().unwrap_or(0.0))?);
        let mut problem = Problem::shared(model, Arc::new(horizon))?;
        problem.require_fresh_paths()?;
        let times = contracts.flat_map(|values| (0..).map_while(|index| values.time(index)));
        problem.watched_times = times.chain(dates.iter().copied()).collect();
        let grid = Grid::new(&problem, 0, STEP_ACCURACY, false)?;
        let planner = (grid.last() > 0).then(|| Planner::new(&grid)).transpose()?;
        Ok(Self { grid, planner, seed })
    }

    /// The paths of one batch: a power of two.
    pub fn batch(&self) -> usize {
        let room = PLANNED_NORMALS / (self.grid.last() * self.grid.factors()).max(1);
        1 << room.clamp(BATCHES[0], BATCHES[1]).ilog2()
    }

    /// Shows `visit` each time from today on, with the model's state on one batch of paths: those
    /// of this `replicate` from the `first` on.
    pub fn walk(&self, replicate: usize, first: usize, mut visit: impl FnMut(f64, &Block)) {
        let (grid, indices) = (&self.grid, indices(self.batch()));
        let mut paths = grid.today.repeated(indices.len());
        visit(0.0, &paths.state);
        let Some(planner) = &self.planner else { return };
        let sobol = Sobol::new(self.seed, Purpose::Scenario as u64, replicate as u64);
        let mut source = planner.plan(grid, &sobol, first as u64, indices.len());
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        for node in 0..grid.last() {
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            visit(grid.nodes[node + 1].time, &paths.state);
        }
    }
}
