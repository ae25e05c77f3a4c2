//! The kernel for a few columns: one pass over the data, with every sum in a register.

// The loops index several small arrays alike, and must unroll completely.
#![allow(clippy::needless_range_loop)]

use pulp::{Simd, WithSimd};

use super::{LANES, Line, Tile, load, padded, position, store, total};
use crate::system::Block;

/// Six columns need 21 sums, 6 values and a weight, of 32 registers.
pub(super) const MAX_WIDTH: usize = 6;
pub(super) const STRIP: usize = 1024;

static UNIT_WEIGHTS: [f64; STRIP] = [1.0; STRIP];

pub(super) struct Kernel<'a> {
    pub(super) block: &'a Block<'a>,
    pub(super) tiles: &'a mut [Tile],
}

impl WithSimd for Kernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.block.width() {
            2 => add::<S, 2>(simd, self.block, self.tiles),
            3 => add::<S, 3>(simd, self.block, self.tiles),
            4 => add::<S, 4>(simd, self.block, self.tiles),
            5 => add::<S, 5>(simd, self.block, self.tiles),
            _ => add::<S, MAX_WIDTH>(simd, self.block, self.tiles),
        }
    }
}

#[inline(always)]
fn add<S: Simd, const WIDTH: usize>(simd: S, block: &Block<'_>, tiles: &mut [Tile]) {
    for start in (0..block.rows).step_by(STRIP) {
        let end = block.rows.min(start + STRIP);
        let weights = block.weights.map_or(&UNIT_WEIGHTS[..end - start], |all| &all[start..end]);
        let (weights, last_weights) = weights.as_chunks::<LANES>();
        let mut columns: [&[Line]; WIDTH] = [&[]; WIDTH];
        let mut last_lines = [[0.0; LANES]; WIDTH];
        for j in 0..WIDTH {
            let (lines, rest) = block.column(j)[start..end].as_chunks();
            columns[j] = &lines[..weights.len()];
            if !rest.is_empty() {
                last_lines[j] = padded(rest);
            }
        }
        let last_weights = (!last_weights.is_empty()).then(|| padded(last_weights));

        let mut lanes = [[[0.0; LANES]; WIDTH]; WIDTH];
        for pass in 0..LANES / S::F64_LANES {
            let zero = simd.splat_f64s(0.0);
            let mut sums = [[zero; WIDTH]; WIDTH];
            let mut values = [zero; WIDTH];
            for line in 0..weights.len() {
                for j in 0..WIDTH {
                    values[j] = load::<S>(&columns[j][line], pass);
                }
                accumulate(simd, &mut sums, values, load::<S>(&weights[line], pass));
            }
            if let Some(weights) = &last_weights {
                for j in 0..WIDTH {
                    values[j] = load::<S>(&last_lines[j], pass);
                }
                accumulate(simd, &mut sums, values, load::<S>(weights, pass));
            }
            for j in 0..WIDTH {
                for i in 0..WIDTH {
                    if i <= j {
                        store::<S>(&mut lanes[j][i], pass, sums[j][i]);
                    }
                }
            }
        }
        for j in 0..WIDTH {
            for i in 0..j + 1 {
                let (tile, entry) = position(i, j);
                tiles[tile][entry] += total(&lanes[j][i]);
            }
        }
    }
}

#[inline(always)]
fn accumulate<S: Simd, const WIDTH: usize>(
    simd: S,
    sums: &mut [[S::f64s; WIDTH]; WIDTH],
    mut values: [S::f64s; WIDTH],
    weights: S::f64s,
) {
    // A dropped row may hold NaN, which a zero weight alone would not remove.
    let zero = simd.splat_f64s(0.0);
    let kept = simd.greater_than_f64s(weights, zero);
    for j in 0..WIDTH {
        values[j] = simd.select_f64s(kept, values[j], zero);
    }
    for j in 0..WIDTH {
        let weighted = simd.mul_f64s(weights, values[j]);
        for i in 0..WIDTH {
            if i <= j {
                sums[j][i] = simd.mul_add_f64s(values[i], weighted, sums[j][i]);
            }
        }
    }
}
