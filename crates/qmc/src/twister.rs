//! `rand_mt`'s 64-bit Mersenne Twister, continued a whole state at a time.
//!
//! That crate hands out one word per call, which costs as much as turning the word into normals.
//! So it seeds the stream and gives the first state, and the recurrence of MT19937-64 then runs
//! here on vectors. The words are the same.

use rand_mt::Mt64;
use snell_simd::vectorised;

const WORDS: usize = 312;
const LAG: usize = 156;

#[derive(Clone)]
pub(crate) struct Twister {
    state: [u64; WORDS],
    /// The output of this state, as the low and high half of each word.
    halves: [[u32; 2]; WORDS],
    halves_used: usize,
}

impl Twister {
    pub(crate) fn new(seed: u64) -> Self {
        let mut source = Mt64::new(seed);
        let mut twister = Self { state: [0; WORDS], halves: [[0; 2]; WORDS], halves_used: 0 };
        twister.state.fill_with(|| source.next_u64());
        let Self { state, halves, .. } = &mut twister;
        vectorised(
            #[inline(always)]
            move || {
                for (word, halves) in state.iter_mut().zip(halves) {
                    *halves = split(*word);
                    *word = untemper(*word);
                }
            },
        );
        twister
    }

    /// The next half words: no more than `wanted`, and at least one if any are. They are the
    /// caller's to overwrite.
    #[inline(always)]
    pub(crate) fn halves(&mut self, wanted: usize) -> &mut [u32] {
        if self.halves_used >= 2 * WORDS {
            self.advance();
        }
        let first = self.halves_used;
        self.halves_used += wanted.min(2 * WORDS - first);
        &mut self.halves.as_flattened_mut()[first..self.halves_used]
    }

    /// As [`halves`](Self::halves), for whole words. The rest of a broken word is skipped.
    #[inline(always)]
    pub(crate) fn words(&mut self, wanted: usize) -> &mut [[u32; 2]] {
        self.halves_used = self.halves_used.next_multiple_of(2);
        self.halves(2 * wanted).as_chunks_mut().0
    }

    fn advance(&mut self) {
        self.halves_used = 0;
        let Self { state, halves, .. } = self;
        vectorised(
            #[inline(always)]
            move || {
                // Reading from a copy shows the compiler that the words are independent.
                let old = *state;
                let (front, back) = state.split_at_mut(LAG);
                for i in 0..LAG {
                    front[i] = twist(old[i], old[i + 1]) ^ old[i + LAG];
                }
                for i in 0..LAG - 1 {
                    back[i] = twist(old[i + LAG], old[i + LAG + 1]) ^ front[i];
                }
                back[LAG - 1] = twist(old[WORDS - 1], front[0]) ^ front[LAG - 1];
                for (halves, &word) in halves.iter_mut().zip(&*state) {
                    *halves = split(temper(word));
                }
            },
        );
    }
}

#[inline(always)]
fn split(word: u64) -> [u32; 2] {
    [word as u32, (word >> 32) as u32]
}

#[inline(always)]
pub(crate) fn join([low, high]: [u32; 2]) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}

#[inline(always)]
fn twist(word: u64, next: u64) -> u64 {
    const LOW: u64 = (1 << 31) - 1;
    let joined = word & !LOW | next & LOW;
    joined >> 1 ^ if next & 1 == 0 { 0 } else { 0xb502_6f5a_a966_19e9 }
}

const MASK_29: u64 = 0x5555_5555_5555_5555;
const MASK_17: u64 = 0x71d6_7fff_eda6_0000;
const MASK_37: u64 = 0xfff7_eee0_0000_0000;

#[inline(always)]
fn temper(mut word: u64) -> u64 {
    word ^= word >> 29 & MASK_29;
    word ^= word << 17 & MASK_17;
    word ^= word << 37 & MASK_37;
    word ^ word >> 43
}

/// Undoes [`temper`]. Each round of a shift by s makes s more bits right.
#[inline(always)]
fn untemper(mut word: u64) -> u64 {
    word ^= word >> 43;
    word ^= word << 37 & MASK_37;
    let mut guess = word;
    for _ in 0..3 {
        guess = word ^ guess << 17 & MASK_17;
    }
    word = guess;
    for _ in 0..2 {
        guess = word ^ guess >> 29 & MASK_29;
    }
    guess
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_those_of_rand_mt() {
        for (seed, wanted) in [(0, 1), (5_489, 7), (u64::MAX, 1_000)] {
            let (mut twister, mut reference) = (Twister::new(seed), Mt64::new(seed));
            for _ in 0..2_000 {
                for &mut halves in twister.words(wanted) {
                    assert_eq!(join(halves), reference.next_u64());
                }
            }
        }
    }
}
