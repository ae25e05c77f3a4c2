//! The paths of pathwise greeks: independent scramblings of Sobol' points, whose spread is the error.

use std::sync::Arc;

use snell_models::Block;
use snell_qmc::{BrownianBridge, Sobol};
use snell_simd::dot;

use super::common::{REPLICATES, bridge};
use crate::Error;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, scale};
use crate::simulate::recycled::Recycled;
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};

/// The paths of a batch, which are all of one replicate. The smallest samples have half as many.
const BATCH: usize = 256;
/// From so many factors on, this many of the leading factor's dimensions go before the others' first.
const LEADING: usize = 8;

/// Each replicate's mean of one figure.
pub(super) type Means = [f64; REPLICATES];

/// The normals of one batch.
pub(super) struct Normals {
    source: Source,
    indices: Vec<f64>,
    /// The unit vector in which each step's normals are reflected; empty if they are not.
    mirror: Vec<f64>,
}

impl Normals {
    /// Independent of every replicate.
    pub(super) fn pilot(seed: u64) -> Self {
        let source = Source::packed(seed, Purpose::Greeks, u64::MAX);
        Self { source, indices: indices(BATCH), mirror: Vec::new() }
    }

    pub(super) fn paths(&self) -> usize {
        self.indices.len()
    }

    /// Fills the leading rows of `shocks` for step `node`, and leaves them to be shaped.
    pub(super) fn draw(&mut self, grid: &Grid, node: usize, shocks: &mut Block) {
        self.source.draw_normals(grid, node, &self.indices, shocks);
        let along = &mut [0.0; BATCH][..self.indices.len()];
        self.mirror.iter().zip(shocks.iter()).for_each(|(&by, row)| add_scaled(along, by, row));
        for (by, row) in self.mirror.iter().zip(shocks.iter_mut()) {
            add_scaled(row, -2.0 * by, along);
        }
    }
}

/// The means, over about so many `paths`, of the figures whose sums over a batch `run` gives. It
/// stops halfway if those so far `suffice`.
///
/// If the figures vary most in a `leading` direction of each step's normals, the most even dimensions
/// are turned to lie along it. That is a reflection, so the normals keep their law.
pub(super) fn means(
    grid: &Grid,
    paths: f64,
    leading: &[f64],
    seed: u64,
    run: impl Fn(Normals) -> Vec<f64> + Send + Sync + 'static,
    suffice: impl Fn(&[Means]) -> bool,
) -> Result<Vec<Means>, Error> {
    let each = paths / REPLICATES as f64;
    let size = if each < 0.75 * BATCH as f64 { BATCH / 2 } else { BATCH };
    let batches = (each / size as f64).round().max(1.0) as usize;
    let (bridge, factors, mirror) = (bridge(grid)?, grid.factors(), mirror(leading));
    let record = Arc::new(move |batch: usize| {
        let (replicate, first) = ((batch % REPLICATES) as u64, batch / REPLICATES * size);
        let source = match &bridge {
            Some(bridge) => {
                let sobol = Sobol::new(seed, Purpose::Greeks as u64, replicate);
                plan(bridge, &sobol, factors, [first, size])
            }
            None => Source::packed(seed, Purpose::Greeks, batch as u64),
        };
        let sums = run(Normals { source, indices: indices(size), mirror: mirror.clone() });
        Batch { replicate, sums }
    });
    let (mut totals, mut done) = (Totals(vec![Vec::new(); REPLICATES]), 0);
    loop {
        let (record, next) =
            (record.clone(), if done == 0 { batches.div_ceil(2) } else { batches });
        let further = move |_: &Totals, batch| record(done * REPLICATES + batch);
        grid.problem.sum_blocks(&mut totals, (next - done) * REPLICATES, further)?;
        done = next;
        let mean = |figure: usize| {
            std::array::from_fn(|replicate| totals.0[replicate][figure] / (done * size) as f64)
        };
        let means: Vec<Means> = (0..totals.0[0].len()).map(mean).collect();
        if done == batches || suffice(&means) {
            return Ok(means);
        }
    }
}

fn plan(
    bridge: &BrownianBridge,
    sobol: &Sobol,
    factors: usize,
    [first, paths]: [usize; 2],
) -> Source {
    let [mut points, mut rows] = [(); 2].map(|()| Recycled::new(bridge.steps() * factors * paths));
    sobol.fill_normal_rows(first as u64, paths, &mut points);
    for piece in (1..bridge.steps().min(LEADING)).filter(|_| factors >= LEADING) {
        let (early, late) = points.split_at_mut(piece * factors * paths);
        early[piece * paths..][..paths].swap_with_slice(&mut late[..paths]);
    }
    bridge.increments(&points, &mut rows, factors * paths).unwrap_or_else(|_| rows.fill(f64::NAN));
    Source::Planned { rows, paths, shaped: false }
}

/// Householder's vector that turns the first axis into the line of `direction`, if that has one.
fn mirror(direction: &[f64]) -> Vec<f64> {
    let length = dot(direction, direction).sqrt();
    if !length.is_normal() {
        return Vec::new();
    }
    let mut mirror = direction.to_vec();
    mirror[0] += length.copysign(mirror[0]);
    let unit = dot(&mirror, &mirror).sqrt().recip();
    scale(&mut mirror, unit);
    mirror
}

#[derive(Default)]
struct Batch {
    replicate: u64,
    sums: Vec<f64>,
}

/// By replicate and figure.
#[derive(Clone)]
struct Totals(Vec<Vec<f64>>);

impl Sum for Totals {
    type Record = Batch;
    const NAME: &str = "greeks";
    const WAVE: usize = 64;

    fn add(&mut self, batch: Batch) {
        if let Some(totals) = self.0.get_mut(batch.replicate as usize) {
            totals.resize(batch.sums.len(), 0.0);
            add_scaled(totals, 1.0, &batch.sums);
        }
    }
}

impl Wire for Batch {
    fn exchange(&mut self, line: &mut Line) {
        line.all(&mut [&mut self.replicate, &mut self.sums]);
    }
}

impl Wire for Totals {
    fn exchange(&mut self, line: &mut Line) {
        self.0.exchange(line);
    }
}
