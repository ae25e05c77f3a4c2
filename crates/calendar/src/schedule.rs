use jiff::Span;
use jiff::civil::Date;

use crate::{Calendar, DayCount, Error};

/// One period of a schedule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Period {
    /// Its start before rolling.
    pub unadjusted_start: Date,
    /// The business day on which it starts.
    pub start: Date,
    /// The business day on which it ends and pays.
    pub payment: Date,
    /// The day by which an option on the period must be exercised.
    pub notice: Date,
    /// The years from `start` to `payment`, by the day count.
    pub accrual: f64,
}

/// The rules that turn a start and a maturity into periods.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Conventions {
    calendar: Calendar,
    day_count: DayCount,
    notice_days: u16,
}

impl Conventions {
    /// Conventions without notice.
    pub fn new(calendar: Calendar, day_count: DayCount) -> Self {
        Self { calendar, day_count, notice_days: 0 }
    }

    /// Notice is due this many business days before a period starts.
    #[must_use]
    pub fn with_notice_days(self, notice_days: u16) -> Self {
        Self { notice_days, ..self }
    }

    /// The periods from `start` to `maturity`, earliest first.
    ///
    /// Dates are counted back from the maturity in whole months, so a short period comes first. A
    /// month that lacks the maturity's day uses its last. Each date then rolls by modified
    /// following, and a period that this leaves empty is dropped.
    ///
    /// # Errors
    /// If `payments_per_year` does not divide 12, or no period is left.
    pub fn periods(
        &self,
        start: Date,
        maturity: Date,
        payments_per_year: usize,
    ) -> Result<Vec<Period>, Error> {
        if !matches!(payments_per_year, 1 | 2 | 3 | 4 | 6 | 12) {
            return Err(Error::Frequency(payments_per_year));
        }
        let before = |months: i64| maturity.checked_sub(Span::new().try_months(months).ok()?).ok();
        let mut payment = self.calendar.modified_following(maturity)?;
        let mut periods = Vec::new();
        for months in (0..).step_by(12 / payments_per_year).skip(1) {
            let unadjusted_start = before(months).map_or(start, |date| date.max(start));
            let rolled = self.calendar.modified_following(unadjusted_start)?;
            if rolled < payment {
                periods.push(Period {
                    unadjusted_start,
                    start: rolled,
                    payment,
                    notice: self
                        .calendar
                        .add_business_days(rolled, -i32::from(self.notice_days))?,
                    accrual: self.day_count.year_fraction(rolled, payment),
                });
                payment = rolled;
            }
            if unadjusted_start == start {
                break;
            }
        }
        periods.reverse();
        if periods.is_empty() { Err(Error::NoPeriod { start, maturity }) } else { Ok(periods) }
    }
}
