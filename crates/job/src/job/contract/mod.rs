//! The `[contract]` section.

mod bond;
mod option;
mod periods;
mod portfolio;
mod rates;
mod sheet;

use std::sync::Arc;

use snell::contracts::Contract;

pub(crate) use self::option::is_underlying;
pub(super) use self::portfolio::Trade;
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
    portfolio::KIND,
];

/// The trades of a portfolio, or none if the contract is of another `kind`.
pub(super) fn trades(
    kind: &Kind<Read>,
    contract: &Section,
    market: &Section,
) -> Result<Option<Vec<Trade>>> {
    (kind.name == portfolio::KIND.name)
        .then(|| portfolio::read(contract, market, KINDS))
        .transpose()
}
