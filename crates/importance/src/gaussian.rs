//! One Gaussian of a mixture, in the coordinates of a trial density's axes.

use snell_qmc::{Stream, inverse_normal};
use snell_simd::{vectorised, vectorised_with};

use crate::axes::{Axes, add_scaled, normalised};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Gaussian {
    pub(crate) share: f64,
    pub(crate) mean: Vec<f64>,
    pub(crate) widths: Vec<f64>,
}

impl Gaussian {
    pub(crate) fn shifted(share: f64, mean: Vec<f64>) -> Self {
        Self { share, widths: vec![1.0; mean.len()], mean }
    }

    pub(crate) fn nominal(share: f64, axes: usize) -> Self {
        Self::shifted(share, vec![0.0; axes])
    }

    fn is_nominal(&self) -> bool {
        self.mean.iter().all(|&mean| mean == 0.0) && self.widths.iter().all(|&width| width == 1.0)
    }

    /// Writes the share times this density over the nominal one, at rows of `coordinates`.
    pub(crate) fn ratios(&self, coordinates: &[f64], ratios: &mut [f64]) {
        // Leaves room to add ratios and multiply them by payoffs without overflow.
        const MAX_EXPONENT: f64 = 650.0;
        if self.is_nominal() {
            return ratios.fill(self.share);
        }
        ratios.fill(self.widths.iter().fold(self.share.ln(), |sum, width| sum - width.ln()));
        vectorised_with(
            #[inline(always)]
            |math| {
                let rows = coordinates.chunks_exact(ratios.len());
                for ((row, &mean), width) in rows.zip(&self.mean).zip(&self.widths) {
                    let precision = width.recip();
                    for (ratio, &y) in ratios.iter_mut().zip(row) {
                        let standard = (y - mean) * precision;
                        *ratio += 0.5 * (y - standard) * (y + standard);
                    }
                }
                for ratio in ratios.iter_mut() {
                    *ratio = math.exp(ratio.min(MAX_EXPONENT));
                }
            },
        );
    }
}

/// Paths of one Gaussian of a mixture, with their weights against the nominal density.
#[derive(Default)]
pub(crate) struct Block {
    /// One row for each variable.
    pub(crate) normals: Vec<f64>,
    /// The nominal density over the mixture's.
    pub(crate) weights: Vec<f64>,
    /// One row for each axis.
    coordinates: Vec<f64>,
    moves: Vec<f64>,
    scratch: Vec<f64>,
}

/// Which paths to draw: `paths` from Gaussian `source`, in replicates of one path to a stratum.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    pub(crate) source: usize,
    pub(crate) paths: usize,
    pub(crate) strata: usize,
}

impl Block {
    pub(crate) fn draw(
        &mut self,
        axes: &Axes,
        mixture: &[Gaussian],
        draw: Draw,
        mut stream: Stream,
    ) {
        let Draw { source, paths, strata } = draw;
        self.normals.resize(axes.dimension() * paths, 0.0);
        self.coordinates.resize(axes.len() * paths, 0.0);
        self.scratch.resize(paths, 0.0);
        stream.fill_normal(&mut self.normals);
        axes.project_rows(&self.normals, &mut self.coordinates);
        self.moves.clone_from(&self.coordinates);
        if strata > 1 {
            self.stratify(&stratification_direction(mixture, source), strata, &mut stream);
        }

        let Gaussian { mean, widths, .. } = &mixture[source];
        let rows = self.coordinates.chunks_exact_mut(paths).zip(self.moves.chunks_exact_mut(paths));
        for ((row, moves), (mean, width)) in rows.zip(mean.iter().zip(widths)) {
            for (y, change) in row.iter_mut().zip(moves) {
                *y = mean + width * *y;
                *change = *y - *change;
            }
        }
        axes.add_rows(&self.moves, &mut self.normals);

        self.weights.clear();
        self.weights.resize(paths, 0.0);
        for gaussian in mixture {
            gaussian.ratios(&self.coordinates, &mut self.scratch);
            add_scaled(1.0, &self.scratch, &mut self.weights);
        }
        vectorised(
            #[inline(always)]
            || self.weights.iter_mut().for_each(|weight| *weight = weight.recip()),
        );
    }

    /// Replaces each path's component along the unit `direction` by a draw from its own stratum.
    fn stratify(&mut self, direction: &[f64], strata: usize, stream: &mut Stream) {
        let paths = self.scratch.len();
        stream.fill_uniform(&mut self.scratch);
        for replicate in self.scratch.chunks_exact_mut(strata) {
            for (stratum, uniform) in replicate.iter_mut().enumerate() {
                *uniform = ((stratum as f64 + *uniform) / strata as f64).min(1.0 - f64::EPSILON);
            }
        }
        inverse_normal(&mut self.scratch);
        for (row, &along) in self.coordinates.chunks_exact(paths).zip(direction) {
            add_scaled(-along, row, &mut self.scratch);
        }
        for (row, &along) in self.coordinates.chunks_exact_mut(paths).zip(direction) {
            add_scaled(along, &self.scratch, row);
        }
    }
}

/// The Gaussian's own drift, else the first Gaussian's, else the first axis.
fn stratification_direction(mixture: &[Gaussian], source: usize) -> Vec<f64> {
    let drift = |index: usize| normalised(mixture[index].mean.clone());
    drift(source).or_else(|| drift(0)).unwrap_or_else(|| vec![1.0])
}

/// Divides `paths` among the Gaussians, at least `least` to each, with the rounding on the largest.
///
/// Fixed counts stratify over the Gaussians, so the defensive shares add almost no variance.
pub(crate) fn allocate(mixture: &[Gaussian], paths: u64, least: u64) -> Vec<u64> {
    let spare = paths - least * mixture.len() as u64;
    let mut counts: Vec<u64> =
        mixture.iter().map(|gaussian| least + (gaussian.share * spare as f64) as u64).collect();
    let total: u64 = counts.iter().sum();
    if let Some(largest) = counts.iter_mut().max() {
        *largest = *largest + paths - total;
    }
    counts
}

/// Sets the shares to those of `counts`: the weights are unbiased only for the shares drawn.
pub(crate) fn set_shares(mixture: &mut [Gaussian], counts: &[u64]) {
    let total: u64 = counts.iter().sum();
    for (gaussian, &count) in mixture.iter_mut().zip(counts) {
        gaussian.share = count as f64 / total as f64;
    }
}
