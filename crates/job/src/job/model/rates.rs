//! Models of interest rates.

use std::sync::Arc;

use snell::models::{Model, StringModel, Vasicek, VasicekFactor};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const VASICEK: Kind<Read> = Kind {
    name: "vasicek",
    keys: &["factors"],
    read: |model, market| {
        market.forbid("rate", "to vasicek, whose factors set the rate")?;
        Ok(Arc::new(Vasicek::new(&model.require("factors")?.each(factor)?)?))
    },
};

pub(super) const STRING: Kind<Read> = Kind {
    name: "string",
    keys: &["period", "bond_volatilities", "correlation_decay"],
    read: string,
};

fn factor(field: &Field) -> Result<VasicekFactor> {
    field.table(&["initial", "kappa", "theta", "sigma"], |factor| {
        let rate = |key| factor.require(key)?.rate();
        VasicekFactor::new(
            rate("initial")?,
            factor.number("kappa")?,
            rate("theta")?,
            rate("sigma")?,
        )
        .map_err(|error| field.within(error))
    })
}

fn string(model: &Section, market: &Section) -> Result<Arc<dyn Model>> {
    let volatilities = model.require("bond_volatilities")?;
    let string = StringModel::new(
        market::rates(market)?,
        model.number("period")?,
        &volatilities.each(Field::volatility)?,
        model.number("correlation_decay")?,
    );
    Ok(Arc::new(string.map_err(|error| volatilities.claim(&["bonds", "volatility"], error))?))
}
