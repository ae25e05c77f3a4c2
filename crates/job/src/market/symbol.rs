//! Option symbols, and what their roots say.

use super::Side;
use crate::input::date::Date;

/// Index roots that settle at the open, each with its roots that settle at the close.
const INDICES: [(&str, &[&str]); 5] = [
    ("SPX", &["SPXW", "SPXQ", "SPXPM"]),
    ("NDX", &["NDXP"]),
    ("RUT", &["RUTW", "RUTQ"]),
    ("DJX", &["DJXW"]),
    ("VIX", &[]),
];

/// The terms in a symbol of a US exchange.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Symbol {
    pub(super) root: String,
    pub(super) expiry: Date,
    pub(super) side: Side,
    pub(super) strike: f64,
}

impl Symbol {
    /// Reads the OCC's `XYZ260416C00090000`, brokers' `.XYZ260416C90`, and Cboe's older
    /// `26 Apr 90.00 (XYZ2616D90-E)`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let bracketed = text.strip_suffix(')').and_then(|text| text.rsplit_once('('));
        let code = match bracketed {
            Some((_, code)) => code.split('-').next()?,
            None => text.strip_prefix("O:").unwrap_or(text).trim_start_matches(['.', '-']),
        };
        let code = Some(code.replace(' ', "").to_uppercase()).filter(|code| code.is_ascii())?;
        let (head, tail) = code.split_at(code.rfind(char::is_alphabetic)?);
        let (letter, digits) = (tail.as_bytes()[0], &tail[1..]);
        let (root, date) = head.split_at(head.len().checked_sub(bracketed.map_or(6, |_| 4))?);
        let is_number = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
        if root.is_empty() || !is_number(date) || !is_number(digits) {
            return None;
        }
        let pair = |index: usize| date[2 * index..2 * index + 2].parse::<i8>().ok();
        // In the older form A to L are the calls' months, and M to X the puts'.
        let (side, month, day) = match (bracketed, letter) {
            (None, b'C') => (Side::Call, pair(1)?, pair(2)?),
            (None, b'P') => (Side::Put, pair(1)?, pair(2)?),
            (Some(_), b'A'..=b'L') => (Side::Call, (letter - b'A' + 1) as i8, pair(1)?),
            (Some(_), b'M'..=b'X') => (Side::Put, (letter - b'M' + 1) as i8, pair(1)?),
            _ => return None,
        };
        let expiry = Date::new(2000 + i16::from(pair(0)?), month, day).ok()?;
        let parts = if digits.len() == 8 && !digits.contains('.') { 1000.0 } else { 1.0 };
        let strike = digits.parse::<f64>().ok().filter(|strike| strike.is_normal())? / parts;
        Some(Self { root: root.trim_end_matches('_').to_owned(), expiry, side, strike })
    }
}

pub(super) fn settles_at_the_open(root: &str) -> bool {
    root == "VIXW" || INDICES.iter().any(|index| index.0 == root)
}

pub(super) fn underlying(root: &str) -> &str {
    match INDICES.iter().find(|index| index.1.contains(&root)) {
        Some(index) => index.0,
        None if root == "VIXW" => "VIX",
        None => root,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_form_gives_the_same_terms() {
        let expiry = Date::constant(2026, 4, 16);
        let put = Symbol { root: "XYZ1".into(), expiry, side: Side::Put, strike: 92.5 };
        let forms = "XYZ1260416P00092500|XYZ1  260416P00092500|O:XYZ1260416P00092500|\
            .xyz1260416p92.5|26 Apr 92.50 (XYZ12616P92.5-E)";
        for text in forms.split('|') {
            assert_eq!(Symbol::parse(text).as_ref(), Some(&put), "{text}");
        }
        for text in ["", "XYZ", "C90", "XYZ261316C90", "XYZ260416C", "(é)", "260416C00090000"] {
            assert_eq!(Symbol::parse(text), None, "{text}");
        }
    }

    #[test]
    fn roots_name_their_underlying() {
        let roots = ["DB1", "SPXW", "VIXW", "SNOW", "7203"];
        assert_eq!(roots.map(underlying), ["DB1", "SPX", "VIX", "SNOW", "7203"]);
    }
}
