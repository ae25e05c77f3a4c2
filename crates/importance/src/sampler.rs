use std::ops::ControlFlow;

use rayon::prelude::*;
use snell_qmc::{Estimate, Statistics, Stream};
use snell_simd::{dot, sum};

use crate::error::{Error, in_range};
use crate::gaussian::{Block, Draw, allocate, set_shares};
use crate::integrand::Integrand;
use crate::purpose;
use crate::trial::Trial;

const MOST_STRATA: u64 = 256;
const REPLICATES: u64 = 64;
const LEAST_REPLICATES: u64 = 12;
/// Blocks whose results are held at once.
const WAVE: usize = 1024;

/// The main run: an unbiased estimate of an integrand's mean from paths of a trial density.
#[derive(Clone, Copy, Debug)]
pub struct Sampler {
    paths: u64,
    seed: u64,
    stratified: bool,
}

/// The outcome of [`Sampler::run`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Run {
    /// The mean and its standard error, which comes from independent replicates if stratified.
    pub estimate: Estimate,
    /// Crude sampling's variance over this estimator's at equal paths (Capriotti's (26)), both
    /// estimated from this run. It is one if either is zero.
    pub variance_ratio: f64,
    /// `(Σ|GW|)² / Σ(GW)²`: the number of equal contributions that the weighted values are worth.
    /// Distrust the standard error if it is under a hundred or so.
    pub effective_sample_size: f64,
    /// The paths drawn.
    pub paths: u64,
}

/// What the paths of one Gaussian add up to.
#[derive(Default)]
struct Tally {
    replicates: Statistics,
    magnitudes: f64,
    squares: f64,
    /// The sum of `G²W`, which estimates the nominal second moment.
    crude_squares: f64,
}

impl Sampler {
    /// An unstratified run of `paths` paths, with seed 0.
    ///
    /// # Errors
    /// `paths` must be from 100 to 10¹².
    pub fn new(paths: u64) -> Result<Self, Error> {
        let paths = in_range("paths", paths, 100..=1_000_000_000_000)?;
        Ok(Self { paths, seed: 0, stratified: false })
    }

    /// Sets the seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Stratifies along the drift, in independent replicates of one path from each of up to 256
    /// equally likely strata. The paths are rounded down to whole replicates.
    #[must_use]
    pub fn stratified(self, stratified: bool) -> Self {
        Self { stratified, ..self }
    }

    /// Estimates the mean of `integrand` under the standard normal density by sampling `trial`.
    ///
    /// # Errors
    /// If the dimensions differ, or the integrand gives a value that is not finite.
    pub fn run(&self, integrand: &Integrand, trial: &Trial) -> Result<Run, Error> {
        self.run_with_progress(integrand, trial, &mut |_| ControlFlow::Continue(()))
    }

    /// [`run`](Self::run), which now and then tells `progress` the share of the paths done, on the
    /// calling thread.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], if `progress` breaks.
    pub fn run_with_progress(
        &self,
        integrand: &Integrand,
        trial: &Trial,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Run, Error> {
        trial.check_suits(integrand)?;
        let mut mixture = trial.mixture();
        let mut counts = allocate(&mixture, self.paths, 4);
        let strata: Vec<u64> = counts.iter().map(|&count| self.strata(count)).collect();
        counts.iter_mut().zip(&strata).for_each(|(count, strata)| *count -= *count % strata);
        set_shares(&mut mixture, &counts);

        let most = integrand.block_paths() as u64;
        let mut draws = (0..mixture.len())
            .flat_map(|source| {
                let (count, strata) = (counts[source], strata[source] as usize);
                (0..count.div_ceil(most)).map(move |block| Draw {
                    source,
                    paths: most.min(count - block * most) as usize,
                    strata,
                })
            })
            .zip(0..);
        let mut tallies: Vec<Tally> = mixture.iter().map(|_| Tally::default()).collect();
        let mut done = 0.0;
        loop {
            let wave: Vec<(Draw, u64)> = draws.by_ref().take(WAVE).collect();
            if wave.is_empty() {
                return summarise(&tallies, &counts);
            }
            if progress(done / self.paths as f64).is_break() {
                return Err(Error::Cancelled);
            }
            done += wave.iter().map(|(draw, _)| draw.paths as f64).sum::<f64>();
            let simulate = |(block, values): &mut (Block, Vec<f64>),
                            &(draw, index): &(Draw, u64)| {
                block.draw(
                    &trial.axes,
                    &mixture,
                    draw,
                    Stream::new(self.seed, purpose::MAIN, index),
                );
                values.resize(draw.paths, 0.0);
                integrand.evaluate(&block.normals, values);
                Tally::of(values, &mut block.weights, draw.strata)
            };
            let parts: Vec<Tally> = wave.par_iter().map_init(Default::default, simulate).collect();
            for (part, (draw, _)) in parts.iter().zip(&wave) {
                if !part.squares.is_finite() {
                    return Err(Error::NotFinite);
                }
                tallies[draw.source].merge(part);
            }
        }
    }

    /// A power of two, so that it divides every block.
    fn strata(&self, paths: u64) -> u64 {
        let most = if self.stratified { MOST_STRATA } else { 1 };
        // A Gaussian with a small share adds little to the error, so it needs fewer replicates.
        let replicates = (REPLICATES * paths / self.paths).max(LEAST_REPLICATES);
        1 << (paths / replicates).clamp(1, most).ilog2()
    }
}

impl Tally {
    /// Overwrites both slices.
    fn of(values: &mut [f64], weights: &mut [f64], strata: usize) -> Self {
        weights.iter_mut().zip(&*values).for_each(|(weight, value)| *weight *= value);
        let weighted = &*weights;
        let (crude_squares, squares) = (dot(weighted, values), dot(weighted, weighted));
        values.iter_mut().zip(weighted).for_each(|(out, value)| *out = value.abs());
        let mut replicates = Statistics::default();
        if strata == 1 {
            replicates.extend(weighted);
        } else {
            weighted
                .chunks_exact(strata)
                .for_each(|paths| replicates.add(sum(paths) / strata as f64));
        }
        Self { replicates, magnitudes: sum(values), squares, crude_squares }
    }

    fn merge(&mut self, other: &Self) {
        self.replicates.merge(&other.replicates);
        self.magnitudes += other.magnitudes;
        self.squares += other.squares;
        self.crude_squares += other.crude_squares;
    }
}

fn summarise(tallies: &[Tally], counts: &[u64]) -> Result<Run, Error> {
    let paths: u64 = counts.iter().sum();
    let (mut mean, mut variance, mut whole) = (0.0, 0.0, Tally::default());
    for (tally, &count) in tallies.iter().zip(counts) {
        let (share, estimate) = (count as f64 / paths as f64, tally.replicates.estimate());
        mean += share * estimate.value;
        variance += (share * estimate.std_error).powi(2);
        whole.merge(tally);
    }
    let crude_variance = (whole.crude_squares / paths as f64 - mean * mean) / paths as f64;
    if !(variance + crude_variance).is_finite() {
        return Err(Error::NotFinite);
    }
    let measurable = variance > 0.0 && crude_variance > 0.0;
    Ok(Run {
        estimate: Estimate::new(mean, variance.sqrt()),
        variance_ratio: if measurable { crude_variance / variance } else { 1.0 },
        effective_sample_size: if whole.squares > 0.0 {
            whole.magnitudes / whole.squares * whole.magnitudes
        } else {
            0.0
        },
        paths,
    })
}
