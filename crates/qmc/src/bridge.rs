//! The Brownian bridge.

use snell_simd::vectorised;

use crate::bridge_order::reading;
use crate::{BridgeOrder, Error};

/// Builds Brownian paths from normals in order of importance, in the minimax [`BridgeOrder`].
///
/// The first normal fixes the end of the path, and each later one the largest piece still open.
/// That puts most of the variance on the first Sobol' dimensions, which are the most even.
///
/// Input and output are rows of `paths` values, one row for each step.
#[derive(Clone, Debug)]
pub struct BrownianBridge {
    rotations: Vec<Rotation>,
    deviations: Vec<f64>,
}

/// A split, acting on increments of unit variance. The increment over an interval is kept in the
/// row of its first step; with a fresh normal, it is rotated into those of the two parts.
#[derive(Clone, Copy, Debug)]
struct Rotation {
    left: usize,
    middle: usize,
    /// The square root of the left part's share of the variance.
    cosine: f64,
    sine: f64,
}

impl BrownianBridge {
    /// A bridge over steps at whose ends the accumulated variance is `clock`, from 0 at the start.
    ///
    /// # Errors
    ///
    /// As for [`BridgeOrder::minimax`].
    pub fn new(clock: &[f64]) -> Result<Self, Error> {
        let order = BridgeOrder::minimax(clock)?;
        let variance = |from, to| reading(clock, to) - reading(clock, from);
        let rotations = order.splits().iter().map(|split| {
            let whole = variance(split.left, split.right);
            let root_share = |part: f64| (if whole > 0.0 { part / whole } else { 0.5 }).sqrt();
            Rotation {
                left: split.left,
                middle: split.middle,
                cosine: root_share(variance(split.left, split.middle)),
                sine: root_share(variance(split.middle, split.right)),
            }
        });
        let deviations = (0..clock.len()).map(|step| variance(step, step + 1).sqrt());
        Ok(Self { rotations: rotations.collect(), deviations: deviations.collect() })
    }

    /// The number of steps, and so of rows.
    pub fn steps(&self) -> usize {
        self.deviations.len()
    }

    /// Sets row k of `out` to the increment over step k, scaled to unit variance.
    ///
    /// The map is orthogonal, so independent standard normals give independent standard normals,
    /// even for a step of no variance. Values past the last row are ignored.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if either slice is too short for its rows. Nothing is then written.
    pub fn increments(&self, normals: &[f64], out: &mut [f64], paths: usize) -> Result<(), Error> {
        let needed = self.steps().saturating_mul(paths);
        for (key, length) in [("normals", normals.len()), ("out", out.len())] {
            if length < needed {
                return Err(Error::Length { key, length, needed });
            }
        }
        if paths > 0 {
            self.rotate(normals, out, paths);
        }
        Ok(())
    }

    /// Sets row k of `out` to the level at the end of step k, which has variance `clock[k]`.
    ///
    /// # Errors
    ///
    /// As for [`increments`](Self::increments).
    pub fn path(&self, normals: &[f64], out: &mut [f64], paths: usize) -> Result<(), Error> {
        self.increments(normals, out, paths)?;
        if paths > 0 {
            self.accumulate(out, paths);
        }
        Ok(())
    }

    fn accumulate(&self, out: &mut [f64], paths: usize) {
        vectorised(
            #[inline(always)]
            move || {
                let (mut previous, rest) = out.split_at_mut(paths);
                let deviation = self.deviations[0];
                for level in previous.iter_mut() {
                    *level *= deviation;
                }
                for (row, &deviation) in rest.chunks_exact_mut(paths).zip(&self.deviations[1..]) {
                    for (level, &before) in row.iter_mut().zip(&*previous) {
                        *level = level.mul_add(deviation, before);
                    }
                    previous = row;
                }
            },
        );
    }

    fn rotate(&self, normals: &[f64], out: &mut [f64], paths: usize) {
        let (first, rest) = normals.split_at(paths);
        out[..paths].copy_from_slice(first);
        vectorised(
            #[inline(always)]
            move || {
                for (rotation, fresh) in self.rotations.iter().zip(rest.chunks_exact(paths)) {
                    let Rotation { left, middle, cosine, sine } = *rotation;
                    let (before, after) = out.split_at_mut(middle * paths);
                    let parts = before[left * paths..].iter_mut().zip(after);
                    for ((left, right), &fresh) in parts.zip(fresh) {
                        let whole = *left;
                        *left = cosine.mul_add(whole, sine * fresh);
                        *right = sine.mul_add(whole, -cosine * fresh);
                    }
                }
            },
        );
    }
}
