use snell_models::{Error, MAX_YEARS};

use crate::{MAX_DATES, Schedule};

/// A time this close to a payment date, in years, is that date.
const SAME_TIME: f64 = 1e-8;
/// How far a time given by the user may be from the payment date it means: under an hour.
const ROUNDING: f64 = 1e-4;

/// What the holder of a swap does with its fixed leg.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FixedLeg {
    /// Pays fixed and receives floating: a payer swap.
    Pay,
    /// Receives fixed and pays floating: a receiver swap.
    Receive,
}

/// The terms of a fixed-for-floating interest-rate swap that starts today.
///
/// Both legs pay on the same evenly spaced dates. The floating rate is the simple rate for each
/// period, set at its start and paid at its end, from the curve that also discounts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swap {
    fixed_leg: FixedLeg,
    notional: f64,
    fixed_rate: f64,
    payments_per_year: f64,
    periods: usize,
}

impl Swap {
    /// A swap that ends at `maturity`. `fixed_rate` is simple and yearly: 0.06 is 6%.
    ///
    /// # Errors
    /// If the notional is not positive, the rate is beyond ±1, there are not 1 to 365 payments a
    /// year, or the maturity is not a whole number of periods.
    pub fn new(
        fixed_leg: FixedLeg,
        notional: f64,
        fixed_rate: f64,
        maturity: f64,
        payments_per_year: usize,
    ) -> Result<Self, Error> {
        Error::check_amount("notional", notional)?;
        Error::check("fixed_rate", fixed_rate, -1.0..=1.0)?;
        let frequency = Error::check("payments_per_year", payments_per_year, 1..=365)? as f64;
        Error::check("maturity", maturity, 0.0..=MAX_YEARS)?;
        let periods = (maturity * frequency).round();
        if (maturity - periods / frequency).abs() > ROUNDING
            || !(1.0..=MAX_DATES as f64).contains(&periods)
        {
            let allowed = format!("1 to {MAX_DATES} whole periods, at {frequency} a year");
            return Err(Error::invalid("maturity", maturity, allowed));
        }
        let periods = periods as usize;
        Ok(Self { fixed_leg, notional, fixed_rate, payments_per_year: frequency, periods })
    }

    /// The start of every period from `first_exercise` on: the usual dates on which to enter the
    /// swap or to cancel it.
    ///
    /// # Errors
    /// If it is negative, or no period starts that late.
    pub fn dates_from(&self, first_exercise: f64) -> Result<Vec<f64>, Error> {
        let last = self.date(self.periods - 1);
        if !(0.0..=last + ROUNDING).contains(&first_exercise) {
            let allowed = format!("from 0 to {last}, when the swap's last period starts");
            return Err(Error::invalid("first_exercise", first_exercise, allowed));
        }
        let starts = (0..self.periods).map(|period| self.date(period));
        Ok(starts.filter(|&date| date >= first_exercise - ROUNDING).collect())
    }

    pub(crate) fn notional(&self) -> f64 {
        self.notional
    }

    pub(crate) fn periods(&self) -> usize {
        self.periods
    }

    pub(crate) fn maturity(&self) -> f64 {
        self.date(self.periods)
    }

    /// The other party's side.
    pub(crate) fn reversed(self) -> Self {
        let fixed_leg = if self.sign() > 0.0 { FixedLeg::Pay } else { FixedLeg::Receive };
        Self { fixed_leg, ..self }
    }

    /// The fixed payment for one period on a notional of 1.
    pub(crate) fn coupon(&self) -> f64 {
        self.fixed_rate / self.payments_per_year
    }

    /// 1 if the holder receives fixed, and −1 if not.
    pub(crate) fn sign(&self) -> f64 {
        if self.fixed_leg == FixedLeg::Receive { 1.0 } else { -1.0 }
    }

    /// The time at which `elapsed` periods have passed.
    pub(crate) fn date(&self, elapsed: usize) -> f64 {
        elapsed as f64 / self.payments_per_year
    }

    /// How many whole periods have passed at `time`.
    pub(crate) fn elapsed(&self, time: f64) -> usize {
        ((time + SAME_TIME) * self.payments_per_year) as usize
    }

    /// The periods that start on the `dates`, in order and without repeats.
    pub(crate) fn starts(&self, dates: &[f64]) -> Result<Vec<usize>, Error> {
        let start = |&time: &f64| {
            let start = (time * self.payments_per_year).round() as usize;
            if time >= 0.0 && start < self.periods && (self.date(start) - time).abs() <= ROUNDING {
                return Ok(start);
            }
            let (period, last) = (self.date(1), self.date(self.periods - 1));
            let allowed = format!("the start of a period: a multiple of {period} up to {last}");
            Err(Error::invalid("dates", time, allowed))
        };
        let mut starts = dates.iter().map(start).collect::<Result<Vec<_>, _>>()?;
        starts.sort_unstable();
        starts.dedup();
        Ok(starts)
    }

    /// Exercise when each of `starts` periods have passed, and at last after `end`.
    pub(crate) fn schedule(&self, starts: &[usize], end: usize) -> Result<Schedule, Error> {
        let dates: Vec<f64> = starts.iter().map(|&start| self.date(start)).collect();
        Schedule::listed(self.date(end), &dates)
    }
}
