//! Numbers as people and spreadsheets write them.

use super::to_ascii;

/// The character before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

/// A number's text, split from its sign, currency, exponent and percent sign.
struct Spelling {
    negative: bool,
    digits: String,
    exponent: i32,
    percent: bool,
}

impl Spelling {
    fn new(text: &str) -> Option<Self> {
        let padding = [' ', '$', '€', '£', '¥'];
        let text: String = text.chars().map(to_ascii).collect();
        let mut rest = text.trim_matches(padding);
        let negative = rest.starts_with('-') || (rest.starts_with('(') && rest.ends_with(')'));
        if negative && rest.starts_with('(') {
            rest = &rest[1..rest.len() - 1];
        } else {
            rest = rest.strip_prefix(['-', '+']).unwrap_or(rest);
        }
        let percent = rest.ends_with('%');
        rest = rest.strip_suffix('%').unwrap_or(rest).trim_matches(padding);
        let (digits, exponent) = match rest.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, i32::from(exponent.parse::<i16>().ok()?)),
            None => (rest, 0),
        };
        Some(Self { negative, digits: digits.to_owned(), exponent, percent })
    }

    /// The value times 10^`shift` if `mark` starts the fraction, when that reading is well formed.
    fn value(&self, mark: Mark, shift: i32) -> Option<f64> {
        let (point, thousands) = if mark == Mark::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = self.digits.split_once(point).unwrap_or((&self.digits, ""));
        let groups: Vec<&str> = whole.split([thousands, ' ', '\'']).collect();
        if let [first, middle @ .., last] = groups.as_slice() {
            // Indian grouping has pairs before the last three digits.
            let regular = |size| first.len() <= size && middle.iter().all(|g| g.len() == size);
            let leads = !first.is_empty() && !first.starts_with('0');
            if !(leads && last.len() == 3 && (regular(3) || regular(2))) || self.exponent != 0 {
                return None;
            }
        }
        let whole = groups.concat();
        if !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        // Shifting the exponent, not dividing, gives "3.57%" the very bits of "0.0357".
        let value: f64 = format!("{whole}.{fraction}e{}", self.exponent + shift).parse().ok()?;
        value.is_finite().then_some(if self.negative { -value } else { value })
    }
}

/// The decimal mark that `text` proves, if it is a number that can be read in one way only.
pub(crate) fn evidence(text: &str) -> Option<Mark> {
    if !text.contains(['.', ',']) {
        return None;
    }
    let spelling = Spelling::new(text)?;
    match (spelling.value(Mark::Point, 0), spelling.value(Mark::Comma, 0)) {
        (Some(_), None) => Some(Mark::Point),
        (None, Some(_)) => Some(Mark::Comma),
        _ => None,
    }
}

/// What a percent sign means for a quantity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Percent {
    /// The quantity is an amount, such as a price.
    Refused,
    /// `20%` is 0.2, and `20` is 20.
    Allowed,
    /// The column is in percent: `20%` and `20` are both 0.2.
    Implied,
}

/// Reads a finite number. `mark` settles spellings like `1,234`, which are refused without it.
///
/// The error is a phrase to follow the quoted text, such as "is not a number".
pub(crate) fn parse(text: &str, mark: Option<Mark>, percent: Percent) -> Result<f64, String> {
    let not_a_number = || "is not a number".to_owned();
    let spelling = Spelling::new(text).ok_or_else(not_a_number)?;
    let shift = if spelling.percent || percent == Percent::Implied { -2 } else { 0 };
    let value = match (spelling.value(Mark::Point, shift), spelling.value(Mark::Comma, shift)) {
        (None, None) => return Err(not_a_number()),
        (Some(value), None) | (None, Some(value)) => value,
        (Some(point), Some(comma)) => match mark {
            Some(Mark::Comma) => comma,
            None if point != comma => {
                return Err(format!(
                    "could be {point} or {comma}; write it without a thousands separator, \
                     or with other than three decimals"
                ));
            }
            _ => point,
        },
    };
    if spelling.percent && percent == Percent::Refused {
        return Err("is a percentage, where a plain number is needed".to_owned());
    }
    Ok(value)
}

/// For an option: a rate or a yield, where `5%` is 0.05.
pub(crate) fn rate_argument(text: &str) -> Result<f64, String> {
    match argument(text, Percent::Allowed)? {
        rate if rate.abs() < 1.0 => Ok(rate),
        _ => Err("it must be between -1 and 1; write 2 percent as 0.02 or 2%".to_owned()),
    }
}

/// For an option: a finite number.
pub(crate) fn number_argument(text: &str) -> Result<f64, String> {
    argument(text, Percent::Refused)
}

fn argument(text: &str, percent: Percent) -> Result<f64, String> {
    let mark = (!text.contains(',')).then_some(Mark::Point);
    parse(text, mark, percent).map_err(|why| format!("it {why}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_with_one_reading_need_no_context() {
        let cases = [
            ("4,468.17", 4468.17),
            ("4.468,17", 4468.17),
            ("4\u{a0}468,17", 4468.17),
            ("4'468.17", 4468.17),
            ("4468,170", 4468.17),
            ("1,234,567", 1_234_567.0),
            ("12,34,567.5", 1_234_567.5),
            ("0,357", 0.357),
            (".5", 0.5),
            ("3.57 %", 0.0357),
            ("4.468E+03", 4468.0),
            ("\u{2212}1.5", -1.5),
            ("($1,200.50)", -1200.5),
            ("-$3", -3.0),
            ("１２．５", 12.5),
        ];
        for (text, value) in cases {
            assert_eq!(parse(text, None, Percent::Allowed), Ok(value), "{text}");
        }
    }

    #[test]
    fn three_digits_after_a_separator_need_the_mark() {
        assert!(parse("3,400", None, Percent::Refused).unwrap_err().contains("3400 or 3.4"));
        assert_eq!(parse("3,400", Some(Mark::Point), Percent::Refused), Ok(3400.0));
        assert_eq!(parse("3,400", Some(Mark::Comma), Percent::Refused), Ok(3.4));
        assert_eq!(parse("3.400", Some(Mark::Comma), Percent::Refused), Ok(3400.0));
    }

    #[test]
    fn other_text_is_refused() {
        for text in ["", ".", "-", "(", "NaN", "inf", "1e999", "1.2.3", "1 2", "--1", "ca. 5", "5%"]
        {
            assert!(parse(text, Some(Mark::Point), Percent::Refused).is_err(), "{text}");
        }
    }
}
