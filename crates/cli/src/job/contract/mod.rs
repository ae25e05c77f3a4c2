//! The `[contract]` section.

mod option;

use std::sync::Arc;

use snell::contracts::Contract;
use snell::models::Model;

use super::{Kind, Section};
use crate::error::Result;

/// Reads `[contract]`. The model is there for terms that default to today's market.
type Read = fn(contract: &Section, model: &dyn Model) -> Result<Arc<dyn Contract>>;

pub(super) const KINDS: &[Kind<Read>] =
    &[option::PUT, option::CALL, option::STRADDLE, option::BUTTERFLY];
