//! `snell implied`.

use std::path::PathBuf;

use clap::Args;
use snell_job::Source;

use crate::error::Result;
use crate::options;
use crate::rows::Rows;
use crate::tables::Chain;

const EXAMPLES: &str = "\
Each quote gets a row. One that no volatility gives is marked in the status column.

Examples:
  snell implied quotedata.csv --rate 2%
  snell implied quotes.csv --spot 100 --rate 0.02 --dividend 2025-02-07=0.25 --json";

#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// American option prices: a table of type, strike, maturity and price or bid and ask, or a
    /// vendor's export; - is standard input
    quotes: PathBuf,
    /// The continuously compounded rate, as 0.02 or 2% [default: from the file]
    #[arg(long, allow_hyphen_values = true)]
    rate: Option<String>,
    /// The spot price [default: from the file]
    #[arg(long, value_name = "PRICE")]
    spot: Option<String>,
    /// The continuous dividend yield [default: from the file's yields or forwards, or 0]
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    dividend_yield: Option<String>,
    /// A cash dividend, by its ex-date or the years until then; repeat it for each one
    #[arg(long, value_name = "TIME=AMOUNT")]
    dividend: Vec<String>,
    /// The day of the quotes; it chooses among a file's days [default: from the file]
    #[arg(long = "valuation-date")]
    date: Option<String>,
    #[command(flatten)]
    chain: Chain,
    #[command(flatten)]
    rows: Rows,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let single = [
        ("rate", &arguments.rate),
        ("spot", &arguments.spot),
        ("dividend-yield", &arguments.dividend_yield),
        ("valuation-date", &arguments.date),
    ];
    let options = options::given(&single, &[("dividend", &arguments.dividend)]);
    let options = [options, arguments.chain.options()].concat();
    let quotes = Source::read(&arguments.quotes)?;
    arguments.rows.write(&snell_job::implied(&quotes, &options)?, "quotes", &[&arguments.quotes])
}
