//! Keyed pseudo-random streams.

use std::convert::Infallible;

use rand_core::TryRng;
use rand_mt::Mt64;
use snell_simd::vectorised;

use crate::key::key;
use crate::normal::{BATCH, cell_centre, inverse_normal};

/// A 64-bit Mersenne Twister, seeded by a hash of `(seed, purpose, index)`.
///
/// Give each block of paths its own `index`, and each use of randomness its own `purpose`: results
/// then do not depend on which thread runs a block. Creating a stream takes under a microsecond.
///
/// One long fill gives the same numbers as several short ones of the same kind. A stream is also
/// a [`rand_core::Rng`]. It is not for cryptography.
#[derive(Clone, Debug)]
pub struct Stream {
    twister: Mt64,
    /// The unused half of a word, after an odd number of normals.
    spare: Option<u32>,
}

impl Stream {
    /// The stream with this key. Every value, 0 included, is a good one.
    pub fn new(seed: u64, purpose: u64, index: u64) -> Self {
        Self { twister: Mt64::new(key(seed, purpose, index)), spare: None }
    }

    /// Fills `out` with uniforms of 52 random bits, in [2⁻⁵³, 1 − 2⁻⁵³].
    pub fn fill_uniform(&mut self, out: &mut [f64]) {
        for value in out {
            let one_to_two = f64::from_bits(self.twister.next_u64() >> 12 | 1f64.to_bits());
            *value = one_to_two - (1.0 - f64::EPSILON / 2.0);
        }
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

    /// Fills at most `BATCH` values, and at least one.
    fn fill_cell_centres(&mut self, mut out: &mut [f64]) {
        if let Some(cell) = self.spare.take() {
            out[0] = cell_centre(cell);
            out = &mut out[1..];
        }
        let mut cells = [[0; 2]; BATCH / 2];
        vectorised(
            #[inline(always)]
            move || {
                for pair in &mut cells[..out.len().div_ceil(2)] {
                    let word = self.twister.next_u64();
                    *pair = [word as u32, (word >> 32) as u32];
                }
                let cells = cells.as_flattened();
                self.spare = (out.len() % 2 == 1).then(|| cells[out.len()]);
                for (value, &cell) in out.iter_mut().zip(cells) {
                    *value = cell_centre(cell);
                }
            },
        );
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.twister.next_u32())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.twister.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.twister.fill_bytes(bytes);
        Ok(())
    }
}
