//! Prices a table of trades.

mod headings;
mod layout;
mod position;
#[cfg(test)]
mod tests;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use serde_json::Map;

use self::layout::{Cells, Layout};
use self::position::Holdings;
use crate::batch::{self, Batch, Format, Position, Receive, Work, in_order};
use crate::error::{Error, Result};
use crate::input::date::Order;
use crate::input::vocabulary::{CURRENCY, DIRECTION, MULTIPLIER, QUANTITY};
use crate::input::{Reading, Row, Source, Table, quoted};
use crate::job::{Job, Keys, Value};
use crate::options::{self, Options};
use crate::price::{Priced, report};

const DATE_ORDERS: &[(&str, Order)] =
    &[("day-first", Order::DayFirst), ("month-first", Order::MonthFirst)];

struct Book<'a> {
    table: Table<'a>,
    layout: Layout,
    holdings: Option<Holdings>,
    defaults: Value,
}

/// Reads a table with one contract a row. A row has the `shared` keys unless it gives its own.
///
/// The `options` are the flags of `snell book` that say how to read it, such as `keep`,
/// `date-order`, `sheet` and `column`.
///
/// # Errors
/// If an option or the header is at fault. A fault in a row is that row's error.
pub fn book<'a>(trades: &'a Source, shared: Keys, options: &[(&str, &str)]) -> Result<Batch<'a>> {
    let options = Options::new(options);
    let kept = options.each("keep", |name| Ok(name.to_owned()))?;
    let order = options.get("date-order", |text| options::choice(text, DATE_ORDERS))?;
    let mut names = headings::names();
    names
        .extend([QUANTITY, MULTIPLIER, DIRECTION, CURRENCY].concat().into_iter().map(String::from));
    let reading = Reading::new(&options, &[trades], &names)?;
    options.finish()?;
    let mut defaults = shared.0;
    defaults.set_default("model.kind", "black-scholes".into())?;

    let table = layout::table(trades, &reading, &defaults)?;
    reading.finish()?;
    let layout = Layout::new(&table, &kept, order, &defaults)?;
    let mut warnings =
        Vec::from_iter(trades.encoding_warning().filter(|_| !layout.labels.is_empty()));
    for name in &layout.strangers {
        warnings.push(format!("column {} is not used, so it is only copied", quoted(name)));
    }
    warnings.extend(table.footer().map(|row| row.error("a note was passed over").to_string()));
    let holdings = Holdings::new(&table);
    let is_given = |key: &&str| layout.gives(key) || defaults.at(key).is_some();
    let greeks = ["method.greeks", "method.cross_gammas"].iter().any(is_given);
    let format =
        Format::new(layout.labels.iter().map(|column| column.name()), greeks, holdings.is_some());
    let rows = table.rows().count();
    Ok(Batch { format, warnings, rows, work: Box::new(Book { table, layout, holdings, defaults }) })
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
        let labels = self.layout.labels.iter().map(|column| row.text(column).to_owned()).collect();
        let (mut cells, mut value) = (self.layout.cells(&self.table, row), None);
        let (figures, warnings, error) = match self.price(&mut cells, abandoned) {
            Ok(mut priced) => {
                match self.holdings.as_ref().map(|holdings| holdings.units(&mut cells)) {
                    Some(Ok(units)) => value = Some(units * priced.valuation.price.value + 0.0),
                    Some(Err(why)) => {
                        cells.warnings.push(format!("{why}, so the position has no value"))
                    }
                    None => {}
                }
                priced.valuation.warnings.splice(..0, cells.warnings);
                let warnings = priced.valuation.warnings.iter().map(|warning| placed(warning));
                let mut figures = report::figures(&priced.job, &priced);
                figures.extend(value.map(|value| ("position_value".to_owned(), value.into())));
                (Some(figures), warnings.collect(), None)
            }
            Err(_) if row.is_total() && self.layout.lacks_names(row) => {
                (None, vec![placed("a row of totals was passed over")], None)
            }
            Err(error) => {
                let figures = Map::from_iter([("error".to_owned(), error.to_string().into())]);
                let warnings = cells.warnings.iter().map(|warning| placed(warning));
                (Some(figures), warnings.collect(), Some(placed(&error.to_string())))
            }
        };
        let holdings = self.holdings.as_ref().filter(|_| figures.is_some());
        let position =
            holdings.map(|holdings| Position { currency: holdings.currency(row), value });
        batch::Row { line: row.line(), warnings, error, labels, figures, position }
    }

    fn price(&self, cells: &mut Cells, abandoned: Arc<AtomicBool>) -> Result<Priced> {
        let mut keys = self.defaults.clone();
        self.layout.apply(cells, &mut keys)?;
        let job =
            Job::read(keys)?.with_progress(move |_| match abandoned.load(Ordering::Relaxed) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            });
        job.price()
    }
}
