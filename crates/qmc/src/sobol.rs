//! Scrambled Sobol' points.

use snell_simd::vectorised;
use sobol_burley::NUM_DIMENSIONS;
use sobol_burley::parts::{hash, owen_scramble_rev, sobol_rev};

use crate::key::{absorb, key};
use crate::normal::{cell_centre, inverse_normal};

/// What one seed of `sobol_burley` covers.
const PAGE_POINTS: u64 = 1 << 16;
const PAGE_DIMENSIONS: usize = NUM_DIMENSIONS as usize;
/// Points whose indices differ only in the lowest byte.
const RUN: usize = 256;

/// One random scramble of the Sobol' sequence (Joe and Kuo's numbers, Burley's Owen scrambling).
///
/// Any coordinate of any point can be had in any order. The points are not independent: estimate
/// an error from the means of several replicates. They are most even in runs of 2ᵏ points that
/// start at a multiple of 2ᵏ.
///
/// The underlying sequence has 65,536 points and 256 dimensions. Each further 65,536 points, and
/// each further 256 dimensions, come from an independently shuffled and scrambled copy. So nothing
/// repeats, but past 65,536 points the error falls only as 1 / √n, and dimensions from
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
    pub fn fill_uniform(&self, dimension: usize, first_point: u64, out: &mut [f64]) {
        self.fill_rows(dimension, first_point, out.len(), out);
    }

    /// As [`fill_uniform`](Self::fill_uniform), mapped to standard normals.
    pub fn fill_normal(&self, dimension: usize, first_point: u64, out: &mut [f64]) {
        self.fill_uniform(dimension, first_point, out);
        inverse_normal(out);
    }

    /// Fills `out` with rows of `points` standard normals: row d is dimension d of the points from
    /// `first_point` on. A short last row gets the first of them; no points leave `out` as it is.
    pub fn fill_normal_rows(&self, first_point: u64, points: usize, out: &mut [f64]) {
        if points > 0 {
            self.fill_rows(0, first_point, points, out);
            inverse_normal(out);
        }
    }

    fn fill_rows(&self, first_dimension: usize, first_point: u64, points: usize, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                let mut run = Run::new();
                let mut done = 0;
                while done < points.min(out.len()) {
                    let point = first_point.wrapping_add(done as u64);
                    let length = (points - done).min(RUN - point as usize % RUN);
                    for (row, values) in out[done..].chunks_mut(points).enumerate() {
                        let dimension = first_dimension + row;
                        let within_page = (dimension % PAGE_DIMENSIONS) as u32;
                        if row == 0 || within_page == 0 {
                            let seed = self.page_seed(dimension, point);
                            run.shuffle(seed, (point % PAGE_POINTS) as u32, length);
                        }
                        let length = length.min(values.len());
                        run.fill(within_page, &mut values[..length]);
                    }
                    done += length;
                }
            },
        );
    }

    fn page_seed(&self, dimension: usize, point: u64) -> u32 {
        absorb(absorb(self.key, (dimension / PAGE_DIMENSIONS) as u64), point / PAGE_POINTS) as u32
    }
}

/// `sobol_burley::sample` for a run of points, before it drops the last nine bits.
///
/// It is put together from that crate's parts, with its seed constants and its reversed bit order.
/// An unscrambled coordinate is the exclusive or of the direction numbers that the bits of the
/// shuffled index select. Within a run only the lowest byte of that index varies, and the first
/// eight direction numbers have only eight bits, so that part of the work is done on bytes.
#[repr(C, align(64))]
struct Run {
    low_indices: [u8; RUN],
    low_coordinates: [u8; RUN],
    cells: [u32; RUN],
    high_index: u32,
    seed: u32,
}

impl Run {
    /// The bytes in the widest vector. Loops run on to a multiple of it, to have no remainder.
    const VECTOR: usize = 64;

    #[inline(always)]
    fn new() -> Self {
        Self {
            low_indices: [0; RUN],
            low_coordinates: [0; RUN],
            cells: [0; RUN],
            high_index: 0,
            seed: 0,
        }
    }

    /// Shuffles the indices of `length` points from `start`, for all dimensions of a page.
    #[inline(always)]
    fn shuffle(&mut self, seed: u32, start: u32, length: usize) {
        let shuffle = hash(seed ^ 0x79c6_8e4a);
        let mut point = start;
        for low in &mut self.low_indices[..length.next_multiple_of(Self::VECTOR)] {
            *low = (owen_scramble_rev(point.reverse_bits(), shuffle) >> 24) as u8;
            point = point.wrapping_add(1);
        }
        self.high_index = owen_scramble_rev(start.reverse_bits(), shuffle) & 0x00ff_0000;
        self.seed = seed;
    }

    #[inline(always)]
    fn fill(&mut self, dimension: u32, out: &mut [f64]) {
        const SALTS: [u32; 4] = [0x912f_69ba, 0x174f_18ab, 0x691e_72ca, 0xb40c_c1b8];
        let salt = SALTS[dimension as usize % 4];
        let scramble = hash(dimension >> 2 ^ self.seed.wrapping_mul(0x9c8f_2d3b) ^ salt);
        let high = sobol_rev(self.high_index, dimension);
        let mut directions = [0; 8];
        for (bit, direction) in directions.iter_mut().enumerate() {
            *direction = sobol_rev(1 << (24 + bit), dimension) as u8;
        }
        let lows = &mut self.low_coordinates[..out.len().next_multiple_of(Self::VECTOR)];
        for (low, &index) in lows.iter_mut().zip(&self.low_indices) {
            let mut sum = 0;
            for (bit, &direction) in directions.iter().enumerate() {
                sum ^= if index & 1 << bit == 0 { 0 } else { direction };
            }
            *low = sum;
        }
        for (cell, &low) in self.cells.iter_mut().zip(&*lows) {
            *cell = owen_scramble_rev(high ^ u32::from(low), scramble).reverse_bits();
        }
        for (value, &cell) in out.iter_mut().zip(&self.cells) {
            *value = cell_centre(cell);
        }
    }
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
        let mut run = Run::new();
        run.shuffle(0, 50_158, 1);
        run.fill(23, &mut value);
        assert!(value[0] > 0.0 && value[0] < 1.2e-7);
        assert_eq!([cell_centre(0), 1.0 - cell_centre(u32::MAX)], [0.5f64.powi(33); 2]);
    }
}
