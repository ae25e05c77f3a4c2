//! The `[contract]` section.

mod bond;
mod option;
mod periods;
mod rates;
mod sheet;

use std::sync::Arc;

use snell::contracts::Contract;

pub(crate) use self::option::is_underlying;
use super::{Kind, Section};
use crate::error::Result;

/// Reads `[contract]`, and what the contract needs of `[market]`.
type Read = fn(contract: &Section, market: &Section) -> Result<Arc<dyn Contract>>;

pub(super) const KINDS: &[Kind<Read>] = &[
    option::PUT,
    option::CALL,
    option::STRADDLE,
    option::BUTTERFLY,
    rates::SWAP,
    rates::SWAPTION,
    bond::KIND,
    sheet::CUSTOM,
];
