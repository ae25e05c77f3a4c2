//! The kernel for many columns: packs a strip of rows into aligned panels, then multiplies each
//! pair of panels with the tile of sums in registers.
//!
//! Packing applies the weights once, and frees the inner loop from the caller's layout, whose
//! columns often straddle cache lines and compete for the same cache sets.

// The loops index several small arrays alike, and must unroll completely.
#![allow(clippy::needless_range_loop)]

use std::ops::Range;

use super::lanes::{Kernel, LANES, Lanes, Line, padded};
use super::{PANEL, Slab, Tile, UNIT_WEIGHTS, add_to_tile, tile_index};
use crate::system::Block;

/// A panel of this many rows takes 8 KiB, so several fit the first-level cache.
pub(super) const STRIP: usize = 256;
/// Panels that stay in the first-level cache while the others stream past them.
const RESIDENT_PANELS: usize = 2;

pub(super) fn scratch_len(block: &Block<'_>) -> usize {
    STRIP + block.width().next_multiple_of(PANEL) * block.rows.min(STRIP).next_multiple_of(LANES)
}

pub(super) struct Update<'a> {
    pub(super) block: &'a Block<'a>,
    pub(super) tiles: &'a mut [Tile],
    pub(super) scratch: &'a mut [f64],
}

impl Kernel for Update<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        let Self { block, tiles, scratch } = self;
        let (roots, scratch) = scratch.split_at_mut(STRIP);
        let slabs: &mut [Slab] = scratch.as_chunks_mut().0.as_chunks_mut().0;
        for start in (0..block.rows).step_by(STRIP) {
            let end = block.rows.min(start + STRIP);
            let lines = (end - start).div_ceil(LANES);
            let slabs = &mut slabs[..lines * block.width().div_ceil(PANEL)];
            let roots = match block.weights {
                Some(weights) => {
                    // Drops the spare lanes of the last line.
                    roots[(lines - 1) * LANES..][..LANES].fill(0.0);
                    for (root, weight) in roots.iter_mut().zip(&weights[start..end]) {
                        *root = weight.sqrt();
                    }
                    &*roots
                }
                None => &UNIT_WEIGHTS,
            };
            pack(simd, block, start..end, roots.as_chunks().0, slabs);
            multiply(simd, block, slabs, lines, tiles);
        }
    }
}

/// Copies `rows`, times the square roots of their weights, panel after panel.
#[inline(always)]
fn pack<S: Lanes>(
    simd: S,
    block: &Block<'_>,
    rows: Range<usize>,
    roots: &[Line],
    slabs: &mut [Slab],
) {
    let (whole, lines) = (rows.len() / LANES, rows.len().div_ceil(LANES));
    for (index, panel) in slabs.chunks_exact_mut(lines).enumerate() {
        // The last column fills any spare places, whose products are never read.
        let mut columns: [&[Line]; PANEL] = [&[]; PANEL];
        for j in 0..PANEL {
            let column = block.column((index * PANEL + j).min(block.width() - 1));
            let (column, rest) = column[rows.clone()].as_chunks();
            columns[j] = &column[..whole];
            if whole < lines {
                weigh(simd, &padded(rest), &roots[whole], &mut panel[whole][j]);
            }
        }
        let (panel, roots) = (&mut panel[..whole], &roots[..whole]);
        for line in 0..whole {
            for j in 0..PANEL {
                weigh(simd, &columns[j][line], &roots[line], &mut panel[line][j]);
            }
        }
    }
}

#[inline(always)]
fn weigh<S: Lanes>(simd: S, values: &Line, roots: &Line, out: &mut Line) {
    for pass in 0..S::PASSES {
        let root = simd.load(roots, pass);
        let product = simd.mul_f64s(simd.load(values, pass), root);
        simd.store(out, pass, simd.keep(product, root));
    }
}

#[inline(always)]
fn multiply<S: Lanes>(
    simd: S,
    block: &Block<'_>,
    slabs: &[Slab],
    lines: usize,
    tiles: &mut [Tile],
) {
    let panels = block.width().div_ceil(PANEL);
    let feature_panels = block.features.len().div_ceil(PANEL);
    for (index, panel) in slabs.chunks_exact(lines).enumerate() {
        add_tile::<S, PANEL, true>(simd, panel, panel, &mut tiles[tile_index(index, index)]);
    }
    // Products of two different targets are not needed.
    for first in (0..feature_panels).step_by(RESIDENT_PANELS) {
        for right in first + 1..panels {
            let right_panel = &slabs[right * lines..][..lines];
            for left in first..right.min(feature_panels).min(first + RESIDENT_PANELS) {
                let left_panel = &slabs[left * lines..][..lines];
                let tile = &mut tiles[tile_index(left, right)];
                if block.width() - right * PANEL <= 2 {
                    add_tile::<S, 2, false>(simd, left_panel, right_panel, tile);
                } else {
                    add_tile::<S, PANEL, false>(simd, left_panel, right_panel, tile);
                }
            }
        }
    }
}

/// Adds the products of `left` with the first `COLUMNS` of `right`: all of them, or on the
/// `DIAGONAL` the upper triangle.
#[inline(always)]
fn add_tile<S: Lanes, const COLUMNS: usize, const DIAGONAL: bool>(
    simd: S,
    left: &[Slab],
    right: &[Slab],
    tile: &mut Tile,
) {
    let mut lanes = [[[0.0; LANES]; PANEL]; PANEL];
    for pass in 0..S::PASSES {
        if S::REGISTER_COUNT < 32 && COLUMNS == PANEL && !DIAGONAL {
            sum_products::<S, 0, 2, DIAGONAL>(simd, left, right, pass, &mut lanes);
            sum_products::<S, 2, PANEL, DIAGONAL>(simd, left, right, pass, &mut lanes);
        } else {
            sum_products::<S, 0, COLUMNS, DIAGONAL>(simd, left, right, pass, &mut lanes);
        }
    }
    add_to_tile(simd, tile, &lanes, COLUMNS);
}

#[inline(always)]
fn sum_products<S: Lanes, const FROM: usize, const TO: usize, const DIAGONAL: bool>(
    simd: S,
    left: &[Slab],
    right: &[Slab],
    pass: usize,
    lanes: &mut [Slab; PANEL],
) {
    let mut sums = [[simd.splat_f64s(0.0); PANEL]; PANEL];
    for (left, right) in left.iter().zip(right) {
        for j in FROM..TO {
            let value = simd.load(&right[j], pass);
            for i in 0..PANEL {
                if !DIAGONAL || i <= j {
                    sums[j][i] = simd.multiply_add(simd.load(&left[i], pass), value, sums[j][i]);
                }
            }
        }
    }
    for j in FROM..TO {
        for i in 0..PANEL {
            simd.store(&mut lanes[j][i], pass, sums[j][i]);
        }
    }
    // Finished sums that stayed in registers would push a running one out of its own.
    std::hint::black_box(lanes);
}
