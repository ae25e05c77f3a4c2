//! A table whose rows are worked out apart, and handed on in order.

mod format;
mod total;
mod workers;

use std::fmt;
use std::ops::{ControlFlow, Range};

use serde_json::{Map, Value};

pub(crate) use self::format::Format;
pub(crate) use self::total::Position;
pub use self::total::Total;
pub(crate) use self::workers::in_order;
use crate::error::{Error, Result};

/// Hears each row in turn, and `None` while it waits for one. An error stops the run.
pub(crate) type Receive<'a> = &'a mut dyn FnMut(Option<Row>) -> Result<()>;

/// What one kind of table does with its rows.
pub(crate) trait Work: Send + Sync {
    fn run(&self, rows: Range<usize>, threads: usize, receive: Receive) -> Result<()>;

    /// The error of a run in which some rows failed.
    fn shortfall(&self, failed: usize, rows: usize) -> Error;
}

/// A book or a chain that has been read, and whose rows are still to be worked out.
pub struct Batch<'a> {
    pub(crate) format: Format,
    pub(crate) warnings: Vec<String>,
    pub(crate) rows: usize,
    pub(crate) work: Box<dyn Work + 'a>,
}

/// What became of one row. Its [`Batch`] gives its figures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// Its line in the source, from 1.
    pub line: usize,
    /// Each names the source and the line.
    pub warnings: Vec<String>,
    /// Why it has no figures, with the source and the line.
    pub error: Option<String>,
    pub(crate) labels: Vec<String>,
    /// None for a row that is passed over, such as one of totals.
    pub(crate) figures: Option<Map<String, Value>>,
    pub(crate) position: Option<Position>,
}

impl Batch<'_> {
    /// How many rows there are.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Doubts about the table as a whole.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Works out some `rows`, counted from 0, on `threads` threads of its own. A row's figures
    /// depend on neither.
    ///
    /// `receive` runs on the calling thread. It hears each row in order, and `None` a few times a
    /// second while it waits. A `Break` cancels the run.
    ///
    /// # Errors
    /// [`Error::Input`] says how many rows failed, and comes only after every row was received.
    pub fn run(
        &self,
        rows: Range<usize>,
        threads: usize,
        mut receive: impl FnMut(Option<Row>) -> ControlFlow<()>,
    ) -> Result<()> {
        let (rows, mut failed) = (rows.start.min(self.rows)..rows.end.min(self.rows), 0);
        self.work.run(rows.clone(), threads.max(1), &mut |row| {
            failed += usize::from(row.as_ref().is_some_and(|row| row.error.is_some()));
            receive(row).continue_value().ok_or(Error::Cancelled)
        })?;
        if failed == 0 { Ok(()) } else { Err(self.work.shortfall(failed, rows.len())) }
    }

    /// The names of the output's columns.
    pub fn columns(&self) -> Vec<&str> {
        self.format.names().collect()
    }

    /// A value or null for each of the [`columns`](Self::columns). Like the other forms of a row,
    /// it is `None` for one that is passed over, such as a row of totals.
    pub fn cells(&self, row: &Row) -> Option<Vec<Value>> {
        Some(self.format.cells(&row.labels, row.figures.as_ref()?))
    }

    /// The first line of the CSV output, with its line end.
    pub fn csv_header(&self) -> String {
        self.format.header()
    }

    /// A line of CSV, with its line end. No cell of it runs as a spreadsheet's formula.
    pub fn to_csv(&self, row: &Row) -> Option<String> {
        self.cells(row).map(format::line)
    }

    /// An object of the JSON Lines output.
    pub fn to_json(&self, row: &Row) -> Option<Value> {
        Some(self.format.json(&row.labels, row.figures.as_ref()?))
    }
}

impl fmt::Debug for Batch<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut fields = formatter.debug_struct("Batch");
        fields.field("rows", &self.rows).field("columns", &self.columns()).finish_non_exhaustive()
    }
}
