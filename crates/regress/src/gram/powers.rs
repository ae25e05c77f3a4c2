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

/// Σ zᵏ for k below the number of powers, Σ zᵏ × the highest power, Σ zᵏ y, and Σ y².
struct Sums<V, const POWERS: usize> {
    low: [V; POWERS],
    high: [V; POWERS],
    cross: [V; POWERS],
    square: V,
}

impl<V: Copy, const POWERS: usize> Sums<V, POWERS> {
    #[inline(always)]
    fn new(zero: V) -> Self {
        Self { low: [zero; POWERS], high: [zero; POWERS], cross: [zero; POWERS], square: zero }
    }
}

impl Update<'_> {
    #[inline(always)]
    fn add<S: Lanes, const POWERS: usize>(self, simd: S) {
        let ((variable, last_x), (target, last_y)) =
            (self.variable.as_chunks::<LANES>(), self.target.as_chunks::<LANES>());
        let mut last = [[self.origin; LANES]; 2];
        last[0][..last_x.len()].copy_from_slice(last_x);
        last[1][..last_y.len()].copy_from_slice(last_y);
        let map = [simd.splat_f64s(self.origin), simd.splat_f64s(self.slope)];

        let mut lines = Sums::<Line, POWERS>::new([0.0; LANES]);
        for pass in 0..S::PASSES {
            let mut sums = Sums::new(simd.splat_f64s(0.0));
            for (x, y) in variable.iter().zip(target) {
                accumulate::<S, POWERS>(
                    simd,
                    &mut sums,
                    map,
                    simd.load(x, pass),
                    simd.load(y, pass),
                );
            }
            accumulate(simd, &mut sums, map, simd.load(&last[0], pass), simd.load(&last[1], pass));
            for k in 0..POWERS {
                simd.store(&mut lines.low[k], pass, sums.low[k]);
                simd.store(&mut lines.high[k], pass, sums.high[k]);
                simd.store(&mut lines.cross[k], pass, sums.cross[k]);
            }
            simd.store(&mut lines.square, pass, sums.square);
        }

        let mut add = |i: usize, j: usize, [a, b, c, d, e, f, g, h]: Line| {
            let (tile, entry) = position(i, j);
            self.tiles[tile][entry] += ((a + b) + (c + d)) + ((e + f) + (g + h));
        };
        for j in 0..POWERS {
            for i in 0..=j {
                add(
                    i,
                    j,
                    if i + j < POWERS { lines.low[i + j] } else { lines.high[i + j + 1 - POWERS] },
                );
            }
            add(j, POWERS, lines.cross[j]);
        }
        add(POWERS, POWERS, lines.square);
    }
}

#[inline(always)]
fn accumulate<S: Lanes, const POWERS: usize>(
    simd: S,
    sums: &mut Sums<S::f64s, POWERS>,
    [origin, slope]: [S::f64s; 2],
    x: S::f64s,
    y: S::f64s,
) {
    let z = simd.mul_f64s(slope, simd.sub_f64s(x, origin));
    let y = simd.keep(y, z);
    let mut powers = [simd.keep(z, z); POWERS];
    powers[0] = simd.keep(simd.splat_f64s(1.0), z);
    for k in 2..POWERS {
        powers[k] = simd.mul_f64s(powers[k - 1], powers[1]);
    }
    sums.low[0] = simd.add_f64s(sums.low[0], powers[0]);
    sums.cross[0] = simd.add_f64s(sums.cross[0], y);
    for k in 1..POWERS {
        sums.low[k] = simd.add_f64s(sums.low[k], powers[k]);
        sums.high[k] = simd.mul_add_f64s(powers[k], powers[POWERS - 1], sums.high[k]);
        sums.cross[k] = simd.mul_add_f64s(powers[k], y, sums.cross[k]);
    }
    sums.square = simd.mul_add_f64s(y, y, sums.square);
}
