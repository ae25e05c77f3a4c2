//! Lengths of time as rate markets label them.

use super::number::{self, Mark, Percent};
use super::to_ascii;

/// Each unit's spellings, and how many of it make a year.
const UNITS: [(&[&str], f64); 5] = [
    (&["y", "yr", "yrs", "year", "years"], 1.0),
    (&["m", "mo", "mos", "mth", "mths", "month", "months"], 12.0),
    (&["w", "wk", "wks", "week", "weeks"], 365.0 / 7.0),
    (&["d", "day", "days"], 365.0),
    (&["h", "hr", "hrs", "hour", "hours"], 24.0 * 365.0),
];

/// The years in a label such as `5Y`, `1.5 Month`, `1Y6M` or `O/N`. Every number needs its unit.
pub(crate) fn label(text: &str) -> Option<f64> {
    let text = text.chars().map(to_ascii).collect::<String>().to_lowercase();
    if ["on", "o/n", "overnight"].contains(&text.trim()) {
        return Some(1.0 / 365.0);
    }
    let (mut rest, mut years) = (text.trim(), None);
    while !rest.is_empty() {
        let (count, tail) = rest.split_at(rest.find(char::is_alphabetic)?);
        let (unit, tail) =
            tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
        let mark = if count.contains(',') { Mark::Comma } else { Mark::Point };
        let count =
            number::parse(count.trim_end_matches('-'), Some(mark), Percent::Refused).ok()?;
        (rest, years) = (tail, Some(years.unwrap_or(0.0) + count / in_a_year(unit)?));
    }
    years
}

/// How many of a `unit`, such as `months`, make a year.
pub(crate) fn in_a_year(unit: &str) -> Option<f64> {
    UNITS.iter().find(|entry| entry.0.contains(&unit)).map(|entry| entry.1)
}

/// The short label of so many `years`, for a report.
pub(crate) fn name(years: f64) -> String {
    let tidy = |count: f64| (1e3 * count).round() / 1e3;
    match (tidy(years), tidy(12.0 * years)) {
        (whole, _) if whole.fract() == 0.0 && whole > 0.0 => format!("{whole}Y"),
        (_, months) if (2.0 * months).fract() == 0.0 && months > 0.0 => format!("{months}M"),
        _ => format!("{}D", tidy(365.0 * years)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_need_their_units() {
        let cases = [("5Y", 5.0), ("1.5 Month", 0.125), ("1,5 mo", 0.125), ("1y6m", 1.5)];
        for (text, years) in cases.into_iter().chain([("10-year", 10.0), ("73D", 0.2)]) {
            assert_eq!(label(text), Some(years), "{text}");
            assert_eq!(label(&name(years)), Some(years), "{text}");
        }
        for text in ["", "5", "Y", "5Y6", "5 yards", "Date", "5Yx10Y"] {
            assert_eq!(label(text), None, "{text}");
        }
    }
}
