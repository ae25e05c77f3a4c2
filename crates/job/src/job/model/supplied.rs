use std::sync::Arc;

use snell::models::{Model, SuppliedPaths};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const KIND: Kind<Read> =
    Kind { name: "supplied", keys: &["times", "observations"], read };

fn read(model: &Section, market: &Section) -> Result<Arc<dyn Model>> {
    market.forbid("spot", "to supplied paths, which start at the spot")?;
    let times = model.require("times")?.increasing_times()?;
    if times[0] != 0.0 {
        return Err(model.require("times")?.items()[0].invalid("today"));
    }
    let (observations, rates) = (model.require("observations")?, market::rates(market)?);
    let paths = observations.each(|path| path.each(Field::number))?;
    let paths = SuppliedPaths::new(&times, &paths, rates);
    Ok(Arc::new(paths.map_err(|error| observations.claim(&["paths", "spot"], error))?))
}
