//! The `[model]` section.

mod basket;
mod black_scholes;
mod heston;
mod hull_white;
mod jumps;
mod local_volatility;
mod rates;
mod supplied;

use std::sync::Arc;

use snell::models::{Correlation, Model};

use super::{Field, Kind, Section};
use crate::error::Result;

/// Reads `[model]`, and what the model needs of `[market]`.
type Read = fn(model: &Section, market: &Section) -> Result<Arc<dyn Model>>;

pub(super) const KINDS: &[Kind<Read>] = &[
    black_scholes::KIND,
    jumps::MERTON,
    jumps::JUMP_TO_RUIN,
    jumps::VARIANCE_GAMMA,
    jumps::NIG,
    heston::KIND,
    heston::BATES,
    local_volatility::KIND,
    basket::KIND,
    hull_white::KIND,
    rates::VASICEK,
    rates::STRING,
    supplied::KIND,
];

/// `model.correlation` among `size` motions: a matrix, one number for every pair, or else none.
fn correlation(model: &Section, size: usize) -> Result<Correlation> {
    Ok(match model.get("correlation") {
        Some(rows) if rows.is_list() => {
            Correlation::new(&rows.each(|row| row.each(Field::fraction))?)?
        }
        Some(common) => Correlation::uniform(size, common.fraction()?)?,
        None => Correlation::uniform(size, 0.0)?,
    })
}
