//! Files as people save them: bytes to text, text to rows, cells to numbers and dates.

mod column;
pub(crate) mod date;
mod header;
pub(crate) mod moment;
pub(crate) mod number;
mod reading;
mod records;
mod source;
mod table;
pub(crate) mod tenor;
pub(crate) mod vocabulary;
mod workbook;

pub(crate) use column::Column;
pub(crate) use reading::Reading;
pub use source::Source;
pub(crate) use table::{Row, Table};

/// `text` in quotes for a message: on one line, and cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// Names in quotes for a message, cut short if there are many.
pub(crate) fn listed<'a>(names: impl Iterator<Item = &'a str>) -> String {
    const MOST: usize = 30;
    let mut names = names.filter(|name| !name.is_empty());
    let shown: Vec<String> = names.by_ref().take(MOST).map(quoted).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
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
