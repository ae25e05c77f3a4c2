use std::fmt;

use crate::error::{Error, in_range};

pub(crate) const MAX_DIMENSION: usize = 1 << 14;

type BlockFunction<'a> = dyn Fn(&[f64], &mut [f64]) + Sync + 'a;

/// A function of independent standard normals whose mean is wanted.
pub struct Integrand<'a> {
    dimension: usize,
    function: Box<BlockFunction<'a>>,
}

impl<'a> Integrand<'a> {
    /// Wraps `function(normals, values)`, which writes one value for each path of a block.
    ///
    /// A block may have any number of paths, `values.len()`. `normals` holds `dimension` rows of
    /// that length, one row for each variable. A path's value must depend on its own normals alone.
    ///
    /// # Errors
    /// `dimension` must be from 1 to 16,384.
    pub fn new(
        dimension: usize,
        function: impl Fn(&[f64], &mut [f64]) + Sync + 'a,
    ) -> Result<Self, Error> {
        let dimension = in_range("dimension", dimension, 1..=MAX_DIMENSION)?;
        Ok(Self { dimension, function: Box::new(function) })
    }

    /// The number of normals that a path takes.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn evaluate(&self, normals: &[f64], values: &mut [f64]) {
        (self.function)(normals, values);
    }

    /// Paths in a block: a multiple of 256 whose normals fit the second-level cache if any does.
    pub(crate) fn block_paths(&self) -> usize {
        (64 / self.dimension).clamp(1, 8) * 256
    }

    /// The absolute values at `points`, with zero for any that is not finite.
    pub(crate) fn magnitudes(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let normals: Vec<f64> =
            (0..self.dimension).flat_map(|row| points.iter().map(move |z| z[row])).collect();
        let mut values = vec![0.0; points.len()];
        self.evaluate(&normals, &mut values);
        values.into_iter().map(magnitude).collect()
    }

    /// The gradient of the log of the absolute value, by forward differences; zero where undefined.
    pub(crate) fn log_gradient(&self, point: &[f64]) -> Vec<f64> {
        const STEP: f64 = 1e-6;
        const BUMPS: usize = 127;
        let mut gradient = Vec::with_capacity(self.dimension);
        let (mut normals, mut values) = (Vec::new(), Vec::new());
        for first in (0..self.dimension).step_by(BUMPS) {
            let bumps = BUMPS.min(self.dimension - first);
            let paths = bumps + 1;
            normals.clear();
            normals.extend(point.iter().flat_map(|&z| std::iter::repeat_n(z, paths)));
            for bump in 0..bumps {
                normals[(first + bump) * paths + bump] += STEP;
            }
            values.resize(paths, 0.0);
            self.evaluate(&normals, &mut values);
            let slopes = values[..bumps].iter().map(|value| (value / values[bumps] - 1.0) / STEP);
            gradient.extend(slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }));
        }
        gradient
    }
}

/// Searches stray far enough to overflow a payoff; such a point is no guide, so it counts as zero.
pub(crate) fn magnitude(value: f64) -> f64 {
    if value.is_finite() { value.abs() } else { 0.0 }
}

impl fmt::Debug for Integrand<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Integrand").field("dimension", &self.dimension).finish_non_exhaustive()
    }
}
