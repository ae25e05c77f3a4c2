use snell_models::{Error, MAX_YEARS};

use crate::MAX_DATES;
use crate::period::ROUNDING;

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
/// period, set at its start and paid at its end, from the curve that also discounts. A
/// [`DatedSwap`](crate::DatedSwap) has none of these limits.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Swap {
    pub(crate) fixed_leg: FixedLeg,
    pub(crate) notional: f64,
    pub(crate) fixed_rate: f64,
    payments_per_year: f64,
    pub(crate) periods: usize,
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

    /// The time at which `elapsed` periods have passed.
    pub(crate) fn date(&self, elapsed: usize) -> f64 {
        elapsed as f64 / self.payments_per_year
    }
}
