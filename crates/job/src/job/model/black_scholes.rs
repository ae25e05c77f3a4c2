use std::sync::Arc;

use snell::models::{BlackScholes, Model};

use super::{Read, correlation};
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
    Ok(Arc::new(BlackScholes::basket(market, volatilities, correlation(model, assets)?)?))
}
