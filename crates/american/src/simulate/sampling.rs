//! Where a batch of paths gets its shocks.

use std::sync::Arc;

use snell_models::{Block, Bridge};
use snell_qmc::{BrownianBridge, Sobol, Stream, mirror};

use crate::Error;
use crate::simulate::grid::Grid;
use crate::simulate::recycled::Recycled;
use crate::simulate::tails::Tails;
use crate::simulate::{matching, paths};

/// How the normals of different paths are related.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampling {
    /// Independent, from the Mersenne Twister.
    #[default]
    Independent,
    /// In pairs of opposite sign. A pair is two paths, and errors come from the pairs' means.
    Antithetic,
    /// Scrambled Sobol' points through a bridge. Errors come from independent replicates.
    Sobol,
}

/// Keeps apart the streams of work that must be independent.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Fit = 1,
    Dispersion,
    Lower,
    Outer,
    Inner,
    Mesh,
    Scout,
    Greeks,
    Chart,
    Mixture,
    Scenario,
    Halving,
}

/// The seed for the `attempt`-th independent repeat of some work.
pub(crate) fn reseed(seed: u64, attempt: usize) -> u64 {
    // Streams hash their keys, so distinct seeds are enough.
    seed.wrapping_add((attempt as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}

/// Maps Sobol' points to the shocks of whole paths.
#[derive(Clone)]
pub(crate) enum Planner {
    Brownian(BrownianBridge),
    Model(Arc<dyn Bridge>),
}

impl Planner {
    pub(crate) fn new(grid: &Grid) -> Result<Self, Error> {
        let times = grid.times();
        let plain = !grid.has_dividends && grid.drift.is_none();
        let own = plain.then(|| grid.problem.model().bridge(&times)).flatten();
        match own {
            Some(bridge) => Ok(Self::Model(bridge)),
            None => BrownianBridge::new(&times[1..])
                .map(Self::Brownian)
                .map_err(|error| Error::unsupported(error.to_string())),
        }
    }

    /// The shocks of `paths` consecutive points.
    pub(crate) fn plan(
        &self,
        grid: &Grid,
        sobol: &Sobol,
        first_point: u64,
        paths: usize,
    ) -> Source {
        let factors = grid.factors();
        let mut rows = Recycled::new(grid.last() * factors * paths);
        let mut normals = Recycled::new(match self {
            Self::Brownian(_) => rows.len(),
            Self::Model(bridge) => bridge.dimensions() * paths,
        });
        sobol.fill_normal_rows(first_point, paths, &mut normals);
        match self {
            // Side by side, the factors' rows look like one row of more paths.
            Self::Brownian(bridge) => bridge
                .increments(&normals, &mut rows, factors * paths)
                .unwrap_or_else(|_| rows.fill(f64::NAN)),
            Self::Model(bridge) => {
                rows.fill(0.0);
                bridge.fill(&normals, &mut rows, paths);
            }
        }
        Source::Planned { rows, paths, shaped: matches!(self, Self::Model(_)) }
    }
}

/// The shocks of one batch of paths, asked for step by step.
pub(crate) enum Source {
    /// Drawn only for the paths that ask, so a path's numbers depend on which others have stopped.
    Packed(Box<Stream>),
    /// Drawn for the whole batch at every step, so each path has its own numbers.
    Aligned {
        stream: Box<Stream>,
        antithetic: bool,
        paths: usize,
        drawn: Block,
        step: Option<usize>,
    },
    /// For a whole batch of fitting paths, with the moments of each row matched.
    Matched { stream: Box<Stream>, antithetic: bool },
    /// As `Packed`, with jumps drawn on purpose.
    Stretched(Box<Tails>),
    /// Known in advance for every step.
    Planned { rows: Recycled, paths: usize, shaped: bool },
}

impl Source {
    pub(crate) fn packed(seed: u64, purpose: Purpose, index: u64) -> Self {
        Self::Packed(Box::new(Stream::new(seed, purpose as u64, index)))
    }

    /// For a batch of `paths` that oversamples the tails of these jump `factors`, if there are any.
    pub(crate) fn stretched(self, grid: &Grid, factors: &[usize], paths: usize) -> Self {
        match self {
            Self::Packed(stream) if !factors.is_empty() => {
                Self::Stretched(Box::new(Tails::new(*stream, factors, grid.last(), paths)))
            }
            other => other,
        }
    }

    /// The likelihood ratio of the path with this index, once it has stopped.
    pub(crate) fn weight(&self, path: usize) -> f64 {
        if let Self::Stretched(tails) = self { tails.weight(path) } else { 1.0 }
    }

    pub(crate) fn aligned(
        seed: u64,
        purpose: Purpose,
        index: u64,
        paths: usize,
        antithetic: bool,
    ) -> Self {
        let stream = Box::new(Stream::new(seed, purpose as u64, index));
        Self::Aligned { stream, antithetic, paths, drawn: Block::default(), step: None }
    }

    pub(crate) fn matched(seed: u64, index: u64, antithetic: bool) -> Self {
        Self::Matched {
            stream: Box::new(Stream::new(seed, Purpose::Fit as u64, index)),
            antithetic,
        }
    }

    /// Fills `shocks` for step `node` of the paths with these `indices` in the batch.
    pub(crate) fn draw(&mut self, grid: &Grid, node: usize, indices: &[f64], shocks: &mut Block) {
        // A mixture shifts the normals by the paths' state, so `Grid::advance` shapes them.
        if !self.draw_normals(grid, node, indices, shocks) && !grid.is_mixed() {
            grid.steps[node].shape(shocks);
        }
    }

    /// Fills the leading rows of `shocks` with normals, or returns true if they are shaped already.
    pub(crate) fn draw_normals(
        &mut self,
        grid: &Grid,
        node: usize,
        indices: &[f64],
        shocks: &mut Block,
    ) -> bool {
        let factors = grid.factors();
        shocks.reshape(grid.problem.model().shocks().max(factors), indices.len());
        if let Self::Stretched(tails) = self {
            tails.draw(node, indices, factors, shocks);
        }
        let rows = shocks.iter_mut().take(factors);
        match self {
            Self::Stretched(_) => {}
            Self::Packed(stream) => rows.for_each(|row| stream.fill_box_muller(row)),
            Self::Aligned { stream, antithetic, paths, drawn, step } => {
                if step.replace(node) != Some(node) {
                    drawn.reshape(factors, *paths);
                    drawn.iter_mut().for_each(|row| fill_normal(stream, *antithetic, row));
                }
                rows.zip(drawn.iter()).for_each(|(row, source)| gather(source, indices, row));
            }
            Self::Matched { stream, antithetic } => rows.for_each(|row| {
                fill_normal(stream, *antithetic, row);
                matching::standardise(row);
            }),
            Self::Planned { rows: planned, paths, shaped } => {
                let sources = planned[node * factors * *paths..].chunks_exact(*paths);
                let is_whole = indices.len() == *paths && is_in_order(indices);
                rows.zip(sources).for_each(|(row, source)| match is_whole {
                    true => row.copy_from_slice(source),
                    false => gather(source, indices, row),
                });
                return *shaped;
            }
        }
        false
    }
}

/// Under antithetic sampling, path `i` of a row is paired with path `i + len / 2`.
pub(crate) fn fill_normal(stream: &mut Stream, antithetic: bool, row: &mut [f64]) {
    let drawn = if antithetic { row.len() / 2 } else { row.len() };
    stream.fill_box_muller(&mut row[..drawn]);
    if antithetic {
        mirror(row);
    }
}

/// The independent observations among a batch's values: each value, or each pair's mean.
pub(crate) fn observations(values: &mut [f64], antithetic: bool) -> &[f64] {
    if !antithetic {
        return values;
    }
    let (first, second) = values.split_at_mut(values.len() / 2);
    paths::update(first, second, |a, b| 0.5 * (a + b));
    first
}

/// The indices 0 to `paths`, as [`Source::draw`] takes them.
pub(crate) fn indices(paths: usize) -> Vec<f64> {
    (0..paths as u32).map(f64::from).collect()
}

/// Distinct indices, as many as the batch has paths, are then all of them in their places.
fn is_in_order(indices: &[f64]) -> bool {
    indices.iter().zip(indices.iter().skip(1)).fold(true, |rises, (one, next)| rises & (one < next))
}

fn gather(source: &[f64], indices: &[f64], out: &mut [f64]) {
    for (value, &index) in out.iter_mut().zip(indices) {
        *value = source[index as usize];
    }
}
