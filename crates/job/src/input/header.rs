//! Finds a table in a sheet: its separator, its header, and what stands above that.

use super::column::{Column, letters};
use super::records::{MAX_COLUMNS, Record, Records};
use super::source::Sheet;
use super::{Reading, listed};
use crate::error::{Error, Result};

/// How many rows may stand above the header.
const TITLE_ROWS: usize = 50;

#[derive(Debug)]
pub(super) struct Header<'a> {
    pub(super) separator: char,
    pub(super) titles: Vec<Record<'a>>,
    pub(super) record: Record<'a>,
    pub(super) columns: Vec<Column>,
    pub(super) body: Records<'a>,
}

impl<'a> Header<'a> {
    /// The first row that has, for each entry of `required`, a column with one of its names.
    pub(super) fn find(sheet: &'a Sheet, reading: &Reading, required: &[&[&str]]) -> Result<Self> {
        let text = sheet.text()?;
        // R's write.zoo parts quoted headings by spaces.
        let spaces =
            text.starts_with('"') && text.lines().next().is_some_and(|l| l.contains("\" \""));
        let separators: &[char] = match (&sheet.title, spaces) {
            (Some(_), _) => &[','],
            (None, true) => &[',', ';', '\t', '|', ' '],
            (None, false) => &[',', ';', '\t', '|'],
        };
        // A title, or a header split at the wrong separator, can have the names too. It is narrower.
        let mut widest: Option<Self> = None;
        let mut nearest: Option<(Vec<&[&str]>, usize, Record)> = None;
        for &separator in separators {
            let (mut body, mut titles) = (Records::new(text, separator), Vec::new());
            while let Some(record) = body.next().filter(|_| titles.len() <= TITLE_ROWS) {
                let cells = record.cells.iter().enumerate();
                let columns: Vec<Column> = cells.map(|(i, name)| reading.column(i, name)).collect();
                let mut absent = required.to_vec();
                absent.retain(|names| !columns.iter().any(|column| column.is(names)));
                let width = headings(&columns);
                if absent.is_empty() {
                    if widest.as_ref().is_none_or(|other| headings(&other.columns) < width) {
                        let (titles, record, body) = (titles.clone(), record.clone(), body.clone());
                        widest = Some(Self { separator, titles, record, columns, body });
                    }
                    if width > 1 {
                        break;
                    }
                } else {
                    let is_word = |column: &&Column| column.key.starts_with(char::is_alphabetic);
                    let words = columns.iter().filter(is_word).count();
                    let is_nearer = |(fewest, most, _): &(Vec<_>, usize, _)| {
                        (absent.len(), *most) < (fewest.len(), words)
                    };
                    if nearest.as_ref().is_none_or(is_nearer) {
                        nearest = Some((absent, words, record.clone()));
                    }
                }
                titles.push(record);
            }
        }
        let refuse = |record: &Record, why: String| {
            let too_wide = format!("the table is over the limit of {MAX_COLUMNS} columns");
            let why = if record.is_too_wide { too_wide } else { why };
            Err(Error::input(format!("{}, line {}: {why}", sheet.name, record.line)))
        };
        match (widest, nearest) {
            (Some(header), _) if header.record.is_too_wide => refuse(&header.record, String::new()),
            (Some(header), _) => Ok(header.with_units()),
            (None, Some((absent, _, record))) => {
                let wanted: Vec<&str> = absent.iter().map(|names| names[0]).collect();
                let what = format!("a column named {}", wanted.join(", and one named "));
                refuse(&record, lack(&what, wanted[0], record.cells.iter().map(|cell| &**cell)))
            }
            (None, None) => Err(Error::input(format!("{} has no table", sheet.name))),
        }
    }

    /// Takes in a row of units under the header, if there is one.
    fn with_units(mut self) -> Self {
        const UNITS: [&str; 10] =
            ["", "%", "percent", "pct", "days", "years", "usd", "eur", "gbp", "points"];
        let is_unit = |cell: &str| {
            let bracketed = cell.starts_with(['(', '[']) && cell.ends_with([')', ']']);
            !cell.contains(|c: char| c.is_ascii_digit())
                && (bracketed || UNITS.contains(&letters(cell).to_lowercase().as_str()))
        };
        let mut body = self.body.clone();
        if let Some(row) = body.next().filter(|row| row.cells.iter().all(|cell| is_unit(cell))) {
            for (column, cell) in self.columns.iter_mut().zip(&row.cells) {
                if column.unit.is_empty() {
                    column.unit = Column::new(0, &format!("({cell})")).unit;
                }
            }
            self.body = body;
        }
        self
    }
}

/// How many columns have a heading.
pub(super) fn headings(columns: &[Column]) -> usize {
    columns.iter().filter(|column| !column.name.is_empty()).count()
}

/// How every command says that a column is missing: `what` it is, what there is, and the cure.
pub(super) fn lack<'a>(what: &str, name: &str, headings: impl Iterator<Item = &'a str>) -> String {
    format!(
        "the header lacks {what}. Its headings are {}. If one of them holds it, give --column {name}=HEADING",
        listed(headings)
    )
}
