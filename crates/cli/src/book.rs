//! `snell book`.

use std::path::{Path, PathBuf};

use clap::Args;
use snell_job::{Keys, Source};

use crate::error::{Error, Result};
use crate::options;
use crate::rows::Rows;
use crate::settings::Settings;
use crate::tables::Layout;

const EXAMPLES: &str = "\
A column is a job key, such as spot, strike, model or average.fixings; other columns are copied.
An empty cell takes its value from --set or --job. With a quantity, positions are valued and summed.

Examples:
  snell example book > trades.csv
  snell book trades.csv --out prices.csv
  snell book trades.csv --job market.toml --set tolerance=0.01 --json";

#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// A table or a workbook with one contract a row; - is standard input
    trades: PathBuf,
    /// A job file, or part of one, with the keys that the rows share
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
    /// Copy this column to the output, though its name is or resembles a job key
    #[arg(long, value_name = "COLUMN")]
    keep: Vec<String>,
    /// How to read a date like 01/02/2024
    #[arg(long, value_name = "ORDER", value_parser = ["day-first", "month-first"])]
    date_order: Option<String>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    rows: Rows,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let inputs: Vec<&Path> =
        arguments.job.as_deref().into_iter().chain([&*arguments.trades]).collect();
    if inputs == [Path::new("-"); 2] {
        return Err(Error::input("the trades and --job cannot both be standard input"));
    }
    let mut shared = arguments.job.as_deref().map(Keys::load).transpose()?.unwrap_or_default();
    shared.change(arguments.settings.changes()?)?;
    let options =
        options::given(&[("date-order", &arguments.date_order)], &[("keep", &arguments.keep)]);
    let options = [options, arguments.layout.options()].concat();
    let trades = Source::read(&arguments.trades)?;
    arguments.rows.write(&snell_job::book(&trades, shared, &options)?, "rows", &inputs)
}
