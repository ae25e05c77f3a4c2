use snell::prelude::Auto;

use super::{Pricer, Read};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

pub(super) const KIND: Kind<Read> = Kind {
    name: "auto",
    keys: &[
        "tolerance",
        "relative_tolerance",
        "bounds",
        "greeks",
        "cross_gammas",
        "work_limit",
        "boundary",
    ],
    read,
};

fn read(method: &Section, seed: u64) -> Result<Pricer> {
    let mut auto = Auto::new().seed(seed);
    auto = method.apply(auto, "tolerance", Field::number, Auto::tolerance)?;
    auto = method.apply(auto, "relative_tolerance", Field::fraction, Auto::relative_tolerance)?;
    auto = method.apply(auto, "bounds", Field::flag, Auto::bounds)?;
    auto = method.apply(auto, "greeks", Field::flag, Auto::greeks)?;
    auto = method.apply(auto, "cross_gammas", Field::flag, Auto::cross_gammas)?;
    auto = method.apply(auto, "work_limit", Field::whole, Auto::work_limit)?;
    Ok(Box::new(move |problem| auto.price(problem)))
}
