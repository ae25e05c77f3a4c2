use snell_models::time::SAME_DATE;
use snell_models::{Error, MAX_YEARS};

use crate::MAX_DATES;

/// How far a time given by the user may be from the payment date it means: under an hour.
pub(crate) const ROUNDING: f64 = 1e-4;
/// The most that one period's balance may be, as a multiple of the notional.
const MAX_BALANCE: f64 = 1e3;

/// One period of a swap or a bond, which pays at its end. Times are in years from today, and are
/// negative in the past.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Period {
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) accrual: f64,
    pub(crate) notice: f64,
    pub(crate) balance: f64,
}

impl Period {
    /// A period that pays `accrual` × a yearly rate on the whole notional, and needs no notice.
    ///
    /// # Errors
    /// Unless it ends after it starts, both are within [`MAX_YEARS`], and the accrual is not
    /// negative.
    pub fn new(start: f64, end: f64, accrual: f64) -> Result<Self, Error> {
        Error::check("start", start, -MAX_YEARS..=MAX_YEARS)?;
        if Error::check("maturity", end, -MAX_YEARS..=MAX_YEARS)? < start + 2.0 * SAME_DATE {
            return Err(Error::invalid("maturity", end, format!("after the start, {start}")));
        }
        Error::check("accrual", accrual, 0.0..=MAX_YEARS)?;
        Ok(Self { start, end, accrual, notice: start, balance: 1.0 })
    }

    /// Even periods counted back from `maturity`, of which the first may be short. Each accrues
    /// its length.
    ///
    /// # Errors
    /// As [`Period::new`], or unless there are 1 to 365 payments a year and at most [`MAX_DATES`].
    pub fn even(start: f64, maturity: f64, payments_per_year: usize) -> Result<Vec<Self>, Error> {
        let frequency = Error::check("payments_per_year", payments_per_year, 1..=365)? as f64;
        Self::new(start, maturity, 0.0)?;
        let count = ((maturity - start - ROUNDING) * frequency).ceil().max(1.0) as usize;
        check_count(count)?;
        let date = |left: usize| match maturity - left as f64 / frequency {
            _ if left == count => start,
            time if time.abs() <= ROUNDING && left > 0 => 0.0,
            time => time,
        };
        let period = |left| Self::new(date(left + 1), date(left), date(left) - date(left + 1));
        (0..count).rev().map(period).collect()
    }

    /// An option that takes effect at the period's start must be exercised at this earlier `time`.
    ///
    /// # Errors
    /// If it is after the start.
    pub fn with_notice(self, time: f64) -> Result<Self, Error> {
        Ok(Self { notice: Error::check("notice", time, -MAX_YEARS..=self.start)?, ..self })
    }

    /// Only this `share` of the notional is outstanding in the period.
    ///
    /// # Errors
    /// Unless it is 0 to 1,000.
    pub fn with_balance(self, share: f64) -> Result<Self, Error> {
        Ok(Self { balance: Error::check("balance", share, 0.0..=MAX_BALANCE)?, ..self })
    }

    /// When it starts.
    pub fn start(&self) -> f64 {
        self.start
    }

    /// When it ends and pays.
    pub fn end(&self) -> f64 {
        self.end
    }

    /// The years for which it pays.
    pub fn accrual(&self) -> f64 {
        self.accrual
    }
}

fn check_count(count: usize) -> Result<(), Error> {
    if count <= MAX_DATES {
        return Ok(());
    }
    let allowed = format!("few enough for at most {MAX_DATES} periods");
    Err(Error::invalid("payments_per_year", format!("{count} periods"), allowed))
}

/// Periods that follow one another, of which at least the last is still to pay.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Periods(pub(crate) Vec<Period>);

impl Periods {
    pub(crate) fn new(periods: &[Period]) -> Result<Self, Error> {
        check_count(periods.len())?;
        let maturity = periods.last().map_or(0.0, Period::end);
        if maturity <= SAME_DATE {
            return Err(Error::invalid("maturity", maturity, "after today"));
        }
        for pair in periods.windows(2) {
            if pair[1].start != pair[0].end {
                let allowed = format!("the end of the period before, {}", pair[0].end);
                return Err(Error::invalid("start", pair[1].start, allowed));
            }
            if pair[1].notice < pair[0].notice + 2.0 * SAME_DATE {
                let allowed = format!("after that of the period before, {}", pair[0].notice);
                return Err(Error::invalid("notice", pair[1].notice, allowed));
            }
        }
        Ok(Self(periods.to_vec()))
    }

    pub(crate) fn maturity(&self) -> f64 {
        self[self.len() - 1].end
    }

    /// How many have started by `time`.
    pub(crate) fn begun(&self, time: f64) -> usize {
        self.partition_point(|period| period.start <= time + SAME_DATE)
    }

    /// How many have paid by `time`.
    pub(crate) fn paid(&self, time: f64) -> usize {
        self.partition_point(|period| period.end <= time + SAME_DATE)
    }

    /// The periods that start on the `dates` and whose notice has not passed, in order and
    /// without repeats.
    pub(crate) fn starting(&self, dates: &[f64]) -> Result<Vec<usize>, Error> {
        let index = |&time: &f64| {
            let next = self.partition_point(|period| period.start < time - ROUNDING);
            let index = next.min(self.len() - 1);
            if (self[index].start - time).abs() <= ROUNDING {
                return Ok(index);
            }
            let allowed = format!("the start of a period, such as {}", self[index].start);
            Err(Error::invalid("dates", time, allowed))
        };
        let mut chosen = dates.iter().map(index).collect::<Result<Vec<_>, _>>()?;
        chosen.retain(|&index| self[index].notice >= 0.0);
        chosen.sort_unstable();
        chosen.dedup();
        Ok(chosen)
    }

    pub(crate) fn notices(&self, chosen: &[usize]) -> Vec<f64> {
        chosen.iter().map(|&index| self[index].notice).collect()
    }

    /// Those of the `chosen` periods whose notice is due after `time`.
    pub(crate) fn open_after<'a>(&self, chosen: &'a [usize], time: f64) -> &'a [usize] {
        &chosen[chosen.partition_point(|&index| self[index].notice <= time + SAME_DATE)..]
    }

    /// The first of the `chosen` periods that can still be taken at `time`.
    pub(crate) fn next_open(&self, chosen: &[usize], time: f64) -> Option<usize> {
        self.open_after(chosen, time - 2.0 * SAME_DATE).first().copied()
    }

    /// When the period starts that is taken at `time`, or `time` if none is.
    pub(crate) fn effective(&self, chosen: &[usize], time: f64) -> f64 {
        self.next_open(chosen, time).map_or(time, |next| self[next].start)
    }

    /// The times after today at which a period starts or pays.
    pub(crate) fn dates(&self) -> Vec<f64> {
        let dates = std::iter::once(self[0].start).chain(self.iter().map(Period::end));
        dates.filter(|&time| time > SAME_DATE).collect()
    }
}

impl std::ops::Deref for Periods {
    type Target = [Period];

    fn deref(&self) -> &[Period] {
        &self.0
    }
}
