//! Swaps and swaptions.

use std::sync::Arc;

use snell::contracts::{AmortisingSwap, Contract, DatedSwap, FixedLeg, Swaption};

use super::Read;
use super::periods::{Beginning, Periods, keys_around};
use crate::error::Result;
use crate::job::{Field, Kind, Section, market};

pub(super) const SWAP: Kind<Read> = Kind {
    name: "swap",
    keys: keys_around!(
        "fixed_leg", "notional", "fixed_rate";
        "fixing", "amortisation", "index_tenor", "cancellable", "first_exercise", "dates"
    ),
    read: swap,
};

pub(super) const SWAPTION: Kind<Read> = Kind {
    name: "swaption",
    keys: keys_around!(
        "fixed_leg", "notional", "fixed_rate";
        "exercise", "first_exercise", "dates"
    ),
    read: swaption,
};

const FIXED_LEGS: &[(&str, FixedLeg)] = &[("pay", FixedLeg::Pay), ("receive", FixedLeg::Receive)];

/// The legs, which swaps and swaptions share.
fn legs(contract: &Section, market: &Section, periods: &Periods) -> Result<DatedSwap> {
    let swap = DatedSwap::new(
        contract.require("fixed_leg")?.choice(FIXED_LEGS)?,
        contract.number("notional")?,
        contract.require("fixed_rate")?.rate()?,
        &periods.list,
    )?;
    let Some(forecast) = market.get("forecast_rate") else { return Ok(swap) };
    if market.get("rate").is_none() {
        return Err(forecast.error("needs a model that starts from market.rate"));
    }
    Ok(swap.with_forecast(&forecast.curve("rate", Field::rate)?, &market::rates(market)?)?)
}

/// The starts of the listed periods, or else of every period from the first exercise on.
fn exercise_starts(contract: &Section, periods: &Periods) -> Result<Vec<f64>> {
    let Some(dates) = contract.get("dates") else {
        return periods.starts_from(contract.get("first_exercise").as_ref());
    };
    contract.forbid("first_exercise", "when the dates are listed")?;
    if !dates.is_list() {
        return Err(dates.invalid("a list of times; without it, every period's start is one"));
    }
    let starts = dates.each(|date| periods.start_at(date))?;
    match starts.windows(2).position(|pair| pair[1] < pair[0]) {
        Some(index) => Err(dates.items()[index + 1].invalid("later than the time before it")),
        None if starts.is_empty() => Err(dates.invalid("a list of at least one time")),
        None => Ok(starts),
    }
}

fn swap(contract: &Section, market: &Section) -> Result<Arc<dyn Contract>> {
    let periods = Periods::read(contract, Beginning::Today)?;
    let mut legs = legs(contract, market, &periods)?;
    if let Some(rate) = contract.optional("fixing", Field::rate)? {
        legs = legs.with_fixing(rate)?;
    }
    let points = contract.optional("amortisation", |points| points.each(amortisation_point))?;
    let mut swap = AmortisingSwap::dated(legs, points.as_deref().unwrap_or_default())?;
    if points.is_none() {
        contract.forbid("index_tenor", "without amortisation")?;
    }
    if let Some(years) = contract.optional("index_tenor", Field::number)? {
        swap = swap.with_index_tenor(years)?;
    }
    if !contract.flag("cancellable")? {
        contract.forbid("dates", "unless cancellable = true")?;
        contract.forbid("first_exercise", "unless cancellable = true")?;
        periods.show(contract, &[]);
        return Ok(Arc::new(swap));
    }
    let starts = exercise_starts(contract, &periods)?;
    periods.show(contract, &starts);
    Ok(Arc::new(swap.cancellable(&starts)?))
}

fn amortisation_point(field: &Field) -> Result<(f64, f64)> {
    field.table(&["index", "speed"], |point| {
        Ok((point.require("index")?.rate()?, point.require("speed")?.fraction()?))
    })
}

fn swaption(contract: &Section, market: &Section) -> Result<Arc<dyn Contract>> {
    let periods = Periods::read(contract, Beginning::Today)?;
    let legs = legs(contract, market, &periods)?;
    let european = |name: &Field| name.choice(&[("bermudan", false), ("european", true)]);
    let starts = if contract.optional("exercise", european)? == Some(true) {
        contract.forbid("dates", "unless exercise is bermudan")?;
        match (contract.get("first_exercise"), contract.get("start")) {
            (None, Some(_)) => vec![periods.list[0].start()],
            _ => vec![periods.start_at(&contract.require("first_exercise")?)?],
        }
    } else {
        exercise_starts(contract, &periods)?
    };
    periods.show(contract, &starts);
    Ok(Arc::new(Swaption::dated(legs, &starts)?))
}
