//! The `[market]` section, read by the models that need it.

use snell::models::{Curve, Market};

use super::{Context, Field, Section, Value};
use crate::error::Result;

pub(super) const KEYS: &[&str] =
    &["spot", "rate", "forecast_rate", "dividend_yield", "dividends", "valuation_date"];

/// `market.rate`: a number or a zero curve.
pub(super) fn rates(section: &Section) -> Result<Curve> {
    section.require("rate")?.curve("rate", Field::rate)
}

/// The [`rates`] of a job that may lack its other sections, and the doubts about them.
pub(crate) fn zero_curve(job: &Value) -> Result<(Curve, Vec<String>)> {
    let context = Context::default();
    let market = Field::new(String::new(), job, &context).section()?.section("market")?;
    market.allow(KEYS)?;
    context.now.set(market.optional("valuation_date", Field::moment)?);
    Ok((rates(&market)?, context.warnings.take()))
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
        let to_come: Vec<_> = dividends.each(dividend)?.into_iter().flatten().collect();
        market = market.with_dividends(&to_come)?;
    }
    Ok(market)
}

/// The time and the amount, unless it has been paid.
fn dividend(field: &Field) -> Result<Option<(f64, f64)>> {
    field.table(&["time", "amount"], |point| {
        let (time, amount) = (point.require("time")?.ex_date()?, point.number("amount")?);
        Ok(time.map(|time| (time, amount)))
    })
}
