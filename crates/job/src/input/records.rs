//! Splits delimited text into records.
//!
//! The `csv` crate is not used because it lets one stray quote swallow every later row, and takes a
//! quote after a separator and a space as text.

use std::borrow::Cow;

/// The most columns in a table. Empty ones beyond them do not count.
pub(super) const MAX_COLUMNS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub(super) struct Record<'a> {
    /// Counted from 1.
    pub(super) line: usize,
    /// Trimmed, and without their quotes.
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) unclosed_quote: bool,
    /// Whether cells beyond [`MAX_COLUMNS`] were left out.
    pub(super) is_too_wide: bool,
}

/// The records that hold something: empty rows, comments and Markdown fences are passed over.
#[derive(Clone, Debug)]
pub(super) struct Records<'a> {
    rest: &'a str,
    line: usize,
    separator: char,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, separator: char) -> Self {
        Self { rest: text, line: 1, separator }
    }

    fn record(&mut self) -> Record<'a> {
        let mut record = Record { line: self.line, ..Record::default() };
        loop {
            let opened = self.rest.trim_start_matches(' ').strip_prefix('"');
            let quoted = opened.and_then(|inside| self.quoted_cell(inside));
            record.unclosed_quote |= opened.is_some() && quoted.is_none();
            let cell = quoted.unwrap_or_else(|| self.plain_cell());
            if record.cells.len() < MAX_COLUMNS {
                record.cells.push(cell);
            } else {
                record.is_too_wide |= !cell.is_empty();
            }
            let mut characters = self.rest.chars();
            let end = characters.next();
            self.rest = characters.as_str();
            if end != Some(self.separator) {
                self.line += 1;
                return record;
            }
        }
    }

    fn plain_cell(&mut self) -> Cow<'a, str> {
        let end = self.rest.find([self.separator, '\n']).unwrap_or(self.rest.len());
        let (cell, rest) = self.rest.split_at(end);
        self.rest = rest;
        cell.trim().into()
    }

    /// The cell whose opening quote precedes `inside`, if a closing quote ends it.
    fn quoted_cell(&mut self, inside: &'a str) -> Option<Cow<'a, str>> {
        let mut end = inside.find('"')?;
        while inside[end + 1..].starts_with('"') {
            end += 2 + inside[end + 2..].find('"')?;
        }
        let rest = inside[end + 1..].trim_start_matches(|c| c == ' ' && c != self.separator);
        if !(rest.is_empty() || rest.starts_with([self.separator, '\n'])) {
            return None;
        }
        self.rest = rest;
        self.line += inside[..end].matches('\n').count();
        Some(inside[..end].trim().replace("\"\"", "\"").into())
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Record<'a>;

    fn next(&mut self) -> Option<Record<'a>> {
        while !self.rest.is_empty() {
            let record = self.record();
            let first = &record.cells[0];
            let alone = !record.is_too_wide && record.cells[1..].iter().all(|cell| cell.is_empty());
            if !(alone && (first.is_empty() || first.starts_with(['#', '`']))) {
                return Some(record);
            }
        }
        None
    }
}
