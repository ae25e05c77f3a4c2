//! Files as people save them: bytes to text, text to rows, cells to numbers and dates.

pub(crate) mod date;
pub(crate) mod number;
mod records;
mod source;
mod table;
pub(crate) mod tenor;

pub use source::Source;
pub(crate) use table::{Column, Row, Table};

/// `text` in quotes for a message: on one line, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// Full-width forms, typographic minus signs and special spaces as their ASCII counterparts.
fn to_ascii(character: char) -> char {
    match character {
        '\u{ff01}'..='\u{ff5e}' => char::from((u32::from(character) - 0xfee0) as u8),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{2019}' => '\'',
        _ if character.is_whitespace() => ' ',
        _ => character,
    }
}
