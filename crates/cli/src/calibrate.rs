//! `snell calibrate`.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::builder::PossibleValue;
use clap::{ArgGroup, Args};
use snell_job::{Fitted, MarketData, Source};

use crate::error::{Error, Result};
use crate::options;
use crate::output::{self, Destination};

#[derive(Args)]
#[command(group = ArgGroup::new("data").args(["quotes", "history"]).required(true).multiple(true))]
pub(crate) struct Arguments {
    /// The model to fit
    #[arg(long, ignore_case = true, value_parser = models())]
    model: String,
    /// European option quotes: a table of strike, maturity and volatility or price, or a Cboe export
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
    /// The continuous dividend yield, for expiries whose forward the quotes do not give [default: 0]
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    dividend_yield: Option<String>,
    /// The day of the quotes [default: from the file]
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
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write the market and model sections of a TOML job file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the market, prior and fitted skews
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

fn models() -> [PossibleValue; 3] {
    [PossibleValue::new("variance-gamma").alias("vg"), "nig".into(), "heston".into()]
}

fn distances() -> [PossibleValue; 2] {
    [
        PossibleValue::new("volatility").help("Squared errors of implied volatility"),
        PossibleValue::new("vega").help("Squared errors of price, each times the quote's vega"),
    ]
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let inputs: Vec<&Path> = [&arguments.quotes, &arguments.history]
        .into_iter()
        .flatten()
        .map(|p| p.as_path())
        .collect();
    if inputs == [Path::new("-"); 2] {
        return Err(Error::input("only one of --quotes and --history can be standard input"));
    }
    output::check_standard_output(&inputs)?;
    let destination = |path: Option<&Path>| path.map(|p| Destination::new(p, &inputs)).transpose();
    let (out, plot) =
        (destination(arguments.out.as_deref())?, destination(arguments.plot.as_deref())?);
    if out.is_some() && out == plot {
        return Err(Error::input("--out and --plot name the same file"));
    }

    let fitted = calibrate(arguments)?;
    let sections = out.is_some().then(|| fitted.sections());
    let mut warnings = fitted.warnings().to_vec();
    warnings.extend(sections.iter().flat_map(|sections| sections.warnings.clone()));
    warnings.iter().for_each(output::warn);
    if let Some((out, sections)) = out.zip(sections) {
        out.write(sections.text.as_bytes())?;
    }
    if let Some(plot) = plot {
        plot.write(fitted.plot()?.text.as_bytes())?;
    }
    if !arguments.json {
        return output::print(&fitted.to_string());
    }
    let mut report = fitted.to_json();
    report["warnings"] = warnings.into();
    output::print(&format!("{report:#}\n"))
}

fn calibrate(arguments: &Arguments) -> Result<Fitted> {
    let single = [
        ("days", &arguments.days),
        ("spot", &arguments.spot),
        ("rate", &arguments.rate),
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
    let options = options::given(&single, &[]);
    Ok(snell_job::calibrate(&arguments.model, &data, &options, |_, _| ControlFlow::Continue(()))?)
}
