//! The command line of `snell calibrate`.

use std::ops::RangeInclusive;
use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use snell::calibrate::{Distance, Family};

use crate::input::date::{self, Date};
use crate::input::number::{number_argument, rate_argument};

#[derive(Args)]
#[command(group = ArgGroup::new("data").args(["quotes", "history"]).required(true).multiple(true))]
pub(crate) struct Arguments {
    /// The model to fit
    #[arg(long, ignore_case = true)]
    pub(super) model: Model,
    /// European option quotes: a table of strike, maturity and volatility or price, or a Cboe export
    #[arg(long, value_name = "FILE")]
    pub(super) quotes: Option<PathBuf>,
    /// Daily closes, which give a prior; with --quotes, the fit is drawn towards it
    #[arg(long, value_name = "FILE")]
    pub(super) history: Option<PathBuf>,
    /// Fit only the expiry nearest to this many calendar days; with a history alone, the horizon
    /// [default: every expiry, or 365]
    #[arg(long, value_name = "N", value_parser = |s: &str| number(s, 0.01..=18_250.0))]
    pub(super) days: Option<f64>,
    /// The spot price [default: from the quotes, or the history's last close]
    #[arg(long, value_name = "S", value_parser = |s: &str| number(s, 1e-30..=1e30))]
    pub(super) spot: Option<f64>,
    /// The continuously compounded rate, as 0.03 or 3% [default: from the file or put-call parity]
    #[arg(long, value_name = "R", value_parser = rate_argument, allow_hyphen_values = true)]
    pub(super) rate: Option<f64>,
    /// The continuous dividend yield, for expiries whose forward the quotes do not give [default: 0]
    #[arg(long, value_name = "Q", value_parser = rate_argument, allow_hyphen_values = true)]
    pub(super) dividend_yield: Option<f64>,
    /// The day of the quotes [default: from the file]
    #[arg(long = "valuation-date", value_parser = date::argument, requires = "quotes")]
    pub(super) date: Option<Date>,
    /// What the fit minimises
    #[arg(long, default_value = "volatility", requires = "quotes")]
    pub(super) distance: Measure,
    /// How many times the least distance from the market to accept, to be nearer the prior
    #[arg(long, value_name = "FACTOR", default_value = "1.1", requires_all = ["quotes", "history"])]
    #[arg(value_parser = |s: &str| number(s, 1.0..=1e12))]
    pub(super) perturbation: f64,
    /// The length of the runs of daily returns that the bootstrap draws
    #[arg(long, value_name = "DAYS", default_value_t = 60, requires = "history")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    pub(super) block_length: u16,
    /// The seed of the bootstrap
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub(super) seed: u64,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
    /// Write the market and model sections of a TOML job file
    #[arg(long, value_name = "FILE")]
    pub(super) out: Option<PathBuf>,
    /// Draw the market, prior and fitted skews
    #[arg(long, value_name = "FILE.svg")]
    pub(super) plot: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Model {
    #[value(alias = "vg")]
    VarianceGamma,
    Nig,
    Heston,
}

impl From<Model> for Family {
    fn from(model: Model) -> Self {
        match model {
            Model::VarianceGamma => Self::VarianceGamma,
            Model::Nig => Self::Nig,
            Model::Heston => Self::Heston,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(super) enum Measure {
    /// Squared errors of implied volatility
    Volatility,
    /// Squared errors of price, each times the quote's vega
    Vega,
}

impl From<Measure> for Distance {
    fn from(measure: Measure) -> Self {
        match measure {
            Measure::Volatility => Self::Volatility,
            Measure::Vega => Self::VegaWeighted,
        }
    }
}

fn number(text: &str, range: RangeInclusive<f64>) -> Result<f64, String> {
    match number_argument(text)? {
        value if range.contains(&value) => Ok(value),
        _ => Err(format!("it must be from {:?} to {:?}", range.start(), range.end())),
    }
}
