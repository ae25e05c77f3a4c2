//! The command line of `snell implied`.

use std::path::PathBuf;

use clap::Args;

use crate::input::date::{self, Date};
use crate::input::number::{number_argument, rate_argument};
use crate::threads::Threads;

const EXAMPLES: &str = "\
Each quote gets a row. One that no volatility gives is marked in the status column.

Examples:
  snell implied quotedata.csv --rate 2%
  snell implied quotes.csv --spot 100 --rate 0.02 --dividend 2025-02-07=0.25 --json";

#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// American option prices: a table of type, strike, maturity and price or bid and ask, or a
    /// Cboe export; - is standard input
    pub(super) quotes: PathBuf,
    /// The continuously compounded rate, as 0.02 or 2% [default: from the file]
    #[arg(long, value_parser = rate_argument, allow_hyphen_values = true)]
    pub(super) rate: Option<f64>,
    /// The spot price [default: from the file]
    #[arg(long, value_name = "PRICE", value_parser = positive)]
    pub(super) spot: Option<f64>,
    /// The continuous dividend yield [default: from the file's yields or forwards, or 0]
    #[arg(long, value_name = "RATE", value_parser = rate_argument, allow_hyphen_values = true)]
    pub(super) dividend_yield: Option<f64>,
    /// A cash dividend, by its ex-date or the years until then; repeat it for each one
    #[arg(long, value_name = "TIME=AMOUNT", value_parser = dividend)]
    pub(super) dividend: Vec<(When, f64)>,
    /// The day of the quotes [default: from the file]
    #[arg(long = "valuation-date", value_parser = date::argument)]
    pub(super) date: Option<Date>,
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    pub(super) out: Option<PathBuf>,
    /// Write JSON Lines, not CSV; implied by an --out that ends in .jsonl
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) threads: Threads,
}

#[derive(Clone, Copy)]
pub(super) enum When {
    Years(f64),
    On(Date),
}

fn positive(text: &str) -> Result<f64, String> {
    Some(number_argument(text)?).filter(|&value| value > 0.0).ok_or("it must be above zero".into())
}

fn dividend(text: &str) -> Result<(When, f64), String> {
    let (time, amount) = text.split_once('=').ok_or("write it as 2025-02-07=0.25 or 0.1=0.25")?;
    let when = match number_argument(time) {
        Ok(years) if years > 0.0 && years <= 100.0 => When::Years(years),
        Ok(years) if years <= 0.0 => return Err("its time must be after today".to_owned()),
        _ => When::On(date::argument(time)?),
    };
    Ok((when, positive(amount)?))
}
