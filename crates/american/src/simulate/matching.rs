//! Hilpisch's (2011, §3.4) moment matching, within one batch of paths.

use snell_models::Block;
use snell_simd::{dot, sum};

use crate::simulate::paths::{map, scale};

/// Matched paths depend on each other, so errors come from this many independent batches.
pub(crate) const BATCHES: usize = 32;
/// The most paths matched together. Matching biases a price by about one over their number.
pub(crate) const LARGEST: usize = 4096;
/// Fewer paths than this are left as drawn.
pub(crate) const SMALLEST: usize = 32;

/// Gives `normals` a mean of exactly 0 and a mean square of exactly 1.
pub(crate) fn standardise(normals: &mut [f64]) {
    if normals.len() >= SMALLEST {
        let count = normals.len() as f64;
        let mean = sum(normals) / count;
        map(normals, move |normal| normal - mean);
        scale(normals, (count / dot(normals, normals)).sqrt());
    }
}

/// Takes the sample mean of its shock out of each asset's last log return. Matched normals leave
/// one only where the volatility differs between paths.
pub(crate) fn centre_returns(assets: usize, shocks: &Block, state: &mut Block) {
    if state.paths() >= SMALLEST {
        for (prices, shocks) in state.iter_mut().zip(shocks.iter()).take(assets) {
            scale(prices, (-sum(shocks) / shocks.len() as f64).exp());
        }
    }
}
