//! The `[contract]` section.

mod option;
mod rates;

use std::sync::Arc;

use snell::contracts::Contract;

use super::{Kind, Section};
use crate::error::Result;

type Read = fn(contract: &Section) -> Result<Arc<dyn Contract>>;

pub(super) const KINDS: &[Kind<Read>] =
    &[option::PUT, option::CALL, option::STRADDLE, option::BUTTERFLY, rates::SWAP, rates::SWAPTION];
