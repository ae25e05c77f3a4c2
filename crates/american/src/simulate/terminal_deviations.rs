//! How far a problem's paths spread by maturity, from a small pilot.

use snell_models::Block;

use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source, indices};

const PILOT_PATHS: usize = 256;
/// The interquartile range of a unit normal.
const NORMAL_QUARTILES: f64 = 1.349;

/// Standard deviations of logs at maturity.
pub(crate) struct TerminalDeviations {
    pub(crate) assets: Vec<f64>,
    /// Of a path's own discount factor, with any likelihood ratio.
    pub(crate) discount: f64,
}

impl TerminalDeviations {
    pub(crate) fn new(grid: &Grid, seed: u64) -> Self {
        let (mut paths, indices) = (grid.today.repeated(PILOT_PATHS), indices(PILOT_PATHS));
        let mut source = Source::packed(seed, Purpose::Scout, u64::MAX);
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        for node in 0..grid.last() {
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
        }
        Self {
            assets: paths
                .state
                .iter()
                .take(grid.problem.model().assets())
                .map(log_spread)
                .collect(),
            discount: grid.path_discounts(&paths).map_or(0.0, log_spread),
        }
    }

    /// The widest asset's, or without assets the discount factor's.
    pub(crate) fn widest(&self) -> f64 {
        self.assets.iter().copied().reduce(f64::max).unwrap_or(self.discount)
    }

    /// Whether any two of the pilot's paths differ.
    pub(crate) fn is_random(&self) -> bool {
        self.widest() > 0.0 || self.discount > 0.0
    }
}

/// Of the positive `values`, from their quartiles where those differ, so that rare jumps do not
/// set it.
fn log_spread(values: &[f64]) -> f64 {
    let mut logs: Vec<f64> = values.iter().map(|x| x.ln()).filter(|x| x.is_finite()).collect();
    logs.sort_by(f64::total_cmp);
    let range = |tail: usize| logs.get(tail).map_or(0.0, |low| logs[logs.len() - 1 - tail] - low);
    (range(logs.len() / 4) / NORMAL_QUARTILES).max(0.01 * range(0))
}
