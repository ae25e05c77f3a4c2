use snell_models::{Block, Error};

use crate::bonds::{self, update};
use crate::{Contract, Driver, Move, Schedule, Snapshot, Step, Swap};

/// The right to enter what is left of a [`Swap`] at the start of one of its periods: Longstaff and
/// Schwartz (2001), section 7. With one date it is European, and with several Bermudan.
///
/// It sees the market through bond prices alone, so it runs under any model that has them.
#[derive(Clone, Debug, PartialEq)]
pub struct Swaption {
    swap: Swap,
    /// The periods that have passed on each exercise date.
    starts: Vec<usize>,
    schedule: Schedule,
}

impl Swaption {
    /// An option to enter `swap` on any of the `dates`; see [`Swap::dates_from`].
    ///
    /// # Errors
    /// If there is no date, or one is not the start of a period.
    pub fn new(swap: Swap, dates: &[f64]) -> Result<Self, Error> {
        let starts = swap.starts(dates)?;
        let last =
            starts.last().ok_or_else(|| Error::invalid("dates", "[]", "at least one time"))?;
        Ok(Self { swap, schedule: swap.schedule(&starts, *last)?, starts })
    }

    /// The exercise dates after `time`.
    fn later(&self, time: f64) -> &[usize] {
        let elapsed = self.swap.elapsed(time);
        &self.starts[self.starts.partition_point(|&start| start <= elapsed)..]
    }

    /// Shows `visit` the index of each of `starts`, last first, and the value to the holder of the
    /// swap that begins then, on a notional of 1.
    fn forward_swaps(
        &self,
        now: &Snapshot,
        starts: &[usize],
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        let (sign, coupon) = (self.swap.sign(), self.swap.coupon());
        let mut block = Block::new(3, now.paths());
        let [prices, fixed_leg, values] = block.rows_mut([0, 1, 2]);
        let mut period = self.swap.periods();
        now.bond(self.swap.date(period), prices);
        fixed_leg.copy_from_slice(prices);
        for (index, &start) in starts.iter().enumerate().rev() {
            while period > start {
                update(fixed_leg, prices, move |leg, price| price.mul_add(coupon, leg));
                period -= 1;
                now.bond(self.swap.date(period), prices);
            }
            // With the notional repaid, the floating leg is worth par when it starts.
            values.copy_from_slice(fixed_leg);
            update(values, prices, move |fixed, floating| sign * (fixed - floating));
            visit(index, values);
        }
    }

    /// Writes the next swap, the mean of all later swaps, and the one halfway to the last.
    fn write_portfolios(&self, now: &Snapshot, starts: &[usize], rows: &mut [&mut [f64]]) {
        rows.iter_mut().for_each(|row| row.fill(0.0));
        let share = 1.0 / starts.len() as f64;
        self.forward_swaps(now, starts, |index, values| {
            update(rows[1], values, move |mean, value| value.mul_add(share, mean));
            if index == 0 {
                rows[0].copy_from_slice(values);
            }
            if index == starts.len() / 4 {
                rows[2].copy_from_slice(values);
            }
        });
    }
}

impl Contract for Swaption {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.swap.notional()
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        let (notional, elapsed) = (self.swap.notional(), self.swap.elapsed(now.time()));
        let start = self.starts[0].max(elapsed).min(self.swap.periods());
        self.forward_swaps(now, &[start], |_, values| {
            update(payoffs, values, move |_, value| (notional * value).max(0.0));
        });
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        bonds::check(today, (self.starts[0]..=self.swap.periods()).map(|k| self.swap.date(k)))
    }

    fn drivers(&self, _today: &Snapshot) -> Vec<Driver> {
        vec![Driver::Level; 3]
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        self.write_portfolios(now, self.later(now.time()), drivers);
    }

    fn moves(&self, _today: &Snapshot) -> Vec<Move> {
        vec![Move::Linear, Move::Linear, Move::Linear, Move::Quadratic]
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let (linear, quadratic) = moves.split_at_mut(3);
        let (discounts, starts) = (bonds::step_discounts(step), self.later(step.before().time()));
        let maturity = self.swap.date(self.swap.periods());
        bonds::write_gains(step, &discounts, maturity, linear[0], quadratic[0]);
        let mut before = Block::new(linear.len(), discounts.len());
        self.write_portfolios(step.before(), starts, &mut before.iter_mut().collect::<Vec<_>>());
        self.write_portfolios(step.after(), starts, linear);
        for (gains, before) in linear.iter_mut().zip(before.iter()) {
            update(gains, &discounts, |value, discount| value * discount);
            update(gains, before, |after, before| after - before);
        }
    }
}
