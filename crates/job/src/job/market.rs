//! The `[market]` section, read by the models that need it.

use snell::models::{Curve, Market};

use super::{Field, Section};
use crate::error::Result;

pub(super) const KEYS: &[&str] = &["spot", "rate", "dividend_yield", "dividends", "valuation_date"];

/// `market.rate`: a number or a zero curve.
pub(super) fn rates(section: &Section) -> Result<Curve> {
    section.require("rate")?.curve("rate", Field::rate)
}

/// Spots, rates and dividends.
pub(super) fn read(section: &Section) -> Result<Market> {
    let spots = section.require("spot")?.each(Field::number)?;
    let mut market = Market::basket(&spots, rates(section)?)?;
    if let Some(yields) = section.get("dividend_yield") {
        market = match yields.is_list() {
            true => market.with_dividend_yields(&yields.each(Field::rate)?)?,
            false => market.with_dividend_yield(yields.rate()?)?,
        };
    }
    if let Some(dividends) = section.get("dividends") {
        market = market.with_dividends(&dividends.points("amount", Field::number)?)?;
    }
    Ok(market)
}
