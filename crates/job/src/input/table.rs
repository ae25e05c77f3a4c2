//! The table reader that every command uses.

use std::fmt::Display;
use std::sync::OnceLock;

use super::date::{self, Date, Order};
use super::number::{self, Mark, Percent};
use super::records::{Record, Records};
use super::{Source, quoted, to_ascii};
use crate::error::{Error, Result};

/// How many rows may stand above the header.
const TITLE_ROWS: usize = 50;

/// What exports write where there is no value, in lower case.
const MISSING: [&str; 10] = ["", "null", "na", "n/a", "#n/a", "nan", "none", "-", "--", "."];

#[derive(Clone, Debug)]
pub(crate) struct Column {
    index: usize,
    name: String,
    key: String,
    unit: String,
}

impl Column {
    fn new(index: usize, name: &str) -> Self {
        let text = name.chars().map(to_ascii).collect::<String>().to_lowercase();
        let (words, unit) = text.split_once(['(', '[']).unwrap_or((&text, ""));
        let unit = if text.contains('%') { "%".to_owned() } else { letters(unit) };
        Self { index, name: name.to_owned(), key: letters(words), unit }
    }

    /// The position, from 0.
    pub(crate) fn index(&self) -> usize {
        self.index
    }

    /// The heading as written.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether the heading is one of `names`, whatever its case, spacing, punctuation and unit.
    pub(crate) fn is(&self, names: &[&str]) -> bool {
        let same = |name: &&str| self.key.chars().eq(name.chars().filter(|c| c.is_alphanumeric()));
        names.iter().any(same)
    }

    /// In lower case, from brackets in the heading or from a row of units; or empty.
    pub(crate) fn unit(&self) -> &str {
        &self.unit
    }
}

fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}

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
    /// Finds the separator and the header: the first row that has, for each entry of `required`, a
    /// column with one of that entry's (lower-case) names.
    pub(crate) fn new(source: &'a Source, required: &[&[&str]]) -> Result<Self> {
        let mut nearest: Option<(Record, Vec<&[&str]>)> = None;
        // A title, or a header split at the wrong separator, can have the names too. It is narrower.
        let mut widest: Option<Self> = None;
        for separator in [',', ';', '\t', '|'] {
            let mut body = Records::new(source.text(), separator);
            let mut titles = Vec::new();
            while let Some(header) = body.next().filter(|_| titles.len() <= TITLE_ROWS) {
                let columns: Vec<Column> =
                    header.cells.iter().enumerate().map(|(i, name)| Column::new(i, name)).collect();
                let mut absent = required.to_vec();
                absent.retain(|names| !columns.iter().any(|column| column.is(names)));
                if absent.is_empty() {
                    let table = Self {
                        name: source.name(),
                        separator,
                        titles: titles.clone(),
                        header: header.clone(),
                        columns,
                        body: body.clone(),
                        marks: OnceLock::new(),
                        orders: OnceLock::new(),
                    };
                    let headings = table.headings();
                    if widest.as_ref().is_none_or(|other| other.headings() < headings) {
                        widest = Some(table);
                    }
                    if headings > 1 {
                        break;
                    }
                } else if nearest.as_ref().is_none_or(|(_, fewest)| absent.len() < fewest.len()) {
                    nearest = Some((header.clone(), absent));
                }
                titles.push(header);
            }
        }
        if let Some(table) = widest {
            return Ok(table.with_units());
        }
        let (place, absent) = match nearest {
            Some((row, absent)) if absent.len() < required.len() => {
                (format!(", line {}: the header lacks", row.line), absent)
            }
            _ => (": found no header with".to_owned(), required.to_vec()),
        };
        let wanted: Vec<String> = absent.iter().map(|names| names.join(" or ")).collect();
        Err(Error::input(format!(
            "{}{place} a column named {}",
            source.name(),
            wanted.join(", and one named ")
        )))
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

    /// How many columns have a heading.
    pub(crate) fn headings(&self) -> usize {
        self.columns.iter().filter(|column| !column.name.is_empty()).count()
    }

    /// Every column, also those with an empty heading.
    pub(crate) fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The column with the earliest of `names` that the header has. Two of one name are an error.
    pub(crate) fn column(&self, names: &[&str]) -> Result<Option<&Column>> {
        for &name in names {
            let mut found = self.columns.iter().filter(|column| column.is(&[name]));
            match (found.next(), found.next()) {
                (Some(first), Some(second)) => {
                    return Err(self.row(self.header.clone()).error(format!(
                        "columns {} and {} are both named {name}; keep one",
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
            .ok_or_else(|| self.error(format!("it needs a column named {}", names.join(" or "))))
    }

    pub(crate) fn separator(&self) -> char {
        self.separator
    }

    /// The rows above the header.
    pub(crate) fn titles(&self) -> impl Iterator<Item = Row<'_>> {
        self.titles.iter().map(|record| self.row(record.clone()))
    }

    /// The rows under the header, less empty ones and repeats of the header. A malformed row is
    /// still given, so that the caller can go on: see [`Row::check`].
    pub(crate) fn rows(&self) -> impl Iterator<Item = Row<'_>> + Send {
        let rows = self.body.clone().filter(|record| record.cells != self.header.cells);
        rows.map(|record| self.row(record))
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

    fn mark(&self, column: &Column, text: &str) -> Option<Mark> {
        let votes = self.marks.get_or_init(|| self.poll(number::evidence));
        let (own, all) = (votes[column.index], votes[self.columns.len()]);
        // Between commas, 1.234 has a decimal point unless every other number says otherwise.
        if self.separator == ',' && !text.contains(',') {
            return all.unanimous().or(Some(Mark::Point));
        }
        own.unanimous().or(all.unanimous())
    }

    fn order(&self, column: &Column) -> Option<Order> {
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
        } else if self.cells().skip(width).any(|cell| !cell.is_empty()) {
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
        let label = self.cells().find(|cell| !cell.is_empty()).unwrap_or("");
        Column::new(0, label).is(&["total", "totals", "grand total", "sum"])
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
