//! The Gram reduction: weighted inner products of every pair of columns.
//!
//! A sum runs over a strip of rows in [`LANES`] interleaved parts, which are then added in a fixed
//! tree. Instruction sets with narrower vectors take the lanes in several passes, so every level
//! gives the same bits.

mod narrow;
mod wide;

use pulp::{Simd, WithSimd};
use snell_simd::vectorised;

use crate::scratch::with_scratch;
use crate::system::Block;

const LANES: usize = 8;
/// The columns in a panel. Two panels' products, a tile, fill half the AVX-512 registers.
const PANEL: usize = 4;

/// [`LANES`] consecutive rows of one column.
type Line = [f64; LANES];
/// Entry `PANEL * j + i` is the product of column i of one panel and column j of a later one.
type Tile = [f64; PANEL * PANEL];

/// The upper triangle of [X y]′ W [X y].
#[derive(Clone, Debug)]
pub(crate) struct Gram {
    width: usize,
    tiles: Vec<Tile>,
}

/// Where the tile of panels `left` ≤ `right` is kept.
#[inline(always)]
fn tile_index(left: usize, right: usize) -> usize {
    right * (right + 1) / 2 + left
}

/// The tile, and the place in it, of the product of columns `i` ≤ `j`.
#[inline(always)]
fn position(i: usize, j: usize) -> (usize, usize) {
    (tile_index(i / PANEL, j / PANEL), PANEL * (j % PANEL) + i % PANEL)
}

impl Gram {
    pub(crate) fn new(features: usize, targets: usize) -> Self {
        let width = features + targets;
        Self { width, tiles: vec![Tile::default(); tile_index(0, width.div_ceil(PANEL))] }
    }

    /// Returns the number of times that each sum was updated.
    pub(crate) fn add(&mut self, block: &Block<'_>) -> usize {
        let tiles = &mut self.tiles[..];
        if self.width <= narrow::MAX_WIDTH {
            dispatch(narrow::Kernel { block, tiles });
            block.rows.div_ceil(narrow::STRIP)
        } else {
            with_scratch(wide::scratch_len(block), |scratch| {
                dispatch(wide::Kernel { block, tiles, scratch });
            });
            block.rows.div_ceil(wide::STRIP)
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        let (ours, theirs) = (self.tiles.as_flattened_mut(), other.tiles.as_flattened());
        vectorised(
            #[inline(always)]
            || {
                for (ours, theirs) in ours.iter_mut().zip(theirs) {
                    *ours += theirs;
                }
            },
        );
    }

    pub(crate) fn clear(&mut self) {
        self.tiles.as_flattened_mut().fill(0.0);
    }

    /// The product of columns `i` ≤ `j`, which must not be two different targets.
    #[inline]
    pub(crate) fn product(&self, i: usize, j: usize) -> f64 {
        let (tile, entry) = position(i, j);
        self.tiles[tile][entry]
    }

    /// The diagonal bounds every other entry.
    pub(crate) fn is_finite(&self) -> bool {
        (0..self.width).all(|column| self.product(column, column).is_finite())
    }
}

/// Runs a kernel at the level that `snell_simd` chose. The kernels name their vectors, because the
/// autovectoriser cannot be relied on to keep a whole tile in registers.
fn dispatch(kernel: impl WithSimd<Output = ()>) {
    #[cfg(target_arch = "x86_64")]
    match (snell_simd::level(), pulp::x86::V4::try_new(), pulp::x86::V3::try_new()) {
        (snell_simd::Level::Avx512, Some(simd), _) => return Simd::vectorize(simd, kernel),
        (snell_simd::Level::Avx2, _, Some(simd)) => return Simd::vectorize(simd, kernel),
        _ => {}
    }
    #[cfg(target_arch = "aarch64")]
    if let (snell_simd::Level::Neon, Some(simd)) =
        (snell_simd::level(), pulp::aarch64::Neon::try_new())
    {
        return Simd::vectorize(simd, kernel);
    }
    Simd::vectorize(pulp::Scalar::new(), kernel);
}

/// The lanes of `line` that one pass covers.
#[inline(always)]
fn load<S: Simd>(line: &Line, pass: usize) -> S::f64s {
    S::as_simd_f64s(line).0[pass]
}

#[inline(always)]
fn store<S: Simd>(line: &mut Line, pass: usize, values: S::f64s) {
    S::as_mut_simd_f64s(line).0[pass] = values;
}

/// Fewer than [`LANES`] values, followed by zeros.
#[inline(always)]
fn padded(values: &[f64]) -> Line {
    let mut line = [0.0; LANES];
    line[..values.len()].copy_from_slice(values);
    line
}

#[inline(always)]
fn total(line: &Line) -> f64 {
    ((line[0] + line[1]) + (line[2] + line[3])) + ((line[4] + line[5]) + (line[6] + line[7]))
}
