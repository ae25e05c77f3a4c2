//! Both bounds on the same plain paths.
//!
//! With M the ladder's martingale, the mean of h − M at the policy's stop is a lower bound, and
//! that of its maximum over the dates an upper bound (Rogers 2002; Haugh and Kogan 2004).

use rayon::prelude::*;
use snell_models::Block;
use snell_qmc::{Estimate, Statistics};

use super::fit::Ladder;
use crate::Error;
use crate::simulate::paths::{add_scaled, larger};
use crate::simulate::sampling::{Purpose, Source, indices};

/// Paths that share a stream.
pub(crate) const BATCH: usize = 256;
/// The path-steps between progress reports.
const WAVE: usize = 1 << 21;

/// One bound's values over the paths so far.
#[derive(Clone, Copy)]
pub(crate) struct Sample {
    statistics: Statistics,
    range: [f64; 2],
}

impl Sample {
    fn of(values: &[f64]) -> Self {
        let mut statistics = Statistics::default();
        statistics.extend(values);
        let ends = [f64::INFINITY, f64::NEG_INFINITY];
        let range =
            values.iter().fold(ends, |[low, high], &value| [low.min(value), high.max(value)]);
        Self { statistics, range }
    }

    fn merge(&mut self, other: &Self) {
        self.statistics.merge(&other.statistics);
        self.range = [self.range[0].min(other.range[0]), self.range[1].max(other.range[1])];
    }

    pub(crate) fn mean(&self) -> f64 {
        self.statistics.mean()
    }

    pub(crate) fn estimate(&self) -> Estimate {
        self.statistics.estimate()
    }

    /// How far from the mean the furthest path's value lies.
    pub(crate) fn extreme(&self) -> f64 {
        let mean = self.statistics.mean();
        (mean - self.range[0]).max(self.range[1] - mean)
    }
}

/// Running estimates of the value of waiting today, to which paths can be added.
pub(crate) struct Bounds {
    pub(crate) lower: Sample,
    pub(crate) upper: Sample,
    /// Exercises by node.
    pub(crate) exercises: Vec<u64>,
}

impl Bounds {
    pub(crate) fn new(ladder: &Ladder) -> Self {
        let exercises = vec![0; ladder.grid.nodes.len()];
        Self { lower: Sample::of(&[]), upper: Sample::of(&[]), exercises }
    }

    pub(crate) fn paths(&self) -> u64 {
        self.lower.statistics.count()
    }

    /// Adds batches until there are at least `paths` paths.
    pub(crate) fn extend_to(
        &mut self,
        ladder: &Ladder,
        paths: u64,
        seed: u64,
    ) -> Result<(), Error> {
        let wave = (WAVE / (BATCH * ladder.grid.last())).max(2) as u64;
        while self.paths() < paths {
            ladder.grid.problem.report("both bounds", self.paths() as f64 / paths as f64)?;
            let first = self.paths() / BATCH as u64;
            let batches = first..paths.div_ceil(BATCH as u64).min(first + wave);
            let run = |batch| Self::batch(ladder, Source::packed(seed, Purpose::Lower, batch));
            for batch in batches.into_par_iter().map(run).collect::<Vec<_>>() {
                self.lower.merge(&batch.lower);
                self.upper.merge(&batch.upper);
                self.exercises
                    .iter_mut()
                    .zip(batch.exercises)
                    .for_each(|(sum, count)| *sum += count);
            }
        }
        Ok(())
    }

    fn batch(ladder: &Ladder, mut source: Source) -> Self {
        let grid = &*ladder.grid;
        let (mut paths, indices) = (grid.today.repeated(BATCH), indices(BATCH));
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        let [mut waiting, mut martingale, mut payoffs, mut stopped] = [[0.0; BATCH]; 4];
        let (mut best, mut is_alive) = ([f64::NEG_INFINITY; BATCH], [true; BATCH]);
        let mut exercises = vec![0; grid.nodes.len()];
        for (node, count) in exercises.iter_mut().enumerate() {
            let next = ladder.waiting.get(node);
            match next {
                Some(next) => next.write(paths.state.row(0), &mut waiting),
                None => waiting.fill(0.0),
            }
            if grid.decides(node) {
                ladder.write_payoffs(node, &paths, &mut payoffs);
                for path in 0..BATCH {
                    // Waiting is never worth less than nothing, so only a positive payoff counts.
                    let counts = (payoffs[path] > 0.0) | next.is_none();
                    let exercises = payoffs[path] > larger(waiting[path], 0.0);
                    let stops = is_alive[path] & (exercises | next.is_none());
                    let net = larger(payoffs[path], 0.0) - martingale[path];
                    best[path] = if counts { larger(net, best[path]) } else { best[path] };
                    stopped[path] = if stops { net } else { stopped[path] };
                    *count += u64::from(stops & exercises);
                    is_alive[path] &= !stops;
                }
            }
            let Some(next) = next else { break };
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            payoffs.copy_from_slice(paths.state.row(0));
            next.line.evaluate(&mut payoffs);
            add_scaled(&mut payoffs, -1.0, &waiting);
            add_scaled(&mut martingale, 1.0, &payoffs);
        }
        Self { lower: Sample::of(&stopped), upper: Sample::of(&best), exercises }
    }
}
