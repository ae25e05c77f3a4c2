//! The pilot: finds where the integrand matters, and leaves a sample there to fit on.

use rayon::prelude::*;
use snell_qmc::Stream;
use snell_simd::{dot, exp, sum};

use crate::axes::{Axes, normalised, principal_directions, remainder};
use crate::gaussian::{Block, Draw, Gaussian, allocate, set_shares};
use crate::integrand::{Integrand, magnitude};
use crate::trial::Trial;
use crate::{cluster, purpose};

/// Below this dimension a pilot takes less time than waking a thread.
const THREADED_DIMENSION: usize = 8;

pub(crate) struct Pilot<'a> {
    integrand: &'a Integrand<'a>,
    seed: u64,
    paths: usize,
    rounds: u64,
    pub(crate) evaluations: u64,
}

/// One round's paths.
pub(crate) struct Sample {
    /// Blocks of rows of normals.
    blocks: Vec<Vec<f64>>,
    dimension: usize,
    /// The factor by which a search stretched every normal. `weights` leaves it out.
    stretch: f64,
    pub(crate) magnitudes: Vec<f64>,
    /// The nominal density over the one sampled.
    pub(crate) weights: Vec<f64>,
}

impl<'a> Pilot<'a> {
    pub(crate) fn new(integrand: &'a Integrand<'a>, seed: u64, paths: Option<usize>) -> Self {
        const MOST_NORMALS: usize = 1 << 23;
        let dimension = integrand.dimension();
        let paths = paths.unwrap_or((256 * dimension).clamp(1024, 4096));
        let paths = paths.min(MOST_NORMALS / dimension);
        Self { integrand, seed, paths, rounds: 0, evaluations: 0 }
    }

    /// A fresh sample from a broadened `trial`.
    pub(crate) fn sample(&mut self, trial: &Trial) -> Sample {
        self.draw(&trial.axes, trial.pilot_mixture(), 1.0)
    }

    /// A sample with some payoff in it: ever wider for a far tail, then repeated for a thin band.
    pub(crate) fn search(&mut self) -> Option<Sample> {
        const ENOUGH: usize = 16;
        const REPEATS: usize = 32;
        let axes = Axes::spanning(self.integrand.dimension(), Vec::new());
        let stretches = [1.0, 2.0, 4.0, 8.0, 16.0];
        let mut best: Option<Sample> = None;
        for (round, stretch) in
            stretches.into_iter().chain([1.0, 2.0].repeat(REPEATS / 2)).enumerate()
        {
            let sample = self.draw(&axes, vec![Gaussian::nominal(1.0, 1)], stretch);
            if sample.hits() > best.as_ref().map_or(0, Sample::hits) {
                best = Some(sample);
            }
            let needed = if round + 1 < stretches.len() { ENOUGH } else { 1 };
            if best.as_ref().is_some_and(|best| best.hits() >= needed) {
                break;
            }
        }
        best
    }

    /// Moves the pilot onto the payoff by moment matching. Gives Gaussians that roughly match the
    /// ideal density, and a fresh sample from around them.
    pub(crate) fn adapt(&mut self, fixed: Option<&Axes>, modes: usize) -> Option<(Trial, Sample)> {
        const MOST_ROUNDS: usize = 10;
        let mut sample = self.search()?;
        let mut found = None;
        for _ in 0..MOST_ROUNDS {
            let axes = fixed.cloned().unwrap_or_else(|| self.find_axes(&sample));
            let points = sample.resample(&sample.importance(Some(&axes)), 128.max(8 * axes.len()));
            let points: Vec<_> = points.iter().map(|point| axes.project(point)).collect();
            let trial = Trial { modes: cluster::gaussians(&points, modes), axes, tail_share: 0.0 };
            let next = self.sample(&trial);
            if next.hits() == 0 {
                continue;
            }
            let (before, after) = (sample.effective_size(), next.effective_size());
            let stalled = before >= 64.0 && after < 1.25 * before;
            if before >= self.paths as f64 / 8.0 || stalled {
                return Some((trial, next));
            }
            (found, sample) = (Some(trial), next);
        }
        found.map(|trial| (trial, sample))
    }

    /// The gradient's principal directions, and whatever they miss of the ideal density's mean.
    pub(crate) fn find_axes(&mut self, sample: &Sample) -> Axes {
        let dimension = sample.dimension;
        if dimension == 1 {
            return Axes::spanning(1, Vec::new());
        }
        let importance = sample.importance(None);
        let count = (2 * self.paths / dimension).clamp(4, 64);
        let points = sample.resample(&sample.capped(&importance), count);
        self.evaluations += (points.len() * (dimension + 1)) as u64;
        let gradients = self.map(&points, |point| normalised(self.integrand.log_gradient(point)));
        let mut directions = principal_directions(gradients.into_iter().flatten().collect());

        // Gradients are blind to jumps, such as a digital payoff or a Poisson count.
        let missed = remainder(&directions, sample.mean(&importance));
        let free = (dimension - directions.len()) as f64;
        let noise = sample.stretch.powi(2) * dot(&importance, &importance);
        let threshold = noise * (free + 4.0 * (2.0 * free).sqrt());
        if directions.is_empty() || (free > 0.0 && dot(&missed, &missed) > threshold) {
            directions.push(missed);
        }
        Axes::spanning(dimension, directions)
    }

    fn draw(&mut self, axes: &Axes, mut mixture: Vec<Gaussian>, stretch: f64) -> Sample {
        let counts = allocate(&mixture, self.paths as u64, 2);
        set_shares(&mut mixture, &counts);
        let most = self.integrand.block_paths();
        let mut draws = Vec::new();
        for (source, &count) in counts.iter().enumerate() {
            for first in (0..count as usize).step_by(most) {
                let paths = most.min(count as usize - first);
                draws.push((draws.len() as u64, Draw { source, paths, strata: paths }));
            }
        }
        let blocks = self.map(&draws, |&(index, draw)| {
            let mut block = Block::default();
            let stream = Stream::new(self.seed, purpose::PILOT + self.rounds, index);
            block.draw(axes, &mixture, draw, stream);
            block.normals.iter_mut().for_each(|normal| *normal *= stretch);
            let mut values = vec![0.0; draw.paths];
            self.integrand.evaluate(&block.normals, &mut values);
            (block, values)
        });
        self.rounds += 1;
        self.evaluations += self.paths as u64;
        Sample {
            dimension: axes.dimension(),
            stretch,
            magnitudes: blocks
                .iter()
                .flat_map(|(_, values)| values)
                .map(|&v| magnitude(v))
                .collect(),
            weights: blocks.iter().flat_map(|(block, _)| &block.weights).copied().collect(),
            blocks: blocks.into_iter().map(|(block, _)| block.normals).collect(),
        }
    }

    fn map<T: Sync, R: Send>(&self, items: &[T], f: impl Fn(&T) -> R + Sync + Send) -> Vec<R> {
        if self.integrand.dimension() < THREADED_DIMENSION {
            items.iter().map(f).collect()
        } else {
            items.par_iter().map(f).collect()
        }
    }
}

impl Sample {
    fn hits(&self) -> usize {
        self.magnitudes.iter().filter(|&&magnitude| magnitude > 0.0).count()
    }

    /// The number of equally weighted paths that the sample is worth; none if it was stretched.
    pub(crate) fn effective_size(&self) -> f64 {
        match self.contributions() {
            Some(shares) if self.stretch == 1.0 => dot(&shares, &shares).recip(),
            _ => 0.0,
        }
    }

    /// Each path's share of the estimated mean magnitude, unless that is zero or overflows.
    pub(crate) fn contributions(&self) -> Option<Vec<f64>> {
        let total = dot(&self.magnitudes, &self.weights);
        let shares = self.magnitudes.iter().zip(&self.weights).map(|(g, w)| g * w / total);
        total.is_normal().then(|| shares.collect())
    }

    /// The paths' coordinates, one row for each axis.
    pub(crate) fn coordinates(&self, axes: &Axes) -> Vec<f64> {
        let total = self.weights.len();
        let (mut coordinates, mut part, mut first) = (vec![0.0; axes.len() * total], Vec::new(), 0);
        for block in &self.blocks {
            let paths = block.len() / self.dimension;
            part.resize(axes.len() * paths, 0.0);
            axes.project_rows(block, &mut part);
            for (row, part) in coordinates.chunks_exact_mut(total).zip(part.chunks_exact(paths)) {
                row[first..first + paths].copy_from_slice(part);
            }
            first += paths;
        }
        coordinates
    }

    /// Probabilities that make the sample follow the ideal density, flattened as far as it takes
    /// to rest on more than a few paths. A stretch is undone along `axes` only, since the other
    /// directions would add nothing but noise.
    pub(crate) fn importance(&self, axes: Option<&Axes>) -> Vec<f64> {
        let wanted = (self.hits() as f64 / 4.0).min(64.0);
        if let Some(shares) = self.contributions().filter(|_| self.effective_size() >= wanted) {
            return shares;
        }
        let mut logs: Vec<f64> =
            self.magnitudes.iter().zip(&self.weights).map(|(g, w)| g.ln() + w.ln()).collect();
        if let Some(axes) = axes {
            let curvature = 0.5 * (1.0 - self.stretch.powi(-2));
            for row in self.coordinates(axes).chunks_exact(logs.len()) {
                logs.iter_mut().zip(row).for_each(|(log, y)| *log -= curvature * y * y);
            }
        }
        let top = logs.iter().copied().fold(f64::MIN, f64::max);
        let mut power = 1.0;
        loop {
            let mut shares: Vec<f64> = logs.iter().map(|log| power * (log - top)).collect();
            exp(&mut shares);
            let total = sum(&shares);
            shares.iter_mut().for_each(|share| *share /= total);
            if dot(&shares, &shares) * wanted <= 1.0 || power < 1e-4 {
                return shares;
            }
            power *= 0.7;
        }
    }

    /// `importance` with the larger payoffs levelled. The best drift lies along the gradient's
    /// nominal mean over the region that pays (Stein's identity), not along its mean under the
    /// ideal density; stratification is sensitive to the difference.
    fn capped(&self, importance: &[f64]) -> Vec<f64> {
        let cap = 0.1 * dot(importance, &self.magnitudes);
        let pairs = importance.iter().zip(&self.magnitudes);
        let mut shares: Vec<f64> = pairs.map(|(share, g)| share * (cap / g).min(1.0)).collect();
        let total = sum(&shares);
        shares.iter_mut().for_each(|share| *share /= total);
        shares
    }

    /// `count` paths by systematic resampling with the given probabilities.
    pub(crate) fn resample(&self, probabilities: &[f64], count: usize) -> Vec<Vec<f64>> {
        let mut points = Vec::with_capacity(count);
        let (mut probabilities, mut cumulative) = (probabilities.iter(), 0.0);
        for block in &self.blocks {
            let paths = block.len() / self.dimension;
            for (path, probability) in probabilities.by_ref().take(paths).enumerate() {
                cumulative += probability * count as f64;
                while points.len() as f64 + 0.5 < cumulative {
                    points.push(block[path..].iter().step_by(paths).copied().collect());
                }
            }
        }
        points
    }

    fn mean(&self, mut probabilities: &[f64]) -> Vec<f64> {
        let mut mean = vec![0.0; self.dimension];
        for block in &self.blocks {
            let (own, rest) = probabilities.split_at(block.len() / self.dimension);
            for (mean, row) in mean.iter_mut().zip(block.chunks_exact(own.len())) {
                *mean += dot(row, own);
            }
            probabilities = rest;
        }
        mean
    }
}
