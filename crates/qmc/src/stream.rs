//! Keyed pseudo-random streams.

use std::convert::Infallible;
use std::fmt;

use rand_core::TryRng;
use snell_simd::vectorised;

use crate::box_muller::write_normals;
use crate::key::key;
use crate::normal::{BATCH, cell_centre, inverse_normal};
use crate::twister::{Twister, join};

/// A 64-bit Mersenne Twister, seeded by a hash of `(seed, purpose, index)`.
///
/// Give each block of paths its own `index`, and each use of randomness its own `purpose`: results
/// then do not depend on which thread runs a block. Creating a stream costs about as much as
/// a thousand normals.
///
/// One long fill gives the same numbers as several short ones of the same kind, except by
/// [`fill_box_muller`](Self::fill_box_muller). A stream is also a [`rand_core::Rng`]. It is not for
/// cryptography.
#[derive(Clone)]
pub struct Stream {
    twister: Twister,
}

impl Stream {
    /// The stream with this key. Every value, 0 included, is a good one.
    pub fn new(seed: u64, purpose: u64, index: u64) -> Self {
        Self { twister: Twister::new(key(seed, purpose, index)) }
    }

    /// Fills `out` with uniforms of 52 random bits, in [2⁻⁵³, 1 − 2⁻⁵³].
    pub fn fill_uniform(&mut self, mut out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                while !out.is_empty() {
                    let words = self.twister.words(out.len());
                    for (value, &word) in out.iter_mut().zip(&*words) {
                        let one_to_two = f64::from_bits(join(word) >> 12 | 1f64.to_bits());
                        *value = one_to_two - (1.0 - f64::EPSILON / 2.0);
                    }
                    out = &mut out[words.len()..];
                }
            },
        );
    }

    /// Fills `out` with standard normals, by [`inverse_normal`].
    ///
    /// # Precision
    ///
    /// Each takes 32 random bits, so none lies beyond ±6.34, where the true law has 2.3e-10 of
    /// its mass. To reach ±8.2, apply [`inverse_normal`] to [`fill_uniform`](Self::fill_uniform).
    pub fn fill_normal(&mut self, out: &mut [f64]) {
        for batch in out.chunks_mut(BATCH) {
            self.fill_cell_centres(batch);
            inverse_normal(batch);
        }
    }

    /// Fills `out` with standard normals by the method of Box and Muller, which takes under half the
    /// time of [`fill_normal`](Self::fill_normal). The numbers depend on the length of `out`.
    ///
    /// # Precision
    ///
    /// They are worked out in single precision, which moves their variance by less than 1e-7. None
    /// lies beyond ±6.66, and a pair of true normals lies outside that circle with a chance of 2.3e-10.
    pub fn fill_box_muller(&mut self, mut out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                while !out.is_empty() {
                    let words = self.twister.words(out.len().div_ceil(2)).as_flattened_mut();
                    let (filled, rest) = out.split_at_mut(words.len().min(out.len()));
                    write_normals(words, filled);
                    out = rest;
                }
            },
        );
    }

    fn fill_cell_centres(&mut self, mut out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            move || {
                while !out.is_empty() {
                    let cells = self.twister.halves(out.len());
                    for (value, &cell) in out.iter_mut().zip(&*cells) {
                        *value = cell_centre(cell);
                    }
                    out = &mut out[cells.len()..];
                }
            },
        );
    }
}

impl fmt::Debug for Stream {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Stream").finish_non_exhaustive()
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.try_next_u64().map(|word| word as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(join(self.twister.words(1)[0]))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        rand_core::utils::fill_bytes_via_next_word(bytes, || self.try_next_u64())
    }
}
