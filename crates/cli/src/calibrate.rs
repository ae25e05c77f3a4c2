//! `snell calibrate`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{ArgGroup, Args};
use snell_job::{Fitted, Keys, MarketData, Source};

use crate::error::{Error, Result};
use crate::findings::Findings;
use crate::options;
use crate::tables::Chain;
use crate::threads::Threads;

#[derive(Args)]
#[command(group = ArgGroup::new("data").args(["quotes", "history"]).required(true).multiple(true))]
pub(crate) struct Arguments {
    /// The model to fit
    #[arg(long, ignore_case = true, value_parser = models())]
    model: String,
    /// European option quotes: a table of strike, maturity and volatility or price, or a vendor's export.
    /// For hull-white, the normal volatilities of swaptions
    #[arg(long, value_name = "FILE")]
    quotes: Option<PathBuf>,
    /// Daily closes, which give a prior; with --quotes, the fit is drawn towards it
    #[arg(long, value_name = "FILE")]
    history: Option<PathBuf>,
    /// Fit only the expiry nearest to this many calendar days; with a history alone, the horizon
    /// [default: every expiry, or 365]
    #[arg(long, value_name = "N")]
    days: Option<String>,
    /// The spot price [default: from the quotes, or the history's last close]
    #[arg(long, value_name = "S")]
    spot: Option<String>,
    /// The continuously compounded rate, as 0.03 or 3% [default: from the file or put-call parity]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    rate: Option<String>,
    /// For hull-white, in place of --rate: a job whose market.rate is today's curve
    #[arg(long, value_name = "FILE")]
    job: Option<PathBuf>,
    /// For hull-white: the speed of mean reversion, which is not fitted
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    kappa: Option<String>,
    /// The continuous dividend yield, for expiries whose forward the quotes do not give [default: 0]
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    dividend_yield: Option<String>,
    /// The day of the quotes; it chooses among a file's days [default: from the file]
    #[arg(long = "valuation-date")]
    date: Option<String>,
    /// What the fit minimises [default: volatility]
    #[arg(long, value_parser = distances())]
    distance: Option<String>,
    /// How many times the least distance from the market to accept, to be nearer the prior
    /// [default: 1.1]
    #[arg(long, value_name = "FACTOR")]
    perturbation: Option<String>,
    /// The length of the runs of daily returns that the bootstrap draws [default: 60]
    #[arg(long, value_name = "DAYS")]
    block_length: Option<String>,
    /// The seed of the bootstrap [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    #[command(flatten)]
    chain: Chain,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    findings: Findings,
}

fn models() -> [PossibleValue; 6] {
    [
        PossibleValue::new("variance-gamma").alias("vg"),
        "nig".into(),
        "heston".into(),
        "bates".into(),
        "local-volatility".into(),
        "hull-white".into(),
    ]
}

fn distances() -> [PossibleValue; 2] {
    [
        PossibleValue::new("volatility").help("Squared errors of implied volatility"),
        PossibleValue::new("vega").help("Squared errors of price, each times the quote's vega"),
    ]
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let files = [&arguments.quotes, &arguments.history, &arguments.job];
    let inputs: Vec<&Path> = files.into_iter().flatten().map(PathBuf::as_path).collect();
    if inputs.iter().filter(|&&input| input == Path::new("-")).count() > 1 {
        return Err(Error::input(
            "only one of --quotes, --history and --job can be standard input",
        ));
    }
    let outputs = arguments.findings.outputs(&inputs)?;
    arguments.threads.start()?;
    outputs.write(&calibrate(arguments)?)
}

fn calibrate(arguments: &Arguments) -> Result<Fitted> {
    let single = [
        ("days", &arguments.days),
        ("spot", &arguments.spot),
        ("rate", &arguments.rate),
        ("kappa", &arguments.kappa),
        ("dividend-yield", &arguments.dividend_yield),
        ("valuation-date", &arguments.date),
        ("distance", &arguments.distance),
        ("perturbation", &arguments.perturbation),
        ("block-length", &arguments.block_length),
        ("seed", &arguments.seed),
    ];
    let mut data = MarketData::default();
    data.quotes = arguments.quotes.as_deref().map(Source::read).transpose()?;
    data.history = arguments.history.as_deref().map(Source::read).transpose()?;
    data.job = arguments.job.as_deref().map(Keys::load).transpose()?;
    let options = [options::given(&single, &[]), arguments.chain.options()].concat();
    Ok(snell_job::calibrate(&arguments.model, &data, &options, |_, _| ControlFlow::Continue(()))?)
}
