//! Swaps and swaptions.

use std::sync::Arc;

use snell::contracts::{AmortisingSwap, Contract, FixedLeg, Swap, Swaption};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section};

pub(super) const SWAP: Kind<Read> = Kind {
    name: "swap",
    keys: &[
        "fixed_leg",
        "notional",
        "fixed_rate",
        "maturity",
        "payments_per_year",
        "amortisation",
        "index_tenor",
        "cancellable",
        "first_exercise",
        "dates",
    ],
    read: swap,
};

pub(super) const SWAPTION: Kind<Read> = Kind {
    name: "swaption",
    keys: &[
        "fixed_leg",
        "notional",
        "fixed_rate",
        "maturity",
        "payments_per_year",
        "exercise",
        "first_exercise",
        "dates",
    ],
    read: swaption,
};

const FIXED_LEGS: &[(&str, FixedLeg)] = &[("pay", FixedLeg::Pay), ("receive", FixedLeg::Receive)];

/// The legs, which swaps and swaptions share.
struct Terms {
    swap: Swap,
    frequency: f64,
}

impl Terms {
    fn read(contract: &Section) -> Result<Self> {
        let payments = contract.require("payments_per_year")?.count()?;
        let frequency = payments as f64;
        let swap = Swap::new(
            contract.require("fixed_leg")?.choice(FIXED_LEGS)?,
            contract.number("notional")?,
            contract.require("fixed_rate")?.rate()?,
            payment_time(&contract.require("maturity")?, frequency)?,
            payments,
        )?;
        Ok(Self { swap, frequency })
    }

    /// The listed dates, or else the start of every period from the first exercise on.
    fn exercise_dates(&self, contract: &Section) -> Result<Vec<f64>> {
        let time = |field: &Field| payment_time(field, self.frequency);
        let Some(dates) = contract.get("dates") else {
            let first = contract.optional("first_exercise", time)?;
            return Ok(self.swap.dates_from(first.unwrap_or(0.0))?);
        };
        contract.forbid("first_exercise", "when the dates are listed")?;
        if !dates.is_list() {
            return Err(dates.invalid("a list of times; without it, every period's start is one"));
        }
        dates.increasing_times()?;
        dates.each(time)
    }
}

/// Periods are equal, but months and years are not. So a calendar date stands for the end of a
/// period if uneven months, a weekend and the leap days can explain the difference.
fn payment_time(field: &Field, frequency: f64) -> Result<f64> {
    let time = field.time()?;
    let nearest = (time * frequency).round() / frequency;
    let days_apart = 365.0 * (time - nearest).abs();
    Ok(if field.is_date() && days_apart <= 5.0 + time / 4.0 { nearest } else { time })
}

fn swap(contract: &Section) -> Result<Arc<dyn Contract>> {
    let terms = Terms::read(contract)?;
    let points = contract.optional("amortisation", |points| points.each(amortisation_point))?;
    let mut swap = AmortisingSwap::new(terms.swap, points.as_deref().unwrap_or_default())?;
    if points.is_none() {
        contract.forbid("index_tenor", "without amortisation")?;
    }
    if let Some(years) = contract.optional("index_tenor", Field::number)? {
        swap = swap.with_index_tenor(years)?;
    }
    if contract.flag("cancellable")? {
        swap = swap.cancellable(&terms.exercise_dates(contract)?)?;
    } else {
        contract.forbid("dates", "unless cancellable = true")?;
        contract.forbid("first_exercise", "unless cancellable = true")?;
    }
    Ok(Arc::new(swap))
}

fn amortisation_point(field: &Field) -> Result<(f64, f64)> {
    field.table(&["index", "speed"], |point| {
        Ok((point.require("index")?.rate()?, point.require("speed")?.fraction()?))
    })
}

fn swaption(contract: &Section) -> Result<Arc<dyn Contract>> {
    let terms = Terms::read(contract)?;
    let european = |name: &Field| name.choice(&[("bermudan", false), ("european", true)]);
    if contract.optional("exercise", european)? != Some(true) {
        return Ok(Arc::new(Swaption::new(terms.swap, &terms.exercise_dates(contract)?)?));
    }
    contract.forbid("dates", "unless exercise is bermudan")?;
    let expiry = contract.require("first_exercise")?;
    let swaption = Swaption::new(terms.swap, &[payment_time(&expiry, terms.frequency)?]);
    Ok(Arc::new(swaption.map_err(|error| expiry.within(error))?))
}
