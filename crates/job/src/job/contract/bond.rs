//! Bonds, which may be callable or puttable.

use std::sync::Arc;

use snell::contracts::{Bond, Contract};

use super::Read;
use super::periods::{Beginning, Periods, keys_around};
use crate::error::Result;
use crate::job::{Field, Kind, Section};

pub(super) const KIND: Kind<Read> =
    Kind { name: "bond", keys: keys_around!("notional", "coupon"; "call", "put"), read };

fn read(contract: &Section, _market: &Section) -> Result<Arc<dyn Contract>> {
    let periods = Periods::read(contract, Beginning::LastCoupon)?;
    let notional = contract.number("notional")?;
    let bond = Bond::new(notional, contract.require("coupon")?.rate()?, &periods.list)?;
    let (option, with_option): (_, fn(Bond, f64, f64) -> _) = match contract.get("call") {
        Some(call) => {
            contract.forbid("put", "beside a call: that game has no bounds here")?;
            (Some(call), Bond::callable)
        }
        None => (contract.get("put"), Bond::puttable),
    };
    let Some(option) = option else {
        contract.forbid("notice_days", "without a call or a put")?;
        periods.show(contract, &[]);
        return Ok(Arc::new(bond));
    };
    let (mut starts, price) = option.table(&["first", "price"], |terms| {
        let starts = periods.starts_from(Some(&terms.require("first")?))?;
        Ok((starts, terms.optional("price", Field::number)?.unwrap_or(notional)))
    })?;
    let bond = with_option(bond, starts[0], price).map_err(|error| option.within(error))?;
    // No coupon is paid at the first period's start.
    starts.retain(|&start| start > periods.list[0].start());
    periods.show(contract, &starts);
    Ok(Arc::new(bond))
}
