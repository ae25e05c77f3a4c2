use std::sync::Arc;

use snell_models::Error;

use crate::swap_choice::SwapChoice;
use crate::{
    AmortisingSwap, Contract, DatedSwap, Driver, Move, Schedule, Settlement, Snapshot, Step, Swap,
    bonds,
};

/// The right to enter what is left of a swap at the start of one of its periods: Longstaff and
/// Schwartz (2001), section 7. With one date it is European, and with several Bermudan.
///
/// It needs only bond prices, so it runs under any model that has them.
#[derive(Clone, Debug, PartialEq)]
pub struct Swaption {
    swap: DatedSwap,
    /// The period that starts after each exercise date.
    starts: Vec<usize>,
    schedule: Schedule,
}

impl Swaption {
    /// An option to enter `swap` on any of the `dates`; see [`Swap::dates_from`].
    ///
    /// # Errors
    /// If there is no date, or one is not the start of a period.
    pub fn new(swap: Swap, dates: &[f64]) -> Result<Self, Error> {
        Self::dated(swap.into(), dates)
    }

    /// An option to enter `swap` from any of the periods that start at these `dates`. It is
    /// exercised at the period's notice, and a date whose notice has passed drops out.
    ///
    /// # Errors
    /// If no date is left, or one is not the start of a period.
    pub fn dated(swap: DatedSwap, dates: &[f64]) -> Result<Self, Error> {
        let starts = swap.periods.starting(dates)?;
        let notices = swap.periods.notices(&starts);
        let none = || Error::invalid("dates", format!("{dates:?}"), "at least one time to come");
        let schedule = Schedule::listed(*notices.last().ok_or_else(none)?, &notices)?;
        Ok(Self { swap, starts, schedule })
    }

    fn choice(&self) -> SwapChoice<'_> {
        SwapChoice { swap: &self.swap, starts: &self.starts, side: 1.0 }
    }
}

impl Contract for Swaption {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.swap.notional
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        self.write_pending(now.time(), now, payoffs);
        payoffs.iter_mut().for_each(|value| *value = value.max(0.0));
    }

    fn settlement(&self) -> Option<&dyn Settlement> {
        Some(self)
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        let flows = self.swap.flows(self.starts[0]..self.swap.periods.len());
        bonds::check(today, flows.into_iter().map(|flow| flow.0))
    }

    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        self.choice().drivers(today)
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        self.choice().write_drivers(now, drivers);
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        self.choice().moves(today)
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        self.choice().write_moves(step, moves);
    }
}

/// Exercise delivers the swap.
impl Settlement for Swaption {
    fn effective(&self, exercised: f64) -> f64 {
        self.swap.periods.effective(&self.starts, exercised)
    }

    fn write_pending(&self, exercised: f64, now: &Snapshot, values: &mut [f64]) {
        let (periods, notional) = (&self.swap.periods, self.swap.notional);
        let start = periods.next_open(&self.starts, exercised).unwrap_or(periods.len());
        bonds::write_value(now, &self.swap.flows(start..periods.len()), values);
        values.iter_mut().for_each(|value| *value *= notional);
    }

    fn delivered(&self) -> Option<Arc<dyn Contract>> {
        Some(Arc::new(AmortisingSwap::dated(self.swap.tail(self.starts[0]), &[]).ok()?))
    }

    fn replica(&self, _today: &Snapshot, exercised: Option<f64>) -> Option<Vec<(f64, f64)>> {
        let start = exercised.and_then(|time| self.swap.periods.next_open(&self.starts, time));
        Some(start.map_or_else(Vec::new, |start| self.swap.amounts(start, 1.0)))
    }
}
