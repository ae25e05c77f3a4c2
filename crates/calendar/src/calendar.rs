use std::collections::BTreeSet;

use jiff::civil::{Date, Weekday};

use crate::{Error, holidays};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rules {
    Target,
    NewYork,
    London,
    Weekends,
    AlwaysOpen,
}

/// The days on which payments can be made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Calendar {
    rules: Rules,
    holidays: BTreeSet<Date>,
}

impl Calendar {
    /// TARGET, the euro's payment system.
    pub fn target() -> Self {
        Self::new(Rules::Target)
    }

    /// The Federal Reserve's. The stock and bond markets close on other days.
    pub fn new_york() -> Self {
        Self::new(Rules::NewYork)
    }

    /// The bank holidays of England and Wales.
    pub fn london() -> Self {
        Self::new(Rules::London)
    }

    /// Closed on Saturdays and Sundays only.
    pub fn weekends() -> Self {
        Self::new(Rules::Weekends)
    }

    /// Open every day, so that no date rolls.
    pub fn always_open() -> Self {
        Self::new(Rules::AlwaysOpen)
    }

    fn new(rules: Rules) -> Self {
        Self { rules, holidays: BTreeSet::new() }
    }

    /// Also closed on these days.
    #[must_use]
    pub fn with_holidays(mut self, holidays: impl IntoIterator<Item = Date>) -> Self {
        self.holidays.extend(holidays);
        self
    }

    /// Whether it is open on `date`.
    pub fn is_business_day(&self, date: Date) -> bool {
        let weekend = matches!(date.weekday(), Weekday::Saturday | Weekday::Sunday);
        let closed = match self.rules {
            Rules::Target => weekend || holidays::target(date),
            Rules::NewYork => weekend || holidays::new_york(date),
            Rules::London => weekend || holidays::london(date),
            Rules::Weekends => weekend,
            Rules::AlwaysOpen => false,
        };
        !closed && !self.holidays.contains(&date)
    }

    /// The business day that is `days` of them after `date`, or before it if `days` is negative.
    /// With 0 it is `date` itself, open or not.
    ///
    /// # Errors
    /// If that is beyond the years of a [`Date`].
    pub fn add_business_days(&self, date: Date, days: i32) -> Result<Date, Error> {
        let (mut reached, mut left) = (date, days.unsigned_abs());
        while left > 0 {
            let next = if days > 0 { reached.tomorrow() } else { reached.yesterday() };
            reached = next.map_err(|_| Error::OutOfRange(date))?;
            left -= u32::from(self.is_business_day(reached));
        }
        Ok(reached)
    }

    /// The first business day from `date` on, or the last before it if that would change the month.
    ///
    /// # Errors
    /// As [`Calendar::add_business_days`].
    pub fn modified_following(&self, date: Date) -> Result<Date, Error> {
        if self.is_business_day(date) {
            return Ok(date);
        }
        match self.add_business_days(date, 1) {
            Ok(following) if following <= date.last_of_month() => Ok(following),
            _ => self.add_business_days(date, -1),
        }
    }
}
