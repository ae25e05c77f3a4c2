//! `snell curve`.

use std::path::PathBuf;

use clap::Args;
use snell_job::Source;

use crate::error::Result;
use crate::findings::Findings;
use crate::options;
use crate::tables::Layout;

#[derive(Args)]
#[command(after_help = "Example:\n  snell example yields | snell curve - --out curve.toml")]
pub(crate) struct Arguments {
    /// The US Treasury's daily table, or columns of tenor and rate; - is standard input
    file: PathBuf,
    /// The day of the rates [default: the latest in the file]
    #[arg(long = "valuation-date")]
    date: Option<String>,
    /// The coupons or fixed payments a year of the quoted bonds or swaps [default: 2]
    #[arg(long, value_name = "N")]
    payments_per_year: Option<String>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    findings: Findings,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let outputs = arguments.findings.outputs(&[&arguments.file])?;
    let single =
        [("valuation-date", &arguments.date), ("payments-per-year", &arguments.payments_per_year)];
    let options = [options::given(&single, &[]), arguments.layout.options()].concat();
    let fitted = snell_job::curve(&Source::read(&arguments.file)?, &options)?;
    outputs.write(&fitted)
}
