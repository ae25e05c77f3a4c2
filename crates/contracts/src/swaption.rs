use snell_models::Error;

use crate::bonds::{self, update};
use crate::ladder::Ladder;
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

    /// The swaps that may be entered after `time`.
    fn later(&self, time: f64) -> Ladder<'_> {
        Ladder::new(&self.swap, &self.starts).after(time)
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
        let values = Ladder::new(&self.swap, &[start]).values(now);
        update(payoffs, values.row(0), move |_, value| (notional * value).max(0.0));
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        bonds::check(today, (self.starts[0]..=self.swap.periods()).map(|k| self.swap.date(k)))
    }

    fn drivers(&self, _today: &Snapshot) -> Vec<Driver> {
        vec![Driver::Level; Ladder::PORTFOLIOS]
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        self.later(now.time()).write_drivers(now, drivers);
    }

    /// The drivers' gains, and the square of the longest bond's.
    fn moves(&self, _today: &Snapshot) -> Vec<Move> {
        [&[Move::Linear; Ladder::PORTFOLIOS][..], &[Move::Quadratic]].concat()
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        let (linear, quadratic) = moves.split_at_mut(Ladder::PORTFOLIOS);
        let discounts = bonds::step_discounts(step);
        bonds::write_gains(step, &discounts, self.swap.maturity(), linear[0], quadratic[0]);
        self.later(step.before().time()).write_moves(step, &discounts, linear);
    }
}
