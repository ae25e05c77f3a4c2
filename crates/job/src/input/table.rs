//! The table reader that every command uses.

use std::fmt::Display;
use std::sync::OnceLock;

use super::column::Column;
use super::date::{self, Date, Order};
use super::header::{self, Header};
use super::moment::Moment;
use super::number::{self, Mark, Percent};
use super::records::{Record, Records};
use super::{Reading, Source, listed, quoted};
use crate::error::{Error, Result};

/// How many rows of notes may stand under the table.
const FOOTER_ROWS: usize = 20;

/// What exports write where there is no value, in lower case.
const MISSING: [&str; 10] = ["", "null", "na", "n/a", "#n/a", "nan", "none", "-", "--", "."];

/// A delimited table under a header. Rows are split as they are asked for.
#[derive(Debug)]
pub(crate) struct Table<'a> {
    name: &'a str,
    separator: char,
    titles: Vec<Record<'a>>,
    header: Record<'a>,
    columns: Vec<Column>,
    body: Records<'a>,
    marks: OnceLock<Vec<Votes<Mark>>>,
    orders: OnceLock<Vec<Votes<Order>>>,
}

impl<'a> Table<'a> {
    /// Finds the sheet, the separator and the header: the first row that has, for each entry of
    /// `required`, a column with one of that entry's (lower-case) names.
    pub(crate) fn new(source: &'a Source, reading: &Reading, required: &[&[&str]]) -> Result<Self> {
        let (mut found, mut failure) = (Vec::new(), None);
        for sheet in reading.sheets(source) {
            match Header::find(sheet, reading, required) {
                Ok(header) => found.push((sheet, header)),
                Err(error) => failure = failure.or(Some(error)),
            }
        }
        let refuse = |why: String| Error::input(format!("{}: {why}", source.name()));
        if found.len() > 1 {
            let titles = listed(found.iter().filter_map(|found| found.0.title.as_deref()));
            return Err(refuse(format!(
                "the sheets {titles} each have a table; choose with --sheet"
            )));
        }
        let Some((sheet, Header { separator, titles, record, columns, body })) = found.pop() else {
            let titles = listed(source.sheets().iter().filter_map(|sheet| sheet.title.as_deref()));
            return Err(match failure {
                Some(error) if source.sheets().len() == 1 => error,
                Some(error) => Error::input(format!("{error}. --sheet chooses among {titles}")),
                None => refuse(format!("its sheets are hidden; --sheet chooses among {titles}")),
            });
        };
        reading.found(&columns);
        let (marks, orders) = (OnceLock::new(), OnceLock::new());
        Ok(Self {
            name: &sheet.name,
            separator,
            titles,
            header: record,
            columns,
            body,
            marks,
            orders,
        })
    }

    /// How many columns have a heading.
    pub(crate) fn headings(&self) -> usize {
        header::headings(&self.columns)
    }

    /// Every column, also those with an empty heading.
    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column that the user chose for one of `names`, or else the one with the earliest of them.
    /// Two of one name are an error.
    pub(crate) fn column(&self, names: &[&str]) -> Result<Option<&Column>> {
        let is_chosen = self.columns.iter().any(|column| column.is_chosen && column.is(names));
        for &name in names {
            let columns = self.columns.iter().filter(|column| column.is_chosen == is_chosen);
            let mut found = columns.filter(|column| column.is(&[name]));
            match (found.next(), found.next()) {
                (Some(first), Some(second)) => {
                    return Err(self.row(self.header.clone()).error(format!(
                        "columns {} and {} are both named {name}; keep one, or choose with --column {name}=HEADING",
                        first.index + 1,
                        second.index + 1
                    )));
                }
                (Some(column), None) => return Ok(Some(column)),
                _ => {}
            }
        }
        Ok(None)
    }

    /// As [`Self::column`], for a column that must be there.
    pub(crate) fn require(&self, names: &[&str]) -> Result<&Column> {
        self.column(names)?
            .ok_or_else(|| self.lacks(&format!("a column named {}", names[0]), names[0]))
    }

    /// The header lacks `what`, which `--column` would call `name`.
    pub(crate) fn lacks(&self, what: &str, name: &str) -> Error {
        let headings = self.columns.iter().map(Column::name);
        self.row(self.header.clone()).error(header::lack(what, name, headings))
    }

    pub(crate) fn separator(&self) -> char {
        self.separator
    }

    /// The rows above the header.
    pub(crate) fn titles(&self) -> impl Iterator<Item = Row<'_>> {
        self.titles.iter().map(|record| self.row(record.clone()))
    }

    /// The rows under the header, less empty ones, repeats of the header and the footer. A malformed
    /// row is still given, so that the caller can go on: see [`Row::check`].
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Send {
        let mut body = self.body.clone();
        let rows =
            std::iter::from_fn(move || body.next().filter(|row| !self.is_footer(row, &body)));
        rows.filter(|record| record.cells != self.header.cells).map(|record| self.row(record))
    }

    /// The notes under the last row, such as a vendor's "Downloaded from".
    pub(crate) fn footer(&self) -> impl Iterator<Item = Row<'_>> {
        let mut body = self.body.clone();
        let first = std::iter::from_fn(|| body.next().map(|row| (row, body.clone())))
            .find(|(row, rest)| self.is_footer(row, rest));
        let rows = first.into_iter().flat_map(|(row, rest)| std::iter::once(row).chain(rest));
        rows.map(|record| self.row(record))
    }

    /// Whether this row and the `rest` are all notes: words, in a few cells at most.
    fn is_footer(&self, record: &Record, rest: &Records) -> bool {
        let is_note = |record: &Record| {
            let filled = || record.cells.iter().filter(|cell| !cell.is_empty());
            let is_word = |word: &&str| word.starts_with(char::is_alphabetic);
            let is_prose = |cell: &str| {
                let words = cell.split_whitespace().filter(is_word).count();
                // Some scripts put no spaces between words.
                let is_foreign = !cell.is_ascii() && !cell.contains(|c: char| c.is_ascii_digit());
                is_foreign
                    || cell.contains(": ")
                    || (words >= 3 && 2 * words > cell.split_whitespace().count())
            };
            let is_number =
                |cell: &str| number::parse(cell, Some(Mark::Point), Percent::Allowed).is_ok();
            filled().next().is_some_and(|first| is_prose(first))
                && filled().count() <= (self.headings() / 3).max(1)
                && !filled().any(|cell| is_number(cell))
                && self.headings() > 1
        };
        let mut rest = rest.clone();
        is_note(record)
            && rest.by_ref().take(FOOTER_ROWS).all(|record| is_note(&record))
            && rest.next().is_none()
    }

    /// Bad input in the table as a whole.
    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::input(format!("{}: {message}", self.name))
    }

    fn row<'t>(&'t self, record: Record<'t>) -> Row<'t> {
        Row { table: self, record }
    }

    /// What the cells that can be read in one way only say: by column, and last for the table.
    fn poll<T: Copy + PartialEq>(&self, evidence: fn(&str) -> Option<T>) -> Vec<Votes<T>> {
        let width = self.columns.len();
        let mut votes = vec![Votes::None; width + 1];
        for record in self.body.clone() {
            for (index, cell) in record.cells.iter().enumerate().take(width) {
                if let Some(vote) = evidence(cell) {
                    votes[index].add(vote);
                    votes[width].add(vote);
                }
            }
        }
        votes
    }

    /// The decimal mark that the other cells give for `text`.
    pub(crate) fn mark(&self, column: &Column, text: &str) -> Option<Mark> {
        let votes = self.marks.get_or_init(|| self.poll(number::evidence));
        let (own, all) = (votes[column.index], votes[self.columns.len()]);
        // Between commas, 1.234 has a decimal point unless every other number says otherwise.
        if self.separator == ',' && !text.contains(',') {
            return all.unanimous().or(Some(Mark::Point));
        }
        own.unanimous().or(all.unanimous())
    }

    /// The order of day and month that the other cells give.
    pub(crate) fn order(&self, column: &Column) -> Option<Order> {
        let votes = self.orders.get_or_init(|| self.poll(date::evidence));
        votes[column.index].unanimous().or(votes[self.columns.len()].unanimous())
    }
}

#[derive(Clone, Copy, Debug)]
enum Votes<T> {
    None,
    All(T),
    Split,
}

impl<T: Copy + PartialEq> Votes<T> {
    fn add(&mut self, vote: T) {
        *self = match *self {
            Self::None => Self::All(vote),
            Self::All(earlier) if earlier == vote => Self::All(vote),
            _ => Self::Split,
        };
    }

    fn unanimous(self) -> Option<T> {
        if let Self::All(vote) = self { Some(vote) } else { None }
    }
}

/// One row. Its errors name the file, the line, the column and the value.
#[derive(Clone, Debug)]
pub(crate) struct Row<'a> {
    table: &'a Table<'a>,
    record: Record<'a>,
}

impl Row<'_> {
    /// The line of the file, from 1.
    pub(crate) fn line(&self) -> usize {
        self.record.line
    }

    /// Fails if the cells cannot be matched to the columns. Reading a number or a date checks this.
    pub(crate) fn check(&self) -> Result<()> {
        self.fault().map_or(Ok(()), |why| Err(self.error(why)))
    }

    /// What [`check`](Self::check) objects to, without the place.
    pub(crate) fn fault(&self) -> Option<String> {
        let width =
            self.table.columns.iter().rposition(|c| !c.name.is_empty()).map_or(0, |i| i + 1);
        if self.record.unclosed_quote {
            Some("a cell opens with a quote and does not end with one".to_owned())
        } else if self.record.is_too_wide || self.cells().skip(width).any(|cell| !cell.is_empty()) {
            Some(format!(
                "the row has more cells than the header's {width}; a value that contains {:?} needs quotes",
                self.table.separator
            ))
        } else {
            None
        }
    }

    pub(crate) fn cells(&self) -> impl Iterator<Item = &str> {
        self.record.cells.iter().map(|cell| &**cell)
    }

    /// The trimmed cell; empty if the row ends before it.
    pub(crate) fn text(&self, column: &Column) -> &str {
        self.record.cells.get(column.index).map_or("", |cell| cell)
    }

    /// Whether the cell is empty or says so, as "null" and "n/a" do.
    pub(crate) fn is_missing(&self, column: &Column) -> bool {
        MISSING.iter().any(|word| self.text(column).eq_ignore_ascii_case(word))
    }

    /// Whether the cell is one of `words`, compared as [`Column::is`] compares headings.
    pub(crate) fn says(&self, column: &Column, words: &[&str]) -> bool {
        Column::new(0, self.text(column)).is(words)
    }

    /// Whether this is a spreadsheet's row of totals.
    pub(crate) fn is_total(&self) -> bool {
        let label = self.cells().find(|cell| cell.contains(char::is_alphabetic)).unwrap_or("");
        // Total and SUM are also companies, whose rows are full.
        let is_full = self.cells().filter(|cell| !cell.is_empty()).count() >= self.table.headings();
        let is_first = self.cells().next() == Some(label) && label != "SUM";
        (is_first || !is_full)
            && Column::new(0, label).is(&["total", "totals", "grand total", "sum"])
    }

    /// An amount, such as a price: a percent sign is refused.
    pub(crate) fn number(&self, column: &Column) -> Result<f64> {
        self.parse_number(column, Percent::Refused)
    }

    /// An amount above zero.
    pub(crate) fn positive(&self, column: &Column) -> Result<f64> {
        let value = self.number(column)?;
        if value > 0.0 { Ok(value) } else { Err(self.cell_error(column, "must be above zero")) }
    }

    /// A rate or a volatility: `20%`, or `20` in a column whose unit is percent, is 0.2.
    pub(crate) fn fraction(&self, column: &Column) -> Result<f64> {
        let implied = ["%", "percent", "pct", "inpercent"].contains(&column.unit());
        self.parse_number(column, if implied { Percent::Implied } else { Percent::Allowed })
    }

    fn parse_number(&self, column: &Column, percent: Percent) -> Result<f64> {
        self.check()?;
        let text = self.text(column);
        // Only an ambiguous cell is worth a pass over the table.
        number::parse(text, None, percent)
            .or_else(|_| number::parse(text, self.table.mark(column, text), percent))
            .map_err(|why| self.cell_error(column, why))
    }

    /// A date; the table's other dates settle whether the day or the month is first.
    pub(crate) fn date(&self, column: &Column) -> Result<Date> {
        self.check()?;
        date::parse(self.text(column), self.table.order(column))
            .map_err(|why| self.cell_error(column, why))
    }

    /// A [`date`](Self::date) with its time of day, if that is not midnight.
    pub(crate) fn moment(&self, column: &Column) -> Result<Moment> {
        self.check()?;
        Moment::parse(self.text(column), self.table.order(column))
            .map(Moment::unless_midnight)
            .map_err(|why| self.cell_error(column, why))
    }

    /// Bad input in this row.
    pub(crate) fn error(&self, message: impl Display) -> Error {
        Error::input(format!("{}, line {}: {message}", self.table.name, self.line()))
    }

    /// Bad input in one cell; `why` follows the column and the value, as in "must be above zero".
    pub(crate) fn cell_error(&self, column: &Column, why: impl Display) -> Error {
        match self.text(column) {
            "" => self.error(format!("{} is empty", column.name)),
            text => self.error(format!("{} {} {why}", column.name, quoted(text))),
        }
    }
}

#[cfg(test)]
mod tests;
