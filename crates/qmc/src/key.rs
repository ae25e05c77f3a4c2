//! Turns structured keys into unrelated seeds.

/// Hashes `word` into `key`, with SplitMix64's finaliser. One-to-one in each argument, so keys
/// that differ in a single place never collide.
#[inline]
pub(crate) fn absorb(key: u64, word: u64) -> u64 {
    let mut x = (key ^ word).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

pub(crate) fn key(seed: u64, purpose: u64, index: u64) -> u64 {
    absorb(absorb(absorb(0, seed), purpose), index)
}
