//! The kernel for a few columns: one pass over the data, with every sum in a register.

// The loops index several small arrays alike, and must unroll completely.
#![allow(clippy::needless_range_loop)]

use super::lanes::{Kernel, LANES, Lanes, Line, padded};
use super::{PANEL, Tile, UNIT_WEIGHTS, add_to_tile, tile_index};
use crate::system::Block;

/// Six columns need 21 sums, 6 values and a weight, of 32 registers.
pub(super) const MAX_WIDTH: usize = 6;
pub(super) const STRIP: usize = 1024;

pub(super) struct Update<'a> {
    pub(super) block: &'a Block<'a>,
    pub(super) tiles: &'a mut [Tile],
}

impl Kernel for Update<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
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
fn add<S: Lanes, const WIDTH: usize>(simd: S, block: &Block<'_>, tiles: &mut [Tile]) {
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

        let mut lanes = [[[[0.0; LANES]; PANEL]; PANEL]; 3];
        for pass in 0..S::PASSES {
            let zero = simd.splat_f64s(0.0);
            let mut sums = [[zero; WIDTH]; WIDTH];
            let mut values = [zero; WIDTH];
            for line in 0..weights.len() {
                for j in 0..WIDTH {
                    values[j] = simd.load(&columns[j][line], pass);
                }
                accumulate(simd, &mut sums, values, simd.load(&weights[line], pass));
            }
            if let Some(weights) = &last_weights {
                for j in 0..WIDTH {
                    values[j] = simd.load(&last_lines[j], pass);
                }
                accumulate(simd, &mut sums, values, simd.load(weights, pass));
            }
            for j in 0..WIDTH {
                for i in 0..WIDTH {
                    if i <= j {
                        let tile = &mut lanes[tile_index(i / PANEL, j / PANEL)];
                        simd.store(&mut tile[j % PANEL][i % PANEL], pass, sums[j][i]);
                    }
                }
            }
        }
        add_to_tile(simd, &mut tiles[0], &lanes[0], WIDTH);
        if WIDTH > PANEL {
            add_to_tile(simd, &mut tiles[1], &lanes[1], WIDTH - PANEL);
            add_to_tile(simd, &mut tiles[2], &lanes[2], WIDTH - PANEL);
        }
    }
}

#[inline(always)]
fn accumulate<S: Lanes, const WIDTH: usize>(
    simd: S,
    sums: &mut [[S::f64s; WIDTH]; WIDTH],
    mut values: [S::f64s; WIDTH],
    weights: S::f64s,
) {
    for j in 0..WIDTH {
        values[j] = simd.keep(values[j], weights);
    }
    for j in 0..WIDTH {
        let weighted = simd.mul_f64s(weights, values[j]);
        for i in 0..WIDTH {
            if i <= j {
                sums[j][i] = simd.multiply_add(values[i], weighted, sums[j][i]);
            }
        }
    }
}
