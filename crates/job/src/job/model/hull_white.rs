//! Hull-White, which takes its curve from the market.

use std::sync::Arc;

use snell::models::{HullWhite, HullWhiteFactor, Model};

use super::{Read, correlation};
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const KIND: Kind<Read> =
    Kind { name: "hull-white", keys: &["kappa", "sigma", "factors", "correlation"], read };

fn read(model: &Section, market: &Section) -> Result<Arc<dyn Model>> {
    let rates = market::rates(market)?;
    let Some(list) = model.get("factors") else {
        model.forbid("correlation", "without factors")?;
        return Ok(Arc::new(HullWhite::new(rates, factor(model)?)?));
    };
    model.forbid("kappa", "beside factors: each has its own")?;
    model.forbid("sigma", "beside factors: each has its own")?;
    let factors = list.each(|item| item.table(&["kappa", "sigma"], factor))?;
    if factors.is_empty() {
        return Err(list.invalid("a list of at least one { kappa, sigma }"));
    }
    Ok(Arc::new(HullWhite::correlated(rates, &factors, &correlation(model, factors.len())?)?))
}

fn factor(keys: &Section) -> Result<HullWhiteFactor> {
    let (kappa, sigma) = (keys.require("kappa")?, keys.require("sigma")?);
    let factor = match sigma.is_list() {
        true => HullWhiteFactor::stepped(kappa.fraction()?, &sigma.each(step)?),
        false => HullWhiteFactor::new(kappa.fraction()?, sigma.rate()?),
    };
    factor.map_err(|error| sigma.claim(&["sigma", "until"], error))
}

fn step(field: &Field) -> Result<(f64, f64)> {
    field.table(&["until", "sigma"], |step| {
        Ok((step.require("until")?.time()?, step.require("sigma")?.rate()?))
    })
}
