use std::sync::Arc;

use snell::models::{
    Bates, Heston, HestonParameters, HestonScheme, LognormalJumps, Market, Model, ShortRate,
};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const KIND: Kind<Read> = Kind {
    name: "heston",
    keys: &["v0", "kappa", "theta", "sigma", "rho", "short_rate", "scheme", "longest_step"],
    read: |model, market| Ok(Arc::new(heston(model, market::read(market)?)?)),
};

pub(super) const BATES: Kind<Read> = Kind {
    name: "bates",
    keys: &[
        "v0",
        "kappa",
        "theta",
        "sigma",
        "rho",
        "jump_intensity",
        "jump_mean",
        "jump_sd",
        "short_rate",
        "scheme",
        "longest_step",
    ],
    read: |model, market| bates(model, market::read(market)?),
};

const SCHEMES: &[(&str, HestonScheme)] = &[
    ("quadratic-exponential", HestonScheme::QuadraticExponential),
    ("full-truncation", HestonScheme::FullTruncation),
];

pub(super) fn bates(model: &Section, market: Market) -> Result<Arc<dyn Model>> {
    let heston = heston(model, market)?;
    let jumps = LognormalJumps::new(
        model.number("jump_intensity")?,
        model.require("jump_mean")?.fraction()?,
        model.require("jump_sd")?.fraction()?,
    )?;
    Ok(Arc::new(Bates::new(heston, jumps)))
}

pub(super) fn heston(model: &Section, market: Market) -> Result<Heston> {
    let parameters = HestonParameters::new(
        model.require("v0")?.volatility()?,
        model.number("kappa")?,
        model.require("theta")?.volatility()?,
        model.require("sigma")?.fraction()?,
        model.require("rho")?.fraction()?,
    )?;
    let mut heston = Heston::new(market, parameters)?;
    if let Some(short_rate) = model.optional("short_rate", short_rate)? {
        heston = heston.with_short_rate(short_rate)?;
    }
    if let Some(step) = model.optional("longest_step", Field::number)? {
        heston = heston.with_longest_step(step)?;
    }
    model.apply(heston, "scheme", |name| name.choice(SCHEMES), Heston::with_scheme)
}

fn short_rate(field: &Field) -> Result<ShortRate> {
    field.table(&["kappa", "theta", "sigma"], |table| {
        let (theta, sigma) = (table.require("theta")?.rate()?, table.require("sigma")?.fraction()?);
        Ok(ShortRate::new(table.number("kappa")?, theta, sigma)?)
    })
}
