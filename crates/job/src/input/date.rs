//! Calendar dates in their usual spellings.

use jiff::ToSpan;
pub(crate) use jiff::civil::Date;

use super::to_ascii;

/// Which of day and month comes first in a date like 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Order {
    DayFirst,
    MonthFirst,
}

const MONTHS: &str =
    "january february march april may june july august september october november december";
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Calendar days from `start` to `end`; negative if `end` is earlier.
pub(crate) fn days_between(start: Date, end: Date) -> i64 {
    end.duration_since(start).as_hours() / 24
}

/// Years from `start` to `end` by Actual/365 Fixed.
pub(crate) fn year_fraction(start: Date, end: Date) -> f64 {
    days_between(start, end) as f64 / 365.0
}

/// Reads a date, ignoring a weekday before it and a time after it. `order` settles spellings like
/// 01/02/2024, which are refused without it.
///
/// The error is a phrase to follow the quoted text, such as "is not a date".
pub(crate) fn parse(text: &str, order: Option<Order>) -> Result<Date, String> {
    match (read(text, Order::DayFirst), read(text, Order::MonthFirst)) {
        (None, None) => Err("is not a date; write it like 2024-01-31".to_owned()),
        (Some(date), None) | (None, Some(date)) => Ok(date),
        (Some(day_first), Some(month_first)) => match order {
            Some(Order::MonthFirst) => Ok(month_first),
            // Those who write dates with points put the day first.
            None if day_first != month_first && text.matches('.').count() < 2 => {
                Err(format!("could be {day_first} or {month_first}; write it in one of those ways"))
            }
            _ => Ok(day_first),
        },
    }
}

/// For an option.
pub(crate) fn argument(text: &str) -> Result<Date, String> {
    parse(text, None).map_err(|why| format!("it {why}"))
}

/// The order that `text` proves, if it is a date in one order only.
pub(crate) fn evidence(text: &str) -> Option<Order> {
    if text.matches(['/', '-', '.']).count() < 2 {
        return None;
    }
    match (read(text, Order::DayFirst), read(text, Order::MonthFirst)) {
        (Some(_), None) => Some(Order::DayFirst),
        (None, Some(_)) => Some(Order::MonthFirst),
        _ => None,
    }
}

fn read(text: &str, order: Order) -> Option<Date> {
    let text = text.chars().map(to_ascii).collect::<String>().to_ascii_lowercase();
    let text = text.trim();
    if let Some(date) = from_number(text) {
        return Some(date);
    }
    let mut words = words(text).skip_while(|word| position(WEEKDAYS, word).is_some());
    let [first, second, third] = [words.next()?, words.next()?, words.next()?];
    if words.next().is_some() && !text.contains(':') {
        return None;
    }
    let (year, month, day) = match (position(MONTHS, first), position(MONTHS, second)) {
        (Some(month), _) => (third, month, second),
        (_, Some(month)) if first.len() == 4 => (first, month, third),
        (_, Some(month)) => (third, month, first),
        _ if first.len() == 4 => (first, second.parse().ok()?, third),
        _ if order == Order::DayFirst => (third, second.parse().ok()?, first),
        _ => (third, first.parse().ok()?, second),
    };
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        // The POSIX rule for two-digit years.
        (2, year) => year + if year < 69 { 2000 } else { 1900 },
        _ => return None,
    };
    Date::new(year, month, day.parse().ok()?).ok()
}

/// 20240131, or a spreadsheet's five-digit day count (1927 to 2173), perhaps with a time.
fn from_number(text: &str) -> Option<Date> {
    let (whole, time) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !whole.bytes().chain(time.bytes()).all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let number: i32 = whole.parse().ok()?;
    match whole.len() {
        5 => Date::constant(1899, 12, 30).checked_add(number.days()).ok(),
        8 => Date::new((number / 10_000) as i16, (number / 100 % 100) as i8, (number % 100) as i8)
            .ok(),
        _ => None,
    }
}

/// The runs of digits and the runs of letters, less the endings of 1st, 2nd, 3rd and 4th.
fn words(text: &str) -> impl Iterator<Item = &str> {
    let class = |byte: &u8| (byte.is_ascii_digit(), byte.is_ascii_alphabetic());
    text.as_bytes()
        .chunk_by(move |a, b| class(a) == class(b))
        .filter(|run| run[0].is_ascii_alphanumeric())
        .filter_map(|run| std::str::from_utf8(run).ok())
        .filter(|word| !["st", "nd", "rd", "th"].contains(word))
}

/// Counts from 1 to the name that `word` abbreviates.
fn position(names: &str, word: &str) -> Option<i8> {
    (1..)
        .zip(names.split(' '))
        .find(|(_, name)| word.len() >= 3 && name.starts_with(word))
        .map(|n| n.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn usual_spellings_agree() {
        let spellings = "2024-01-31|2024/1/31|31/01/2024|1/31/24|31.01.2024|31 Jan 2024|31-JAN-24|\
            31JAN2024|Wed Jan 31 2024|January 31st, 2024|20240131|45322|45322.5|2024年1月31日|\
            2024-01-31T16:00:00-05:00|Jan 31 2024 @ 10:55 ET|January 31, 2024 at 6:01 PM EDT";
        for text in spellings.split('|') {
            assert_eq!(parse(text, None), Ok(Date::constant(2024, 1, 31)), "{text}");
        }
    }

    #[test]
    fn ambiguous_and_impossible_dates_are_refused() {
        assert!(parse("01/02/2024", None).unwrap_err().contains("2024-02-01 or 2024-01-02"));
        assert_eq!(parse("01/02/2024", Some(Order::MonthFirst)), Ok(Date::constant(2024, 1, 2)));
        for text in ["2023-02-29", "13/13/2024", "0.5", "345", "", "Jan 2024", "1 2 2024 5"] {
            assert!(parse(text, Some(Order::DayFirst)).is_err(), "{text}");
        }
    }

    #[test]
    fn a_leap_year_is_longer_than_one() {
        let years = year_fraction(Date::constant(2024, 1, 1), Date::constant(2025, 1, 1));
        assert_eq!(years, 366.0 / 365.0);
    }
}
