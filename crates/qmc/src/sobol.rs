//! Scrambled Sobol' points.

use snell_simd::vectorised;
use sobol_burley::NUM_DIMENSIONS;
use sobol_burley::parts::{hash, owen_scramble_rev, sobol_rev};

use crate::key::{absorb, key};
use crate::normal::{BATCH, cell_centre, inverse_normal};

/// `sobol_burley` has direction numbers for this many bits of a point's index.
const INDEX_BITS: usize = 16;
const PAGE_POINTS: u64 = 1 << INDEX_BITS;
const PAGE_DIMENSIONS: usize = NUM_DIMENSIONS as usize;

/// One random scramble of the Sobol' sequence (Joe and Kuo's numbers, Burley's Owen scrambling).
///
/// Any coordinate of any point can be had in any order. The points are not independent: estimate
/// an error from the means of several replicates. They are most even in runs of 2ᵏ points that
/// start at a multiple of 2ᵏ.
///
/// The underlying sequence has 65,536 points and 256 dimensions. Each further 65,536 points, and
/// each further 256 dimensions, come from an independently shuffled and scrambled copy. So nothing
/// repeats, but past 65,536 points the error falls only as their square root, and dimensions from
/// different copies are jointly no more even than random numbers.
///
/// # Precision
///
/// A coordinate has 32 bits and lies in [2⁻³³, 1 − 2⁻³³], so a normal lies within ±6.34.
#[derive(Clone, Copy, Debug)]
pub struct Sobol {
    key: u64,
}

impl Sobol {
    /// The scramble with this key. Different keys give independent replicates.
    pub fn new(seed: u64, purpose: u64, replicate: u64) -> Self {
        Self { key: key(seed, purpose, replicate) }
    }

    /// Fills `out` with coordinate `dimension` of consecutive points. Both count from 0.
    pub fn fill_uniform(&self, dimension: usize, first_point: u64, mut out: &mut [f64]) {
        let mut point = first_point;
        while !out.is_empty() {
            let start = point % PAGE_POINTS;
            let (run, rest) = out.split_at_mut(out.len().min((PAGE_POINTS - start) as usize));
            let seed = self.page_seed(dimension, point);
            fill_run(seed, (dimension % PAGE_DIMENSIONS) as u32, start as u32, run);
            point = point.wrapping_add(run.len() as u64);
            out = rest;
        }
    }

    /// As [`fill_uniform`](Self::fill_uniform), mapped to standard normals.
    pub fn fill_normal(&self, dimension: usize, first_point: u64, out: &mut [f64]) {
        self.fill_uniform(dimension, first_point, out);
        inverse_normal(out);
    }

    /// Fills `out` with rows of `points` standard normals: row d is dimension d of the points from
    /// `first_point` on. A short last row gets the first of them; no points leave `out` as it is.
    pub fn fill_normal_rows(&self, first_point: u64, points: usize, out: &mut [f64]) {
        if points == 0 {
            return;
        }
        let rows = (BATCH / points).max(1);
        for (index, batch) in out.chunks_mut(rows * points).enumerate() {
            for (row, values) in batch.chunks_mut(points).enumerate() {
                self.fill_uniform(index * rows + row, first_point, values);
            }
            inverse_normal(batch);
        }
    }

    fn page_seed(&self, dimension: usize, point: u64) -> u32 {
        absorb(absorb(self.key, (dimension / PAGE_DIMENSIONS) as u64), point / PAGE_POINTS) as u32
    }
}

/// `sobol_burley::sample` for a run of points, before it drops the last nine bits.
///
/// It is put together from that crate's parts, with its seed constants, so that the loop over
/// points has no branch or table look-up. An unscrambled coordinate is the exclusive or of the
/// direction numbers that the bits of the index select.
fn fill_run(seed: u32, dimension: u32, start: u32, out: &mut [f64]) {
    const SALTS: [u32; 4] = [0x912f_69ba, 0x174f_18ab, 0x691e_72ca, 0xb40c_c1b8];
    let shuffle = hash(seed ^ 0x79c6_8e4a);
    let salt = SALTS[dimension as usize % 4];
    let scramble = hash(dimension >> 2 ^ seed.wrapping_mul(0x9c8f_2d3b) ^ salt);
    let directions: [u32; INDEX_BITS] =
        std::array::from_fn(|bit| sobol_rev(1 << (31 - bit), dimension));
    vectorised(
        #[inline(always)]
        move || {
            for (offset, value) in out.iter_mut().enumerate() {
                let point = start.wrapping_add(offset as u32);
                let index = owen_scramble_rev(point.reverse_bits(), shuffle);
                let mut plain = 0;
                for (bit, &direction) in directions.iter().enumerate() {
                    plain ^= if index & 1 << (31 - bit) == 0 { 0 } else { direction };
                }
                *value = cell_centre(owen_scramble_rev(plain, scramble).reverse_bits());
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leading_bits_are_those_of_sobol_burley() {
        let sobol = Sobol::new(3, 1, 4);
        for dimension in 0..520 {
            for (first, length) in [(0, 256), (37, 75), (65_400, 300), (u64::MAX - 9, 20)] {
                let mut values = vec![0.0; length];
                sobol.fill_uniform(dimension, first, &mut values);
                for (offset, value) in values.into_iter().enumerate() {
                    let point = first.wrapping_add(offset as u64);
                    let expected = sobol_burley::sample(
                        (point % 65_536) as u32,
                        dimension as u32 % 256,
                        sobol.page_seed(dimension, point),
                    );
                    let scale = f64::from(1 << 23);
                    assert_eq!((value * scale).floor(), f64::from(expected) * scale);
                }
            }
        }
    }

    #[test]
    fn no_coordinate_is_zero_or_one() {
        assert_eq!(sobol_burley::sample(50_158, 23, 0), 0.0);
        let mut value = [0.0];
        fill_run(0, 23, 50_158, &mut value);
        assert!(value[0] > 0.0 && value[0] < 1.2e-7);
        assert_eq!([cell_centre(0), 1.0 - cell_centre(u32::MAX)], [0.5f64.powi(33); 2]);
    }
}
