//! Options on assets.

use std::sync::Arc;

use snell::contracts::{AssetOption, Average, Contract, Payoff, Rights, Schedule, Underlying};

use super::Read;
use crate::error::Result;
use crate::job::{Field, Kind, Section, Value};

const BUTTERFLY_KEYS: &[&str] = &[
    "wing",
    "strike",
    "maturity",
    "exercise",
    "dates",
    "exercise_now",
    "first_exercise",
    "underlying",
    "average",
    "rights",
    "wait",
];
const KEYS: &[&str] = BUTTERFLY_KEYS.split_at(1).1;

pub(super) const PUT: Kind<Read> = Kind {
    name: "put",
    keys: KEYS,
    read: |contract, _| option(contract, Payoff::put(contract.number("strike")?)?),
};

pub(super) const CALL: Kind<Read> = Kind {
    name: "call",
    keys: KEYS,
    read: |contract, _| option(contract, Payoff::call(contract.number("strike")?)?),
};

pub(super) const STRADDLE: Kind<Read> = Kind {
    name: "straddle",
    keys: KEYS,
    read: |contract, _| option(contract, Payoff::straddle(contract.number("strike")?)?),
};

pub(super) const BUTTERFLY: Kind<Read> = Kind {
    name: "butterfly",
    keys: BUTTERFLY_KEYS,
    read: |contract, _| {
        option(contract, Payoff::butterfly(contract.number("strike")?, contract.number("wing")?)?)
    },
};

const UNDERLYINGS: &[(&str, Underlying)] = &[
    ("max", Underlying::Max),
    ("min", Underlying::Min),
    ("mean", Underlying::Mean),
    ("geometric-mean", Underlying::GeometricMean),
];

/// Whether `text` is a choice of `underlying`, and not an asset's name.
pub(crate) fn is_underlying(text: &str) -> bool {
    UNDERLYINGS.iter().any(|choice| Value::from(text).is(choice.0))
}

#[derive(Clone, Copy, PartialEq)]
enum Exercise {
    American,
    Bermudan,
    European,
}

const EXERCISES: &[(&str, Exercise)] = &[
    ("american", Exercise::American),
    ("bermudan", Exercise::Bermudan),
    ("european", Exercise::European),
];

fn option(contract: &Section, payoff: Payoff) -> Result<Arc<dyn Contract>> {
    let option = AssetOption::new(payoff, schedule(contract)?);
    let mut option =
        contract.apply(option, "underlying", |name| name.choice(UNDERLYINGS), AssetOption::on)?;
    if let Some(average) = contract.optional("average", average)? {
        option = option.with_average(average)?;
    }
    match contract.optional("rights", Field::count)? {
        Some(count) => {
            let wait = contract.optional("wait", Field::number)?.unwrap_or(0.0);
            option = option.with_rights(Rights::new(count, wait)?);
        }
        None => contract.forbid("wait", "without rights")?,
    }
    Ok(Arc::new(option))
}

fn schedule(contract: &Section) -> Result<Schedule> {
    let maturity = contract.require("maturity")?.maturity()?;
    let implied = contract.get("dates").map_or(Exercise::American, |_| Exercise::Bermudan);
    let exercise = contract.optional("exercise", |name| name.choice(EXERCISES))?.unwrap_or(implied);
    if exercise != Exercise::Bermudan {
        contract.forbid("dates", "unless exercise is bermudan")?;
        contract.forbid("exercise_now", "unless exercise is bermudan")?;
    }
    let mut schedule = match exercise {
        Exercise::American => Schedule::american(maturity)?,
        Exercise::Bermudan => bermudan(&contract.require("dates")?, maturity)?,
        Exercise::European => {
            contract.forbid("first_exercise", "to european exercise")?;
            Schedule::european(maturity)?
        }
    };
    if contract.flag("exercise_now")? {
        schedule = schedule.with_exercise_now();
    }
    if let Some(time) = contract.optional("first_exercise", Field::time_unless_past)?.flatten() {
        schedule = schedule.with_first_exercise(time)?;
    }
    Ok(schedule)
}

fn bermudan(dates: &Field, maturity: f64) -> Result<Schedule> {
    if !dates.is_list() {
        let count = dates.count().map_err(|_| dates.invalid("a count, or a list of times"))?;
        return Ok(Schedule::even(maturity, count)?);
    }
    Ok(Schedule::listed(maturity, &dates.increasing_times()?)?)
}

fn average(field: &Field) -> Result<Average> {
    field.table(&["fixings", "from", "continuous", "elapsed", "so_far"], |average| {
        if !average.flag("continuous")? {
            average.forbid("elapsed", "unless continuous = true")?;
            average.forbid("so_far", "unless continuous = true")?;
            let from = average.optional("from", Field::time)?.unwrap_or(0.0);
            return Ok(Average::discrete(average.require("fixings")?.count()?, from)?);
        }
        average.forbid("fixings", "to a continuous average")?;
        average.forbid("from", "to a continuous average")?;
        if average.get("elapsed").is_none() && average.get("so_far").is_none() {
            return Ok(Average::continuous());
        }
        let elapsed = average.require("elapsed")?.time_since()?;
        if elapsed == 0.0 && average.get("so_far").is_none() {
            return Ok(Average::continuous());
        }
        Ok(Average::seasoned(elapsed, average.number("so_far")?)?)
    })
}
