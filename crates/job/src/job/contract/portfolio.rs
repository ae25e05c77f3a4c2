//! A list of trades that are netted.

use std::sync::Arc;

use snell::contracts::Contract;

use crate::error::{Error, Result};
use crate::job::{Field, Kind, Section};

/// Its own reader is met only as a trade's.
pub(super) const KIND: Kind<super::Read> = Kind {
    name: "portfolio",
    keys: &["trades"],
    read: |_, _| Err(Error::input("a portfolio cannot hold another: list its trades")),
};

/// A quantity and a contract.
pub(in crate::job) type Trade = (f64, Arc<dyn Contract>);

/// At least one trade, each of one of the `kinds`.
pub(super) fn read(
    contract: &Section,
    market: &Section,
    kinds: &'static [Kind<super::Read>],
) -> Result<Vec<Trade>> {
    let list = contract.require("trades")?;
    let trade = |item: &Field| {
        let keys = item.section()?;
        let kind = keys.kind(kinds, &["quantity"])?;
        let quantity = keys.optional("quantity", Field::number)?.unwrap_or(1.0);
        let terms = (kind.read)(&keys, market).map_err(|error| item.blame(error))?;
        keys.finish().map(|()| (quantity, terms))
    };
    let trades = list.each(trade)?;
    if trades.is_empty() {
        return Err(list.invalid("a list of at least one trade"));
    }
    contract.show_schedule(Vec::new());
    Ok(trades)
}
