//! Regression at a fixed effort: Longstaff–Schwartz, and Tsitsiklis–Van Roy.

use snell::prelude::{Control, Dual, Family, Features, Lsm, Sampling};

use super::{Pricer, Read};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

const LSM_KEYS: &[&str] = &[
    "all_paths",
    "paths",
    "antithetic",
    "sobol",
    "basis",
    "degree",
    "control",
    "european_floor",
    "hedged",
    "moment_matching",
    "dispersion",
    "pricing_paths",
    "dual",
];

pub(super) const LSM: Kind<Read> = Kind {
    name: "lsm",
    keys: LSM_KEYS,
    read: |method, seed| Ok(pricer(settings(method, seed)?.all_paths(method.flag("all_paths")?))),
};

/// It always regresses on all paths.
pub(super) const REGRESSION: Kind<Read> = Kind {
    name: "regression",
    keys: LSM_KEYS.split_at(1).1,
    read: |method, seed| Ok(pricer(settings(method, seed)?.fitted_values(true))),
};

#[derive(Clone, Copy)]
enum Basis {
    Polynomials(Family),
    Fixed(fn() -> Features),
}

const BASES: &[(&str, Basis)] = &[
    ("laguerre", Basis::Polynomials(Family::WeightedLaguerre)),
    ("plain-laguerre", Basis::Polynomials(Family::Laguerre)),
    ("monomial", Basis::Polynomials(Family::Monomial)),
    ("hermite", Basis::Polynomials(Family::Hermite)),
    ("chebyshev", Basis::Polynomials(Family::Chebyshev)),
    ("legendre", Basis::Polynomials(Family::Legendre)),
    ("rasmussen", Basis::Fixed(Features::rasmussen)),
    ("hilpisch", Basis::Fixed(Features::hilpisch)),
    ("adaptive", Basis::Fixed(Features::adaptive)),
];

const CONTROLS: &[(&str, Control)] = &[
    ("none", Control::None),
    ("terminal", Control::Terminal),
    ("cash-flows", Control::CashFlows),
    ("scalar", Control::Scalar),
    ("functional", Control::Functional),
    ("premium", Control::Premium),
];

fn pricer(lsm: Lsm) -> Pricer {
    Box::new(move |problem| lsm.price(problem))
}

fn settings(method: &Section, seed: u64) -> Result<Lsm> {
    let mut lsm = Lsm::new().seed(seed).sampling(sampling(method)?).features(features(method)?);
    lsm = method.apply(lsm, "paths", Field::count, Lsm::paths)?;
    lsm = method.apply(lsm, "control", |name| name.choice(CONTROLS), Lsm::control)?;
    lsm = method.apply(lsm, "european_floor", Field::flag, Lsm::european_floor)?;
    lsm = method.apply(lsm, "hedged", Field::flag, Lsm::hedged)?;
    lsm = method.apply(lsm, "moment_matching", Field::flag, Lsm::moment_matching)?;
    lsm = method.apply(lsm, "pricing_paths", Field::count, Lsm::pricing_paths)?;
    lsm = method.apply(lsm, "dual", dual, Lsm::dual)?;
    if let Some(dispersion) = method.get("dispersion") {
        lsm = match (dispersion.flag(), dispersion.number()) {
            (Ok(dispersed), _) => lsm.dispersed(dispersed),
            (_, Ok(years)) => lsm.dispersion(years),
            _ => return Err(dispersion.invalid("true, false or a number of years")),
        };
    }
    Ok(lsm)
}

fn sampling(method: &Section) -> Result<Sampling> {
    match (method.flag("sobol")?, method.optional("antithetic", Field::flag)?) {
        (true, Some(true)) => Err(method.require("antithetic")?.invalid("false with sobol = true")),
        (true, _) => Ok(Sampling::Sobol),
        (false, Some(false)) => Ok(Sampling::Independent),
        (false, _) => Ok(Sampling::Antithetic),
    }
}

fn features(method: &Section) -> Result<Features> {
    match method.optional("basis", |name| name.choice(BASES))?.unwrap_or(BASES[0].1) {
        Basis::Polynomials(family) => {
            Ok(Features::polynomials(family, method.optional("degree", Field::count)?.unwrap_or(3)))
        }
        Basis::Fixed(features) => method.forbid("degree", "to this basis").map(|()| features()),
    }
}

fn dual(field: &Field) -> Result<Dual> {
    field.table(&["outer_paths", "inner_paths"], |dual| {
        Ok(Dual::new(dual.require("outer_paths")?.count()?, dual.require("inner_paths")?.count()?)?)
    })
}
