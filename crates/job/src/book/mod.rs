//! Prices a table of trades.

mod layout;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Map;

use self::layout::Layout;
use crate::batch::{self, Batch, Format, Receive, Work, in_order};
use crate::error::{Error, Result};
use crate::input::date::Order;
use crate::input::{Row, Source, Table, quoted};
use crate::job::{Job, Keys, Value};
use crate::options::{self, Options};
use crate::price::{Priced, report};

/// The most columns in a book.
const MAX_COLUMNS: usize = 1000;

const DATE_ORDERS: &[(&str, Order)] =
    &[("day-first", Order::DayFirst), ("month-first", Order::MonthFirst)];

struct Book<'a> {
    table: Table<'a>,
    layout: Layout,
    defaults: Value,
}

/// Reads a table with one contract a row. A row has the `shared` keys unless it gives its own.
///
/// The `options` are the flags of `snell book` that say how to read it, such as `keep` and
/// `date-order`.
///
/// # Errors
/// If an option or the header is at fault. A fault in a row is that row's error.
pub fn book<'a>(trades: &'a Source, shared: Keys, options: &[(&str, &str)]) -> Result<Batch<'a>> {
    let options = Options::new(options);
    let kept = options.each("keep", |name| Ok(name.to_owned()))?;
    let order = options.get("date-order", |text| options::choice(text, DATE_ORDERS))?;
    options.finish()?;
    let mut defaults = shared.0;
    defaults.set_default("model.kind", "black-scholes".into())?;

    let table = layout::table(trades)?;
    if table.headings() > MAX_COLUMNS {
        return Err(table.error(format!("it has over {MAX_COLUMNS} columns")));
    }
    let layout = Layout::new(&table, &kept, order)?;
    let mut warnings =
        Vec::from_iter(trades.encoding_warning().filter(|_| !layout.labels.is_empty()));
    for name in &layout.strangers {
        warnings.push(format!("column {} is not a job key, so it is only copied", quoted(name)));
    }
    let greeks = layout.gives("method.greeks") || defaults.at("method.greeks").is_some();
    let format = Format::new(layout.labels.iter().map(|column| column.name()), greeks);
    let rows = table.rows().count();
    Ok(Batch { format, warnings, rows, work: Box::new(Book { table, layout, defaults }) })
}

impl Work for Book<'_> {
    fn run(&self, rows: Range<usize>, threads: usize, receive: Receive) -> Result<()> {
        let abandoned = Arc::new(AtomicBool::new(false));
        in_order(
            self.table.rows().skip(rows.start).take(rows.len()),
            rows.len().clamp(1, threads),
            threads,
            |row| self.outcome(&row, abandoned.clone()),
            |row| receive(row).inspect_err(|_| abandoned.store(true, Ordering::Relaxed)),
        )
    }

    fn shortfall(&self, failed: usize, rows: usize) -> Error {
        self.table.error(format!("{failed} of {rows} rows were not priced"))
    }
}

impl Book<'_> {
    fn outcome(&self, row: &Row, abandoned: Arc<AtomicBool>) -> batch::Row {
        let placed = |message: &str| row.error(message).to_string();
        let (figures, warnings, error) = match self.price(row, abandoned) {
            Ok(priced) => {
                let warnings = priced.valuation.warnings.iter().map(|warning| placed(warning));
                (Some(report::figures(&priced.job, &priced)), warnings.collect(), None)
            }
            Err(_) if row.is_total() && self.layout.lacks_names(row) => {
                (None, vec![placed("a row of totals was passed over")], None)
            }
            Err(error) => {
                let figures = Map::from_iter([("error".to_owned(), error.to_string().into())]);
                (Some(figures), Vec::new(), Some(placed(&error.to_string())))
            }
        };
        let labels = self.layout.labels.iter().map(|column| row.text(column).to_owned()).collect();
        batch::Row { line: row.line(), warnings, error, labels, figures }
    }

    fn price(&self, row: &Row, abandoned: Arc<AtomicBool>) -> Result<Priced> {
        let mut keys = self.defaults.clone();
        self.layout.changes(row)?.apply(&mut keys)?;
        let job = Job::read(keys)?.watched(move |_, _| match abandoned.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        job.price()
    }
}
