//! A date with its time of day, where the text gives one.

use std::fmt;

use super::date::{self, Date, Order};
use super::to_ascii;

pub(crate) const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    pub(crate) date: Date,
    /// Seconds since midnight.
    pub(crate) time: Option<i64>,
    /// Seconds ahead of UTC.
    pub(crate) offset: Option<i64>,
}

impl Moment {
    /// As [`date::parse`], keeping the time.
    pub(crate) fn parse(text: &str, order: Option<Order>) -> Result<Self, String> {
        let date = date::parse(text, order)?;
        let text = text.chars().map(to_ascii).collect::<String>().to_ascii_lowercase();
        let (time, offset) = match text.split_once(':') {
            Some((before, after)) => clock(before, after).ok_or("has no such time of day")?,
            None => (day_fraction(text.trim()), None),
        };
        Ok(Self { date, time, offset })
    }

    /// For an option.
    pub(crate) fn argument(text: &str) -> Result<Self, String> {
        Self::parse(text, None).map_err(|why| format!("it {why}"))
    }

    /// Tables write midnight where they have no time.
    pub(crate) fn unless_midnight(self) -> Self {
        if self.time == Some(0) { self.date.into() } else { self }
    }

    /// Years to `end` by Actual/365 Fixed. Unless both have a time these are whole days, and unless
    /// both have a zone they share one.
    pub(crate) fn years_until(self, end: Self) -> f64 {
        let difference = |ends: Option<(i64, i64)>| ends.map(|(start, end)| end - start);
        let Some(seconds) = difference(self.time.zip(end.time)) else {
            return date::year_fraction(self.date, end.date);
        };
        let seconds = seconds - difference(self.offset.zip(end.offset)).unwrap_or(0);
        years(DAY * date::days_between(self.date, end.date) + seconds)
    }
}

pub(crate) fn years(seconds: i64) -> f64 {
    seconds as f64 / DAY as f64 / 365.0
}

impl From<Date> for Moment {
    fn from(date: Date) -> Self {
        Self { date, time: None, offset: None }
    }
}

/// As ISO 8601.
impl fmt::Display for Moment {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}", self.date)?;
        let Some(time) = self.time else { return Ok(()) };
        write!(formatter, "T{:02}:{:02}:{:02}", time / HOUR, time / 60 % 60, time % 60)?;
        let Some(offset) = self.offset else { return Ok(()) };
        let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
        write!(formatter, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
    }
}

/// The time and the zone, from the text on either side of the first colon.
fn clock(before: &str, after: &str) -> Option<(Option<i64>, Option<i64>)> {
    let stem = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let hour: i64 = before[stem.len()..].parse().ok()?;
    let is_zone_alone = stem.ends_with('+') || (stem.ends_with('-') && after.trim().len() == 2);
    if is_zone_alone && !stem.ends_with(" -") {
        return Some((None, None));
    }
    let end = after.find(|c: char| !c.is_ascii_digit() && !":.".contains(c));
    let (digits, rest) = after.split_at(end.unwrap_or(after.len()));
    let (minute, second) = digits.split_once(':').unwrap_or((digits, "0"));
    let (minute, second) = (minute.parse::<i64>().ok()?, second.parse::<f64>().ok()?);
    let rest = rest.replace(['.', ' ', ':'], "");
    let (hour, zone) = match rest.split_at_checked(2) {
        Some(("am", zone)) if hour <= 12 => (hour % 12, zone),
        Some(("pm", zone)) if hour <= 12 => (hour % 12 + 12, zone),
        _ => (hour, rest.as_str()),
    };
    let time = (hour <= 24 && minute < 60 && second < 61.0)
        .then(|| HOUR * hour + 60 * minute + second as i64)
        .filter(|&time| time <= DAY)?;
    Some((Some(time), offset(zone)))
}

/// Other names of zones are ambiguous, or change with the season.
fn offset(zone: &str) -> Option<i64> {
    match zone {
        "z" | "utc" | "gmt" => Some(0),
        "est" => Some(-5 * HOUR),
        "edt" => Some(-4 * HOUR),
        _ => {
            let signed = zone.trim_start_matches(char::is_alphabetic);
            let number = i64::from(signed.parse::<i16>().ok()?);
            let number = if signed.len() > 3 { number } else { 100 * number };
            signed.starts_with(['+', '-']).then_some(HOUR * (number / 100) + 60 * (number % 100))
        }
    }
}

/// The time in a spreadsheet's day count, such as 45322.5.
fn day_fraction(text: &str) -> Option<i64> {
    let (_, digits) = text.split_once(['.', ',']).filter(|parts| parts.0.len() == 5)?;
    let fraction: f64 = format!("0.{digits}").parse().ok()?;
    (fraction > 0.0).then(|| (fraction * DAY as f64).round() as i64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_six_hours_later_agree() {
        let start = Moment::parse("2024-01-31T10:00:00-05:00", None).unwrap();
        let spellings = "2024-01-31 16:00|2024-01-31T21:00:00Z|2024-01-31T22:00:00.000+01:00|\
            Jan 31 2024 @ 16:00 ET|January 31, 2024 at 4:00 PM EST|1/31/24 4:00pm|45322.666667|\
            2024-02-01 02:30 +0530";
        for text in spellings.split('|') {
            let end = Moment::parse(text, None).unwrap();
            assert_eq!(start.years_until(end), 0.25 / 365.0, "{text}");
            assert_eq!(Moment::parse(&end.to_string(), None), Ok(end), "{text}");
        }
    }

    #[test]
    fn a_date_alone_counts_whole_days() {
        let start = Moment::parse("2024-01-31 10:00", None).unwrap();
        for text in ["2024-02-01", "2024-02-01-05:00", "45323"] {
            assert_eq!(start.years_until(Moment::parse(text, None).unwrap()), 1.0 / 365.0);
        }
        assert!(Moment::parse("2024-01-31 25:00", None).unwrap_err().contains("time of day"));
    }
}
