//! The kernel for the powers of one variable. Their products depend only on the sum of the
//! exponents, so there are few sums, and no column is ever written.

// The loops index several small arrays alike, and must unroll completely.
#![allow(clippy::needless_range_loop)]

use super::lanes::{Kernel, LANES, Lanes, Line};
use super::{Tile, position};

/// The most powers, the constant included.
pub(crate) const MAX_POWERS: usize = 5;
/// The sets of sums. By k, they are those of feature k alone, times the last, times the second and,
/// from `CROSS` on, times the target. Last comes the target's square.
const SETS: usize = 5;
const CROSS: usize = 3;

/// The rows in which z = `slope` × (x − `origin`) is positive. Their features are 1, z, z², …, or
/// with a `damping` w they are 1, w, w·z, w·z², ….
#[derive(Clone, Copy)]
pub(crate) struct Powers<'a> {
    pub(crate) variable: &'a [f64],
    pub(crate) origin: f64,
    pub(crate) slope: f64,
    pub(crate) damping: Option<&'a [f64]>,
    pub(crate) target: &'a [f64],
}

impl Powers<'_> {
    /// The variable, the damping and the target after the last whole line, if any, padded with rows
    /// that do not count.
    pub(super) fn last_lines(&self) -> Option<[Line; 3]> {
        let columns = [self.variable, self.damping.unwrap_or(self.variable), self.target];
        (!self.variable.len().is_multiple_of(LANES)).then(|| {
            columns.map(|column| {
                let rest = column.as_chunks::<LANES>().1;
                std::array::from_fn(|lane| rest.get(lane).copied().unwrap_or(self.origin))
            })
        })
    }
}

/// Adds the whole lines of the `rows`.
pub(super) struct Update<'a> {
    pub(super) features: usize,
    pub(super) rows: Powers<'a>,
    pub(super) tiles: &'a mut [Tile],
}

impl Kernel for Update<'_> {
    #[inline(always)]
    fn run<S: Lanes>(self, simd: S) {
        match (self.features, self.rows.damping.is_some()) {
            (1, _) => self.add::<S, 1, false>(simd),
            (2, false) => self.add::<S, 2, false>(simd),
            (3, false) => self.add::<S, 3, false>(simd),
            (4, false) => self.add::<S, 4, false>(simd),
            (_, false) => self.add::<S, MAX_POWERS, false>(simd),
            (2, true) => self.add::<S, 2, true>(simd),
            (3, true) => self.add::<S, 3, true>(simd),
            (4, true) => self.add::<S, 4, true>(simd),
            (_, true) => self.add::<S, MAX_POWERS, true>(simd),
        }
    }
}

impl Update<'_> {
    #[inline(always)]
    fn add<S: Lanes, const POWERS: usize, const DAMPED: bool>(mut self, simd: S) {
        let mut lines = [[[0.0; LANES]; POWERS]; SETS];
        // AVX2's sixteen registers hold the sums of a plain cubic, and no more.
        if S::REGISTER_COUNT > 16 || POWERS + usize::from(DAMPED) <= 4 {
            self.sweep::<S, POWERS, DAMPED, 0, SETS>(simd, &mut lines);
        } else {
            self.sweep::<S, POWERS, DAMPED, 0, CROSS>(simd, &mut lines);
            self.sweep::<S, POWERS, DAMPED, CROSS, SETS>(simd, &mut lines);
        }
        let [plain, high, low, cross, square] = lines;
        for j in 0..POWERS {
            for i in 0..=j {
                let total = if i + j >= POWERS {
                    high[i + j + 1 - POWERS]
                } else if DAMPED && i > 0 {
                    low[i + j - 1]
                } else {
                    plain[i + j]
                };
                self.add_total(i, j, total);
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

    /// Writes the sets of sums `FROM` to `TO`.
    #[inline(always)]
    fn sweep<
        S: Lanes,
        const POWERS: usize,
        const DAMPED: bool,
        const FROM: usize,
        const TO: usize,
    >(
        &self,
        simd: S,
        lines: &mut [[Line; POWERS]; SETS],
    ) {
        let Powers { variable, origin, slope, damping, target } = self.rows;
        let [variable, damping, target] =
            [variable, damping.unwrap_or(variable), target].map(|column| column.as_chunks().0);
        let map = [simd.splat_f64s(origin), simd.splat_f64s(slope)];
        for pass in 0..S::PASSES {
            let mut sums = [[simd.splat_f64s(0.0); POWERS]; SETS];
            for ((x, w), y) in variable.iter().zip(damping).zip(target) {
                let row = [simd.load(x, pass), simd.load(w, pass), simd.load(y, pass)];
                accumulate::<S, POWERS, DAMPED>(simd, &mut sums, map, row);
            }
            // The compiler drops the work for sums that are not stored.
            for set in FROM..TO {
                for k in 0..POWERS {
                    simd.store(&mut lines[set][k], pass, sums[set][k]);
                }
            }
            // Finished sums that stayed in registers would push a running one out of its own.
            std::hint::black_box(&mut *lines);
        }
    }
}

#[inline(always)]
fn accumulate<S: Lanes, const POWERS: usize, const DAMPED: bool>(
    simd: S,
    [plain, high, low, cross, square]: &mut [[S::f64s; POWERS]; SETS],
    [origin, slope]: [S::f64s; 2],
    [x, w, y]: [S::f64s; 3],
) {
    let z = simd.max_f64s(simd.mul_f64s(slope, simd.sub_f64s(x, origin)), simd.splat_f64s(0.0));
    let mut features = [if DAMPED { simd.keep(w, z) } else { z }; POWERS];
    for k in 2..POWERS {
        features[k] = simd.mul_f64s(features[k - 1], z);
    }
    let y = simd.keep(y, z);
    plain[0] = simd.add_f64s(plain[0], simd.keep(simd.splat_f64s(1.0), z));
    cross[0] = simd.add_f64s(cross[0], y);
    square[0] = simd.multiply_add(y, y, square[0]);
    for k in 1..POWERS {
        plain[k] = simd.add_f64s(plain[k], features[k]);
        high[k] = simd.multiply_add(features[k], features[POWERS - 1], high[k]);
        if DAMPED && k + 1 < POWERS {
            low[k] = simd.multiply_add(features[k], features[1], low[k]);
        }
        cross[k] = simd.multiply_add(features[k], y, cross[k]);
    }
}
