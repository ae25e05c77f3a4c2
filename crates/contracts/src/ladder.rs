//! The forward swaps among which a holder may still choose, as drivers and as hedges.

use snell_models::Block;
use snell_simd::vectorised_with;

use crate::bonds::{self, fused_update, update};
use crate::{DatedSwap, Snapshot, Step};

/// The width of the smooth maximum, over one period's standard deviation of the longest bond.
const SOFTNESS: f64 = 0.25;

/// What is left of a swap from each of several dates on. Values are for a notional of 1.
#[derive(Clone, Copy)]
pub(crate) struct Ladder<'a> {
    swap: &'a DatedSwap,
    /// The periods that have passed when each forward swap begins, in order.
    starts: &'a [usize],
    /// 1 for the holder's side of the swap, and −1 for the other.
    side: f64,
}

impl<'a> Ladder<'a> {
    /// The portfolios that sum up a ladder: a smooth maximum of its swaps and zero, which has the
    /// shape of the option to choose one; the first swap; and their mean.
    pub(crate) const PORTFOLIOS: usize = 3;

    pub(crate) fn new(swap: &'a DatedSwap, starts: &'a [usize], side: f64) -> Self {
        Self { swap, starts, side }
    }

    /// One row for each swap.
    fn values(self, now: &Snapshot) -> Block {
        let mut values = Block::new(self.starts.len(), now.paths());
        let (mut prices, mut sum) = (vec![0.0; now.paths()], vec![0.0; now.paths()]);
        let mut period = self.swap.periods.len();
        now.bond(self.swap.periods.maturity(), &mut prices);
        for (row, &start) in self.starts.iter().enumerate().rev() {
            while period > start {
                period -= 1;
                let [(time, floating), (_, fixed)] = self.swap.replica(period);
                let (floating, fixed) = (self.side * floating, self.side * fixed);
                fused_update(&mut sum, &prices, move |math, sum, price| {
                    math.mul_add(price, fixed, sum)
                });
                now.bond(time, &mut prices);
                fused_update(&mut sum, &prices, move |math, sum, price| {
                    math.mul_add(price, floating, sum)
                });
            }
            values.row_mut(row).copy_from_slice(&sum);
        }
        values
    }

    /// Each swap's discounted gain over a step that it does not begin in, from its `values` at the
    /// start. The gains have mean zero.
    fn gains(self, step: &Step, discounts: &[f64], values: &Block) -> Block {
        let mut gains = self.values(step.after());
        for (gains, before) in gains.iter_mut().zip(values.iter()) {
            update(gains, discounts, |value, discount| value * discount);
            update(gains, before, |after, before| bonds::without_rounding(after - before));
        }
        gains
    }

    /// Writes the values of the [portfolios](Self::PORTFOLIOS).
    pub(crate) fn write_drivers(self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        let values = self.values(now);
        self.choose(now, &values, &values, drivers[0], &mut vec![0.0; now.paths()]);
        write_first_and_mean(&values, &mut drivers[1..]);
    }

    /// Writes the portfolios' gains. Their weights are fixed at the step's start.
    pub(crate) fn write_moves(self, step: &Step, discounts: &[f64], moves: &mut [&mut [f64]]) {
        let values = self.values(step.before());
        let gains = self.gains(step, discounts, &values);
        self.choose(step.before(), &values, &gains, &mut vec![0.0; discounts.len()], moves[0]);
        write_first_and_mean(&gains, &mut moves[1..]);
    }

    /// Takes the smooth maximum from the last swap back, as the holder would. `blend` gets the
    /// rows of `gains`, each weighted by the slope of that maximum in its swap.
    fn choose(
        self,
        now: &Snapshot,
        values: &Block,
        gains: &Block,
        best: &mut [f64],
        blend: &mut [f64],
    ) {
        let last = &self.swap.periods[self.swap.periods.len() - 1];
        let variance = now.bond_variance(now.time() + last.end - last.start, last.end);
        let padding = SOFTNESS.powi(2) * variance.unwrap_or(0.0) + f64::MIN_POSITIVE;
        best.fill(0.0);
        blend.fill(0.0);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for row in (0..values.rows()).rev() {
                    let swaps = values.row(row).iter().zip(gains.row(row));
                    for ((best, blend), (value, gain)) in
                        best.iter_mut().zip(&mut *blend).zip(swaps)
                    {
                        let lead = value - *best;
                        let distance = math.mul_add(lead, lead, padding).sqrt();
                        *best += 0.5 * (lead + distance);
                        *blend += 0.5 * (1.0 + lead / distance) * (gain - *blend);
                    }
                }
            },
        );
    }
}

fn write_first_and_mean(swaps: &Block, rows: &mut [&mut [f64]]) {
    let [first, mean, ..] = rows else { return };
    match swaps.iter().next() {
        Some(swap) => first.copy_from_slice(swap),
        None => first.fill(0.0),
    }
    mean.fill(0.0);
    let share = 1.0 / swaps.rows() as f64;
    for swap in swaps.iter() {
        fused_update(mean, swap, move |math, mean, value| math.mul_add(value, share, mean));
    }
}
