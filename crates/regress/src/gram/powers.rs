//! The kernel for the powers of one variable. Their products depend only on the sum of the
//! exponents, so there are few sums, and no column is ever written.

// The loops index several small arrays alike, and must unroll completely.
#![allow(clippy::needless_range_loop)]

use super::lanes::{Kernel, LANES, Lanes, Line};
use super::{Tile, position};

/// The most powers, the constant included.
pub(crate) const MAX_POWERS: usize = 5;

/// Adds the rows in which z = `slope` × (x − `origin`) is positive.
pub(super) struct Update<'a> {
    pub(super) powers: usize,
    pub(super) variable: &'a [f64],
    pub(super) origin: f64,
    pub(super) slope: f64,
    pub(super) target: &'a [f64],
    pub(super) tiles: &'a mut [Tile],
}

impl Kernel for Update<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        match self.powers {
            1 => self.add::<S, 1>(simd),
            2 => self.add::<S, 2>(simd),
            3 => self.add::<S, 3>(simd),
            4 => self.add::<S, 4>(simd),
            _ => self.add::<S, MAX_POWERS>(simd),
        }
    }
}

impl Update<'_> {
    #[inline(always)]
    fn add<S: Lanes, const POWERS: usize>(mut self, simd: S) {
        // Apart, each set of sums fits in AVX2's sixteen registers.
        let [low, high] = self.sums::<S, POWERS, false>(simd);
        let [cross, square] = self.sums::<S, POWERS, true>(simd);
        for j in 0..POWERS {
            for i in 0..=j {
                self.add_total(
                    i,
                    j,
                    if i + j < POWERS { low[i + j] } else { high[i + j + 1 - POWERS] },
                );
            }
            self.add_total(j, POWERS, cross[j]);
        }
        self.add_total(POWERS, POWERS, square[0]);
    }

    #[inline(always)]
    fn add_total(&mut self, i: usize, j: usize, [a, b, c, d, e, f, g, h]: Line) {
        let (tile, entry) = position(i, j);
        self.tiles[tile][entry] += ((a + b) + (c + d)) + ((e + f) + (g + h));
    }

    /// By k, Σ zᵏ and Σ zᵏ × the highest power; or with the `TARGET` y, Σ zᵏ y and then Σ y² alone.
    #[inline(always)]
    fn sums<S: Lanes, const POWERS: usize, const TARGET: bool>(
        &self,
        simd: S,
    ) -> [[Line; POWERS]; 2] {
        let ((variable, last_x), (target, last_y)) =
            (self.variable.as_chunks::<LANES>(), self.target.as_chunks::<LANES>());
        let mut last = [[self.origin; LANES]; 2];
        last[0][..last_x.len()].copy_from_slice(last_x);
        last[1][..last_y.len()].copy_from_slice(last_y);
        let map = [simd.splat_f64s(self.origin), simd.splat_f64s(self.slope)];

        let mut lines = [[[0.0; LANES]; POWERS]; 2];
        for pass in 0..S::PASSES {
            let mut sums = [[simd.splat_f64s(0.0); POWERS]; 2];
            for (x, y) in variable.iter().zip(target) {
                let row = [simd.load(x, pass), simd.load(y, pass)];
                accumulate::<S, POWERS, TARGET>(simd, &mut sums, map, row);
            }
            let row = [simd.load(&last[0], pass), simd.load(&last[1], pass)];
            accumulate::<S, POWERS, TARGET>(simd, &mut sums, map, row);
            for k in 0..POWERS {
                simd.store(&mut lines[0][k], pass, sums[0][k]);
                simd.store(&mut lines[1][k], pass, sums[1][k]);
            }
        }
        lines
    }
}

#[inline(always)]
fn accumulate<S: Lanes, const POWERS: usize, const TARGET: bool>(
    simd: S,
    [first, second]: &mut [[S::f64s; POWERS]; 2],
    [origin, slope]: [S::f64s; 2],
    [x, y]: [S::f64s; 2],
) {
    let signed = simd.mul_f64s(slope, simd.sub_f64s(x, origin));
    let mut powers = [simd.max_f64s(signed, simd.splat_f64s(0.0)); POWERS];
    for k in 2..POWERS {
        powers[k] = simd.mul_f64s(powers[k - 1], powers[1]);
    }
    let constant = simd.keep(if TARGET { y } else { simd.splat_f64s(1.0) }, signed);
    first[0] = simd.add_f64s(first[0], constant);
    if TARGET {
        second[0] = simd.mul_add_f64s(constant, constant, second[0]);
    }
    for k in 1..POWERS {
        if TARGET {
            first[k] = simd.mul_add_f64s(powers[k], constant, first[k]);
        } else {
            first[k] = simd.add_f64s(first[k], powers[k]);
            second[k] = simd.mul_add_f64s(powers[k], powers[POWERS - 1], second[k]);
        }
    }
}
