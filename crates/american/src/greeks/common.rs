//! Common random numbers: every scenario follows its policy on the same normals.

use rayon::prelude::*;
use snell_qmc::{BrownianBridge, Estimate, Sobol, Statistics};

use crate::bounds::lower::follow;
use crate::simulate::grid::Grid;
use crate::simulate::paths::add_scaled;
use crate::simulate::recycled::Recycled;
use crate::simulate::sampling::{Purpose, Source};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};
use crate::{Error, Policy};

/// Independent repeats of each difference, whose spread is its error.
pub(super) const REPLICATES: usize = 16;
/// How far out a path lies that a sample may have missed, in standard deviations.
pub(super) const RARE_NORMAL: f64 = 4.0;
/// A batch has this many paths of each replicate, side by side.
const POINTS: usize = 32;
const BATCH: usize = REPLICATES * POINTS;
/// The fewest batches. With less, a replicate's mean is too skewed for its spread to be trusted.
const FEWEST_BATCHES: f64 = 4.0;
/// What widens the replicates' standard error, so that 1.96 of it hold 95 times in 100: Student's
/// quantile is 9% larger, and their skew takes as much again.
const WIDENING: f64 = 1.2;
/// Beyond this many normals to a path, Sobol' points gain less than they cost.
const MAX_SOBOL_DIMENSIONS: usize = 1024;

pub(super) struct Scenario {
    pub(super) policy: Policy,
    /// In the first and the second derivative.
    pub(super) weights: [f64; 2],
}

/// `paths`, as whole batches.
pub(super) fn rounded(paths: f64) -> f64 {
    BATCH as f64 * (paths / BATCH as f64).round().max(FEWEST_BATCHES)
}

/// The weighted sums of the values of `scenarios`, which have `grid`'s steps, on about `paths` paths.
pub(super) fn differences(
    grid: &Grid,
    scenarios: &[Scenario],
    paths: f64,
    seed: u64,
) -> Result<[Estimate; 2], Error> {
    let sources = Sources::new(grid, seed)?;
    let policies: Vec<Policy> = scenarios.iter().map(|scenario| scenario.policy.clone()).collect();
    let run = move |_: &Differences, batch: usize| {
        let source = sources.batch(batch);
        let value = |policy: &Policy| {
            follow(policy, BATCH, source()).values.chunks(POINTS).map(snell_simd::sum).collect()
        };
        policies.par_iter().map(value).collect()
    };
    let batches = rounded(paths) as usize / BATCH;
    let share = |weight: f64| weight / (batches * POINTS) as f64;
    let weights = scenarios.iter().map(|scenario| scenario.weights.map(share)).collect();
    let mut sum = Differences { weights, totals: [[0.0; REPLICATES]; 2] };
    grid.problem.sum_blocks(&mut sum, batches, run)?;
    Ok(sum.totals.map(estimate))
}

/// From each replicate's mean.
pub(super) fn estimate(means: [f64; REPLICATES]) -> Estimate {
    let mut statistics = Statistics::default();
    statistics.extend(&means);
    Estimate::new(statistics.mean(), WIDENING * statistics.estimate().std_error)
}

/// The bridge for Sobol' points, unless a path has too many normals for them.
pub(super) fn bridge(grid: &Grid) -> Result<Option<BrownianBridge>, Error> {
    let is_short = grid.last() * grid.factors() <= MAX_SOBOL_DIMENSIONS;
    let bridge = is_short.then(|| BrownianBridge::new(&grid.times()[1..]));
    bridge.transpose().map_err(|error| Error::unsupported(error.to_string()))
}

/// The normals of numbered batches.
struct Sources {
    bridge: Option<BrownianBridge>,
    /// Of one step, and of a whole path.
    normals: [usize; 2],
    seed: u64,
}

impl Sources {
    fn new(grid: &Grid, seed: u64) -> Result<Self, Error> {
        let normals = [grid.factors(), grid.last() * grid.factors()];
        Ok(Self { bridge: bridge(grid)?, normals, seed })
    }

    /// Makes any number of sources of the same batch.
    fn batch(&self, batch: usize) -> impl Fn() -> Source + Sync + use<> {
        let seed = self.seed;
        let rows = self.bridge.as_ref().map(|bridge| normals(self.normals, bridge, seed, batch));
        move || match rows.clone() {
            Some(rows) => Source::Planned { rows, paths: BATCH, shaped: false },
            None => Source::aligned(seed, Purpose::Greeks, batch as u64, BATCH, false),
        }
    }
}

#[derive(Clone)]
struct Differences {
    /// Of one path of each scenario, in each derivative.
    weights: Vec<[f64; 2]>,
    totals: [[f64; REPLICATES]; 2],
}

impl Sum for Differences {
    /// By scenario and replicate.
    type Record = Vec<Vec<f64>>;
    const NAME: &str = "greeks";
    const WAVE: usize = 64;

    fn add(&mut self, record: Self::Record) {
        for (sums, &weights) in record.iter().zip(&self.weights) {
            for (totals, weight) in self.totals.iter_mut().zip(weights) {
                add_scaled(totals, weight, sums);
            }
        }
    }
}

impl Wire for Differences {
    fn exchange(&mut self, line: &mut Line) {
        self.totals.exchange(line);
    }
}

/// One batch's unit normals, by step and factor. They come through the Brownian bridge whatever
/// the model, since a model's own bridge would differ between scenarios.
fn normals(
    [factors, dimensions]: [usize; 2],
    bridge: &BrownianBridge,
    seed: u64,
    batch: usize,
) -> Recycled {
    let (mut own, mut points) = (vec![0.0; dimensions * POINTS], Recycled::new(dimensions * BATCH));
    for replicate in 0..REPLICATES {
        let sobol = Sobol::new(seed, Purpose::Greeks as u64, replicate as u64);
        sobol.fill_normal_rows((batch * POINTS) as u64, POINTS, &mut own);
        for (row, part) in points.chunks_mut(BATCH).zip(own.chunks(POINTS)) {
            row[replicate * POINTS..][..POINTS].copy_from_slice(part);
        }
    }
    let mut rows = Recycled::new(points.len());
    bridge.increments(&points, &mut rows, factors * BATCH).unwrap_or_else(|_| rows.fill(f64::NAN));
    rows
}
