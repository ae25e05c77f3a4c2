//! Local volatility, from a table of it or of implied volatilities.

use std::sync::Arc;

use snell::calibrate::LocalVolatilityFit;
use snell::models::{LocalVolatility, Market, Model};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};
use crate::repair::Repair;

pub(super) const KIND: Kind<Read> = Kind {
    name: "local-volatility",
    keys: &["local", "implied"],
    read: |model, market| under(model, market::read(market)?),
};

pub(super) fn under(model: &Section, market: Market) -> Result<Arc<dyn Model>> {
    if let Some(implied) = model.get("implied") {
        model.forbid("local", "beside implied: give one of the two")?;
        return Ok(Arc::new(from_implied(&implied, &market)?));
    }
    let local = model.require("local")?;
    let Table { times, prices, volatilities } = Table::read(&local, "spots")?;
    let made = LocalVolatility::new(market, &times, &prices, &volatilities);
    Ok(Arc::new(made.map_err(|error| local.claim(&["times", "spots", "volatilities"], error))?))
}

fn from_implied(field: &Field, market: &Market) -> Result<LocalVolatility> {
    let table = Table::read(field, "strikes")?;
    let mut quotes = Vec::new();
    for (&time, row) in table.times.iter().zip(&table.volatilities) {
        quotes.extend(table.prices.iter().zip(row).map(|(&strike, &quote)| (time, strike, quote)));
    }
    let fit = LocalVolatilityFit::new(market, &quotes).map_err(|error| field.within(error))?;
    let repair = Repair::new(&quotes, &fit);
    if let Some(large) = repair.large() {
        return Err(field.within(large));
    }
    repair.summary().inspect(|summary| field.remark(summary));
    if repair.left_out > 0 {
        let count = repair.left_out;
        field
            .remark(format!("quotes over five deviations from the forward were left out: {count}"));
    }
    Ok(fit.model().clone())
}

struct Table {
    times: Vec<f64>,
    prices: Vec<f64>,
    volatilities: Vec<Vec<f64>>,
}

impl Table {
    /// `across` is the key of the prices.
    fn read(field: &Field, across: &str) -> Result<Self> {
        field.table(&["times", across, "volatilities"], |table| {
            let times = table.require("times")?.increasing_times()?;
            let list = table.require(across)?;
            let prices = list.each(Field::number)?;
            if prices.is_empty() || !prices.is_sorted_by(|a, b| a < b) {
                return Err(list.invalid("a list of prices that increase"));
            }
            let rows = table.require("volatilities")?;
            let row = |row: &Field| match row.items().len() == prices.len() {
                true => row.each(Field::fraction),
                false => {
                    Err(row.invalid(format!("a number for each of the {} {across}", prices.len())))
                }
            };
            if rows.items().len() != times.len() {
                return Err(rows.invalid(format!("a row for each of the {} times", times.len())));
            }
            let volatilities = rows.each(row)?;
            // One doubt about percentages is enough, and the wings of a true table can be high.
            rows.items()[0].items()[prices.len() / 2].volatility()?;
            Ok(Self { times, prices, volatilities })
        })
    }
}
