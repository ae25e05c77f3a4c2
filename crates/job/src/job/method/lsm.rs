//! Regression at a fixed effort: Longstaff–Schwartz, and Tsitsiklis–Van Roy.

use snell::prelude::{Control, Correction, Dual, Family, Features, Lattice, Lsm, Sampling, Shift};

use super::{Pricer, Read};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

/// Those that `regression` lacks come first.
const LSM_KEYS: &[&str] = &[
    "all_paths",
    "correction",
    "shifted_regressions",
    "policy",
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
    "symmetric",
    "drift",
    "pricing_paths",
    "dual",
    "boundary",
];

pub(super) const LSM: Kind<Read> = Kind { name: "lsm", keys: LSM_KEYS, read: longstaff_schwartz };

/// It always regresses on all the priced paths.
pub(super) const REGRESSION: Kind<Read> = Kind {
    name: "regression",
    keys: LSM_KEYS.split_at(4).1,
    read: |method, seed| Ok(pricer(settings(method, seed)?.fitted_values(true))),
};

#[derive(Clone, Copy)]
enum Basis {
    Polynomials(Family),
    Fixed(fn() -> Features),
}

const BASES: &[(&str, Basis)] = &[
    ("laguerre", Basis::Polynomials(Family::WeightedLaguerre)),
    ("plain-laguerre", Basis::Polynomials(Family::PlainLaguerre)),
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

const CORRECTIONS: &[(&str, Correction)] = &[
    ("none", Correction::None),
    ("foresight", Correction::Foresight),
    ("foresight-and-suboptimality", Correction::ForesightAndSuboptimality),
    ("leave-one-out", Correction::LeaveOneOut),
];

const SHIFTS: &[(&str, Shift)] =
    &[("none", Shift::None), ("saddle-point", Shift::SaddlePoint), ("lsis", Shift::Lsis)];

fn longstaff_schwartz(method: &Section, seed: u64) -> Result<Pricer> {
    let mut lsm = settings(method, seed)?.all_paths(method.flag("all_paths")?);
    lsm = method.apply(lsm, "correction", |name| name.choice(CORRECTIONS), Lsm::correction)?;
    if method.get("drift").is_none() {
        method.forbid("shifted_regressions", "without a drift")?;
    }
    lsm = method.apply(lsm, "shifted_regressions", Field::flag, Lsm::shifted_regressions)?;
    let optimal = |name: &Field| name.choice(&[("fitted", false), ("lattice", true)]);
    if method.optional("policy", optimal)? != Some(true) {
        return Ok(pricer(lsm));
    }
    let symmetric = method.flag("symmetric")?;
    Ok(Box::new(move |problem| {
        let simulated = if symmetric { problem.symmetric()? } else { problem.clone() };
        lsm.clone().policy(Lattice::new().boundary(&simulated)?.policy(&simulated)?).price(problem)
    }))
}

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
    lsm = method.apply(lsm, "symmetric", Field::flag, Lsm::symmetric)?;
    lsm = method.apply(lsm, "drift", shift, Lsm::drift)?;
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

fn shift(field: &Field) -> Result<Shift> {
    (field.number().map(Shift::Fixed).or_else(|_| field.choice(SHIFTS)))
        .map_err(|_| field.invalid("none, saddle-point, lsis or a number of standard deviations"))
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
