use std::sync::Arc;

use snell::models::{BlackScholes, Correlation, Model};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const KIND: Kind<Read> =
    Kind { name: "black-scholes", keys: &["volatility", "correlation"], read };

fn read(model: &Section, market: &Section) -> Result<Arc<dyn Model>> {
    let market = market::read(market)?;
    let assets = market.spots().len();
    let curve = |field: &Field| field.curve("volatility", |point| point.volatility());
    let volatility = model.require("volatility")?;
    let volatilities = match volatility.is_list() && !volatility.is_curve() {
        true => volatility.each(curve)?,
        false => vec![curve(&volatility)?; assets],
    };
    let correlation = match model.get("correlation") {
        Some(rows) if rows.is_list() => {
            Correlation::new(&rows.each(|row| row.each(Field::fraction))?)?
        }
        Some(common) => Correlation::uniform(assets, common.fraction()?)?,
        None => Correlation::uniform(assets, 0.0)?,
    };
    Ok(Arc::new(BlackScholes::basket(market, volatilities, correlation)?))
}
