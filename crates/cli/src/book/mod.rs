//! `snell book`.

mod format;
mod layout;
mod sink;
mod workers;

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::{Args, ValueEnum};
use serde_json::{Map, Value as Json};

pub(crate) use self::format::Format;
use self::layout::Layout;
pub(crate) use self::sink::Sink;
pub(crate) use self::workers::in_order;
use crate::error::{Error, Result};
use crate::input::date::Order;
use crate::input::{Row, Source, quoted};
use crate::job::{self, Changes, Job, Settings, Value};
use crate::output;
use crate::price::report;
use crate::progress::Bar;
use crate::threads::Threads;

/// The most columns in a book.
const MAX_COLUMNS: usize = 1000;

const EXAMPLES: &str = "\
A column is a job key, such as spot, strike, model or average.fixings; other columns are copied.
An empty cell takes its value from --set or --job.

Examples:
  snell example book > trades.csv
  snell book trades.csv --out prices.csv
  snell book trades.csv --job market.toml --set tolerance=0.01 --json";

#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// A table with one contract a row; - is standard input
    trades: PathBuf,
    /// A job file, or part of one, with the keys that the rows share
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write JSON Lines, not CSV; implied by an --out that ends in .jsonl
    #[arg(long)]
    json: bool,
    /// Copy this column to the output, though its name is or resembles a job key
    #[arg(long, value_name = "COLUMN")]
    keep: Vec<String>,
    /// How to read a date like 01/02/2024
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    #[command(flatten)]
    threads: Threads,
}

#[derive(Clone, Copy, ValueEnum)]
enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// What became of one row.
struct Outcome {
    /// Its line of the output; none for a row of totals.
    line: Option<String>,
    /// Each with the file and the line.
    warnings: Vec<Error>,
    error: Option<Error>,
}

struct Book<'a> {
    layout: Layout<'a>,
    defaults: Value,
    format: Format,
    abandoned: Arc<AtomicBool>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let defaults = defaults(arguments)?;
    let source = Source::read(&arguments.trades)?;
    let table = layout::table(&source)?;
    if table.columns().iter().filter(|column| !column.name().is_empty()).count() > MAX_COLUMNS {
        return Err(table.error(format!("it has over {MAX_COLUMNS} columns")));
    }
    let order = arguments.date_order.map(|order| match order {
        DateOrder::DayFirst => Order::DayFirst,
        DateOrder::MonthFirst => Order::MonthFirst,
    });
    let layout = Layout::new(&table, &arguments.keep, order)?;
    source
        .encoding_warning()
        .filter(|_| !layout.labels.is_empty())
        .into_iter()
        .for_each(output::warn);
    for name in &layout.strangers {
        output::warn(format!("column {} is not a job key, so it is only copied", quoted(name)));
    }
    let extension = arguments.out.as_deref().and_then(Path::extension);
    let json = arguments.json || extension.is_some_and(|ending| ending == "jsonl");
    let greeks = layout.gives("method.greeks") || defaults.at("method.greeks").is_some();
    let format = Format::new(layout.labels.iter().map(|column| column.name()), json, greeks);
    let inputs: Vec<&Path> =
        arguments.job.as_deref().into_iter().chain([&*arguments.trades]).collect();
    let mut sink = Sink::open(arguments.out.as_deref(), &inputs)?;
    format.header().map_or(Ok(()), |header| sink.write(&header))?;

    let book = Book { layout, defaults, format, abandoned: Arc::default() };
    let (rows, threads) = (table.rows().count(), arguments.threads.count());
    let (bar, mut done, mut failed) = (Bar::new(), 0, 0);
    let receive = |outcome: Option<Outcome>| {
        if let Some(outcome) = outcome {
            done += 1;
            failed += usize::from(outcome.error.is_some());
            let written = bar.aside(|| {
                outcome.warnings.iter().for_each(output::warn);
                outcome.error.iter().for_each(|error| output::report("error", error));
                outcome.line.map_or(Ok(()), |line| sink.write(&line))
            });
            written.inspect_err(|_| book.abandoned.store(true, Ordering::Relaxed))?;
        }
        bar.show(&format!("{done} of {rows} rows"), done as f64 / rows as f64);
        Ok(())
    };
    let workers = rows.clamp(1, threads);
    let finished = in_order(table.rows(), workers, threads, |row| book.outcome(&row), receive);
    bar.clear();
    match finished {
        Ok(()) if failed > 0 => {
            Err(table.error(format!("{failed} of {rows} rows were not priced")))
        }
        _ => finished,
    }
}

/// The keys that a row has unless it gives its own.
fn defaults(arguments: &Arguments) -> Result<Value> {
    if arguments.trades == Path::new("-") && arguments.job.as_deref() == Some(Path::new("-")) {
        return Err(Error::input("the trades and --job cannot both be standard input"));
    }
    let mut defaults = arguments.job.as_deref().map_or(Ok(Value::Null), job::load)?;
    let mut changes = Changes::default();
    arguments.settings.add_to(&mut changes)?;
    changes.apply(&mut defaults)?;
    defaults.set_default("model.kind", "black-scholes".into())?;
    Ok(defaults)
}

impl Book<'_> {
    fn outcome(&self, row: &Row) -> Outcome {
        let labels = self.layout.labels.iter().map(|column| row.text(column));
        match self.price(row) {
            Ok((figures, warnings)) => Outcome {
                line: Some(self.format.line(labels, figures)),
                warnings: warnings.iter().map(|warning| row.error(warning)).collect(),
                error: None,
            },
            Err(_) if row.is_total() && self.layout.lacks_names(row) => Outcome {
                line: None,
                warnings: vec![row.error("a row of totals was passed over")],
                error: None,
            },
            Err(error) => {
                let figures = Map::from_iter([("error".to_owned(), error.to_string().into())]);
                let line = Some(self.format.line(labels, figures));
                Outcome { line, warnings: Vec::new(), error: Some(row.error(error)) }
            }
        }
    }

    fn price(&self, row: &Row) -> Result<(Map<String, Json>, Vec<String>)> {
        let mut keys = self.defaults.clone();
        self.layout.changes(row)?.apply(&mut keys)?;
        let abandoned = self.abandoned.clone();
        let job = Job::read(keys)?.watched(move |_| match abandoned.load(Ordering::Relaxed) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        });
        let priced = job.price()?;
        Ok((report::figures(&job, &priced), priced.valuation.warnings))
    }
}
