//! What the user says of the quotes' market.

use crate::error::Result;
use crate::input::date::{self, Date};
use crate::input::number::{number_argument, rate_argument};
use crate::options::{Options, Parsed, positive};

pub(super) struct Arguments {
    pub(super) rate: Option<f64>,
    pub(super) spot: Option<f64>,
    pub(super) dividend_yield: Option<f64>,
    pub(super) dividend: Vec<(When, f64)>,
}

impl Arguments {
    pub(super) fn read(options: &Options) -> Result<Self> {
        Ok(Self {
            rate: options.get("rate", rate_argument)?,
            spot: options.get("spot", positive)?,
            dividend_yield: options.get("dividend-yield", rate_argument)?,
            dividend: options.each("dividend", dividend)?,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) enum When {
    Years(f64),
    On(Date),
}

fn dividend(text: &str) -> Parsed<(When, f64)> {
    let (time, amount) = text.split_once('=').ok_or("write it as 2025-02-07=0.25 or 0.1=0.25")?;
    let when = match number_argument(time) {
        Ok(years) if years > 0.0 && years <= 100.0 => When::Years(years),
        Ok(years) if years <= 0.0 => return Err("its time must be after today".to_owned()),
        _ => When::On(date::argument(time)?),
    };
    Ok((when, positive(amount)?))
}
