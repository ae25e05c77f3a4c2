//! Several assets, each with a model of its own.

use std::sync::Arc;

use snell::models::{Basket, BlackScholes, Error as ModelError, Market, Model};

use super::{Read, black_scholes, correlation, heston, local_volatility};
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const KIND: Kind<Read> = Kind { name: "basket", keys: &["assets", "correlation"], read };

/// Reads one of `assets`, whose own market is given.
type ReadAsset = fn(model: &Section, market: Market) -> Result<Arc<dyn Model>>;

const ASSETS: &[Kind<ReadAsset>] = &[
    Kind {
        name: black_scholes::KIND.name,
        keys: &["volatility"],
        read: |model, market| {
            let curve = model.require("volatility")?.curve("volatility", |one| one.volatility())?;
            Ok(Arc::new(BlackScholes::new(market, curve)?))
        },
    },
    like(&local_volatility::KIND, local_volatility::under),
    like(&heston::KIND, |model, market| Ok(Arc::new(heston::heston(model, market)?))),
    like(&heston::BATES, heston::bates),
];

const fn like(alone: &Kind<Read>, read: ReadAsset) -> Kind<ReadAsset> {
    Kind { name: alone.name, keys: alone.keys, read }
}

fn read(model: &Section, market: &Section) -> Result<Arc<dyn Model>> {
    let (market, list) = (market::read(market)?, model.require("assets")?);
    let (items, count) = (list.items(), market.spots().len());
    if items.len() != count {
        return Err(list.invalid(format!("a list with a model for each of the {count} spots")));
    }
    let assets = items.iter().enumerate().map(|(index, item)| asset(item, own(&market, index)?));
    Ok(Arc::new(Basket::new(assets.collect::<Result<_>>()?, correlation(model, count)?)?))
}

fn asset(item: &Field, market: Market) -> Result<Arc<dyn Model>> {
    let model = item.section()?;
    let kind = model.kind(ASSETS, &[])?;
    model.forbid("short_rate", "in a basket, whose assets share the market's rates")?;
    // The library's messages name a key, but not whose it is.
    let made = (kind.read)(&model, market).map_err(|error| match error.to_string() {
        message if message.starts_with("model.") => error,
        message => item.within(message),
    })?;
    model.finish().map(|()| made)
}

/// The market of one asset.
fn own(market: &Market, asset: usize) -> std::result::Result<Market, ModelError> {
    Market::new(market.spots()[asset], market.rates().clone())?
        .with_dividend_yield(market.dividend_yields()[asset])?
        .with_dividends(market.dividends())
}
