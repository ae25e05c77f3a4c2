//! What the user says of the market and of the fit.

use snell::calibrate::Distance;

use super::MarketData;
use crate::error::Result;
use crate::input::number::rate_argument;
use crate::options::{Options, choice, number, whole};

const DISTANCES: &[(&str, Distance)] =
    &[("volatility", Distance::Volatility), ("vega", Distance::VegaWeighted)];

pub(super) struct Arguments {
    pub(super) days: Option<f64>,
    pub(super) spot: Option<f64>,
    pub(super) rate: Option<f64>,
    pub(super) dividend_yield: Option<f64>,
    pub(super) distance: Distance,
    pub(super) perturbation: f64,
    pub(super) block_length: usize,
    pub(super) seed: u64,
}

impl Arguments {
    pub(super) fn read(data: &MarketData, options: &Options) -> Result<Self> {
        let (quotes, history) = (data.quotes.is_some(), data.history.is_some());
        options.require("valuation-date", quotes, "--quotes")?;
        options.require("expiry", quotes, "--quotes")?;
        options.require("distance", quotes, "--quotes")?;
        options.require("perturbation", quotes && history, "--quotes and --history")?;
        options.require("block-length", history, "--history")?;
        let block_length = options.get("block-length", |text| whole(text, 1..=65_535))?;
        Ok(Self {
            days: options.get("days", |text| number(text, 0.01..=18_250.0))?,
            spot: options.get("spot", |text| number(text, 1e-30..=1e30))?,
            rate: options.get("rate", rate_argument)?,
            dividend_yield: options.get("dividend-yield", rate_argument)?,
            distance: options.get("distance", |text| choice(text, DISTANCES))?.unwrap_or_default(),
            perturbation: options.get("perturbation", |x| number(x, 1.0..=1e12))?.unwrap_or(1.1),
            block_length: block_length.unwrap_or(60) as usize,
            seed: options.get("seed", |text| whole(text, 0..=u64::MAX))?.unwrap_or(0),
        })
    }
}
