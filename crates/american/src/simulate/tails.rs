//! Draws rare jumps on purpose.
//!
//! A share of the paths have one normal stretched: that of one jump factor in one step, chosen at
//! random. This is a defensive mixture too, so no weight exceeds 4/3. A jump of any rarity down to
//! 1e-9 a step is then met within about a thousand paths, at a weight near its own chance.
//!
//! The paths carry no trace of it. Only their finished, hedged values are weighed, so the weights
//! add next to no noise.

use snell_models::Block;
use snell_qmc::Stream;
use snell_simd::{exp, normal_cdf};

use crate::simulate::paths::update;

const STRETCHED_SHARE: f64 = 0.25;
const STRETCH: f64 = 3.0;

/// The normals of one batch of paths.
pub(crate) struct Tails {
    stream: Stream,
    factors: Vec<usize>,
    /// The chance that a given normal is the stretched one.
    chance: f64,
    /// Each path's stretched normal, counted by step and then by factor; beyond the last if none is.
    chosen: Vec<usize>,
    /// Each path's density over the nominal one, given its normals so far.
    densities: Vec<f64>,
}

impl Tails {
    pub(crate) fn new(mut stream: Stream, factors: &[usize], steps: usize, paths: usize) -> Self {
        let (chance, mut ranks) =
            (STRETCHED_SHARE / (factors.len() * steps) as f64, vec![0.0; paths]);
        stream.fill_normal(&mut ranks);
        normal_cdf(&mut ranks);
        let chosen = ranks.iter().map(|rank| (rank / chance) as usize).collect();
        Self { stream, factors: factors.to_vec(), chance, chosen, densities: vec![1.0; paths] }
    }

    /// Fills the first `rows` of `normals` for step `node` of the paths with these `indices`.
    pub(super) fn draw(&mut self, node: usize, indices: &[f64], rows: usize, normals: &mut Block) {
        normals.iter_mut().take(rows).for_each(|row| self.stream.fill_normal(row));
        let mut ratios = vec![0.0; indices.len()];
        for (place, &factor) in (node * self.factors.len()..).zip(&self.factors) {
            for (normal, &path) in normals.row_mut(factor).iter_mut().zip(indices) {
                if self.chosen[path as usize] == place {
                    *normal *= STRETCH;
                }
            }
            let growth = 0.5 * (1.0 - STRETCH.powi(-2));
            update(&mut ratios, normals.row(factor), move |_, normal| growth * normal * normal);
            exp(&mut ratios);
            for (ratio, &path) in ratios.iter().zip(indices) {
                self.densities[path as usize] += self.chance * (ratio / STRETCH - 1.0);
            }
        }
    }

    pub(super) fn weight(&self, path: usize) -> f64 {
        self.densities[path].recip()
    }
}
