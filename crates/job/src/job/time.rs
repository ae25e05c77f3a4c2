//! Times in a job: years, tenors and dates, counted from `market.valuation_date`.

use super::Field;
use super::value::Value;
use crate::error::Result;
use crate::input::date::{self, Date};
use crate::input::moment::Moment;
use crate::input::tenor;

/// Within so many days, the hours left out of a time are over 3% of it.
const NEAR_DAYS: i64 = 30;

impl Field<'_> {
    pub(super) fn moment(&self) -> Result<Moment> {
        let text = match self.value {
            Value::Text(text) => text.clone(),
            Value::Integer(whole) => whole.to_string(),
            _ => return Err(self.invalid("a date like 2024-01-31")),
        };
        Moment::parse(&text, None).map_err(|why| self.error(why))
    }

    pub(super) fn date(&self) -> Result<Date> {
        Ok(self.moment()?.date)
    }

    /// Whether [`time`](Self::time) takes this for a calendar date.
    pub(crate) fn is_date(&self) -> bool {
        matches!(self.value, Value::Text(_)) && self.date().is_ok()
    }

    /// Years from today: a number, a tenor such as `6M`, or a date that is not past.
    pub(crate) fn time(&self) -> Result<f64> {
        self.on_side(self.signed_time()?, "after")
    }

    /// Years up to today: a number, a tenor, or the date from which they are counted.
    pub(crate) fn time_since(&self) -> Result<f64> {
        let years = self.signed_time()?;
        self.on_side(if self.is_date() { 0.0 - years } else { years }, "before")
    }

    fn on_side(&self, years: f64, side: &str) -> Result<f64> {
        match self.context.now.get().filter(|_| years < 0.0 && self.is_date()) {
            Some(now) => Err(self.invalid(format!("on or {side} the valuation date, {now}"))),
            None => Ok(years),
        }
    }

    /// A maturity's [`time`](Self::time), with a warning where hours matter and cannot be counted.
    pub(crate) fn maturity(&self) -> Result<f64> {
        let years = self.time()?;
        let end = self.moment().ok().filter(|_| self.is_date());
        if let Some((now, end)) = self.context.now.get().zip(end)
            && (now.time.is_none() || end.time.is_none())
        {
            let days = date::days_between(now.date, end.date);
            let has_hours = [now, end].iter().any(|one| one.unless_midnight().time.is_some());
            if days == 0 || (has_hours && days <= NEAR_DAYS) {
                self.warn(format!(
                    "is taken to be {days} whole days away; to count the hours, give the time of \
                     day in both it and market.valuation_date"
                ));
            }
        }
        Ok(years)
    }

    /// A [`time`](Self::time) for something that drops out once it is past: then `None`.
    pub(crate) fn time_unless_past(&self) -> Result<Option<f64>> {
        let years = self.signed_time()?;
        Ok(Some(years).filter(|_| !(years < 0.0 && self.is_date())))
    }

    /// The years to an ex-date; `None` if the spot has already dropped, as it has on that day.
    pub(crate) fn ex_date(&self) -> Result<Option<f64>> {
        let mut years = self.signed_time()?;
        if let Some(now) = self.context.now.get().filter(|_| self.is_date()) {
            // The spot drops overnight.
            let moment = self.moment()?;
            years = now.years_until(Moment { time: moment.time.or(Some(0)), ..moment });
            if moment.date != now.date && years <= 0.0 {
                return Ok(None);
            }
        }
        if years <= 0.0 {
            self.warn("is not after today, so the spot is taken to be without that dividend");
        }
        Ok(Some(years).filter(|&years| years > 0.0))
    }

    /// At least one time, less the dates that are past. The library would sort them, but a time out
    /// of order is usually a slip.
    pub(crate) fn increasing_times(&self) -> Result<Vec<f64>> {
        let times = self.each(Self::signed_time)?;
        match times.windows(2).position(|pair| pair[1] <= pair[0]) {
            Some(index) => Err(self.items()[index + 1].invalid("later than the time before it")),
            None if times.is_empty() => Err(self.invalid("a list of at least one time")),
            None => Ok(self.each(Self::time_unless_past)?.into_iter().flatten().collect()),
        }
    }

    /// Negative for a date that is past.
    fn signed_time(&self) -> Result<f64> {
        let Value::Text(text) = self.value else { return self.number() };
        let moment = match (self.moment(), self.number(), tenor::label(text)) {
            (Ok(moment), ..) => moment,
            (_, Ok(years), _) | (_, _, Some(years)) => return Ok(years),
            (Err(unclear), ..) if text.matches(['/', '-']).count() >= 2 => return Err(unclear),
            (_, Err(unclear), _) if text.contains(',') => return Err(unclear),
            _ => {
                return Err(
                    self.invalid("a number of years, a tenor like 6M, or a date like 2024-01-31")
                );
            }
        };
        match self.context.now.get() {
            Some(now) => Ok(now.years_until(moment)),
            None => Err(self.error("is a date, so market.valuation_date is needed")),
        }
    }
}
