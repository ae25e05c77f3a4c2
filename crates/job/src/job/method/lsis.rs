use snell::importance::{Drift, DriftWidth, Knots, Mixture, Objective};
use snell::prelude::Lsis;

use super::{Pricer, Read};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

pub(super) const KIND: Kind<Read> = Kind {
    name: "lsis",
    keys: &["paths", "family", "components", "knots", "objective", "stratified"],
    read,
};

#[derive(Clone, Copy)]
enum Family {
    Drift,
    DriftWidth,
    Mixture { widths: bool },
    Knots,
    SaddlePoint,
}

const FAMILIES: &[(&str, Family)] = &[
    ("drift", Family::Drift),
    ("drift-width", Family::DriftWidth),
    ("mixture", Family::Mixture { widths: false }),
    ("mixture-width", Family::Mixture { widths: true }),
    ("knots", Family::Knots),
    ("saddle-point", Family::SaddlePoint),
];

const OBJECTIVES: &[(&str, Objective)] =
    &[("pseudo-variance", Objective::PseudoVariance), ("second-moment", Objective::SecondMoment)];

fn read(method: &Section, seed: u64) -> Result<Pricer> {
    let mut lsis = Lsis::new().seed(seed).stratified(method.flag("stratified")?);
    lsis = method.apply(lsis, "paths", Field::count, Lsis::paths)?;
    let family = method.optional("family", |name| name.choice(FAMILIES))?.unwrap_or(Family::Drift);
    if !matches!(family, Family::SaddlePoint) {
        lsis = method.apply(lsis, "objective", |name| name.choice(OBJECTIVES), Lsis::objective)?;
    }
    let lsis = match family {
        Family::Drift => lsis.family(Drift),
        Family::DriftWidth => lsis.family(DriftWidth),
        Family::SaddlePoint => lsis.saddle_point(),
        Family::Mixture { widths } => {
            let components = method.optional("components", Field::count)?.unwrap_or(2);
            let mixture = Mixture::new(components).map_err(snell::american::Error::from)?;
            lsis.family(if widths { mixture.with_widths() } else { mixture })
        }
        Family::Knots => {
            let knots = method.require("knots")?.count()?;
            return Ok(Box::new(move |problem| {
                lsis.clone().family(Knots::new(knots, problem.model().factors())?).price(problem)
            }));
        }
    };
    Ok(Box::new(move |problem| lsis.price(problem)))
}
