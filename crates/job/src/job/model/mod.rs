//! The `[model]` section.

mod black_scholes;
mod heston;
mod jumps;
mod rates;
mod supplied;

use std::sync::Arc;

use snell::models::Model;

use super::{Kind, Section};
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
    rates::VASICEK,
    rates::STRING,
    supplied::KIND,
];
