use std::cell::Cell;

use snell_models::Block;
use snell_simd::lane::unmasked;
use snell_simd::vectorised;

use crate::Step;

/// The low bits of a key, which hold the asset's index in place of a price's last digits.
const INDEX_BITS: u64 = snell_models::MAX_ASSETS.next_power_of_two() as u64 - 1;

/// Each path's highest or lowest few prices, in order.
///
/// A key is a price with its asset's index packed in, so that one branch-free insertion sort
/// orders both. That costs a price about 1e-13 of itself, which a regressor can spare.
pub(crate) struct Ranking {
    keys: Block,
    assets: usize,
}

thread_local! {
    /// The last ranking's memory: clearing a new block costs half as much as the sort.
    static IDLE: Cell<Block> = Cell::default();
}

impl Drop for Ranking {
    fn drop(&mut self) {
        IDLE.set(std::mem::take(&mut self.keys));
    }
}

impl Ranking {
    pub(crate) fn new(prices: &[&[f64]], ranks: usize, highest_first: bool) -> Self {
        let mut keys = IDLE.take();
        keys.reshape(ranks + 1, prices[0].len());
        let sign = if highest_first { 1.0 } else { -1.0 };
        vectorised(
            #[inline(always)]
            || {
                for (asset, prices) in prices.iter().enumerate() {
                    let entrant = asset.min(ranks);
                    for (key, price) in keys.row_mut(entrant).iter_mut().zip(*prices) {
                        // The addition keeps the key of a zero price from being subnormal.
                        let bits = (sign * (price + 1e-300)).to_bits();
                        *key = f64::from_bits(bits & !INDEX_BITS | asset as u64);
                    }
                    for rank in 0..entrant {
                        let [held, moving] = keys.rows_mut([rank, entrant]);
                        for (held, moving) in held.iter_mut().zip(moving) {
                            let (a, b) = (*held, *moving);
                            *held = unmasked(if a > b { a } else { b });
                            *moving = unmasked(if a < b { a } else { b });
                        }
                    }
                }
            },
        );
        Self { keys, assets: prices.len() }
    }

    pub(crate) fn write_price(&self, rank: usize, factor: f64, out: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (value, key) in out.iter_mut().zip(self.keys.row(rank)) {
                    *value = key.abs() * factor;
                }
            },
        );
    }

    /// Writes the shock of whichever asset holds `rank`.
    pub(crate) fn write_shock(&self, rank: usize, step: &Step, out: &mut [f64]) {
        let shocks: Vec<&[f64]> = (0..self.assets).map(|asset| step.shock(asset)).collect();
        for (path, (value, key)) in out.iter_mut().zip(self.keys.row(rank)).enumerate() {
            *value = shocks[index(*key)][path];
        }
    }

    /// Writes the covariance of the assets that hold two ranks.
    pub(crate) fn write_covariance(&self, a: usize, b: usize, matrix: &[f64], out: &mut [f64]) {
        // Plain loads beat a vector gather here.
        for ((value, a), b) in out.iter_mut().zip(self.keys.row(a)).zip(self.keys.row(b)) {
            *value = matrix[index(*a) * self.assets + index(*b)];
        }
    }
}

#[inline(always)]
fn index(key: f64) -> usize {
    (key.to_bits() & INDEX_BITS) as usize
}
