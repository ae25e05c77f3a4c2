//! The user's own term sheet.

use std::sync::Arc;

use snell::contracts::Contract;
use snell::terms::{Dates, Event, TermSheet};

use super::Read;
use crate::error::{Error, Result};
use crate::job::{Field, Kind, Section, Value, list};

const ACTIONS: [&str; 5] = ["pay", "set", "end", "holder", "issuer"];

pub(super) const CUSTOM: Kind<Read> =
    Kind { name: "custom", keys: &["notional", "maturity", "constants", "state", "events"], read };

fn read(contract: &Section, _market: &Section) -> Result<Arc<dyn Contract>> {
    let maturity = contract.require("maturity")?.maturity()?;
    let mut sheet = TermSheet::new(contract.number("notional")?, maturity);
    for (name, value) in contract.optional("constants", numbers)?.unwrap_or_default() {
        sheet = sheet.constant(name, value);
    }
    for (name, value) in contract.optional("state", numbers)?.unwrap_or_default() {
        sheet = sheet.state(name, value);
    }
    let events = contract.require("events")?;
    let sheet = events.each(event)?.into_iter().fold(sheet, TermSheet::event);
    let compiled =
        sheet.compile(&contract.spots()).map_err(|error| Error::input(error.to_string()))?;
    // A flag or a book's column with a misspelt name would otherwise change nothing, in silence.
    for table in ["constants", "state"].into_iter().filter_map(|key| contract.get(key)) {
        for (name, field) in table.named("", |field| Ok(field.clone()))? {
            if compiled.unread_names().iter().any(|unread| unread == name) {
                field.warn("is read by no event, and so changes nothing");
            }
        }
    }
    Ok(Arc::new(compiled))
}

fn numbers<'a>(table: &Field<'a>) -> Result<Vec<(&'a str, f64)>> {
    table.named("{ name = number }", Field::fraction)
}

fn event(field: &Field) -> Result<Event> {
    field.table(&[&["dates", "when"], &ACTIONS[..]].concat(), |keys| {
        let given: Vec<_> = ACTIONS.iter().filter_map(|&key| Some((key, keys.get(key)?))).collect();
        let event = match &given[..] {
            [("pay", amount)] => Event::pay(expression(amount)?),
            [("set", values)] => Event::set(values.named("{ state = expression }", expression)?),
            [("end", amount)] => Event::end(expression(amount)?),
            [("holder", amount)] => Event::holder(expression(amount)?),
            [(_, amount)] => Event::issuer(expression(amount)?),
            [] => {
                let actions = list(ACTIONS.into_iter(), "or");
                return Err(field.within(format!("an event needs an action: {actions}")));
            }
            _ => {
                let actions = list(given.iter().map(|action| action.0), "and");
                return Err(field.within(format!(
                    "an event has one action, and this has {actions}: give each its own event"
                )));
            }
        };
        let event = keys.apply(event, "when", expression, Event::when)?;
        Ok(match keys.optional("dates", dates)? {
            // Its dates are all past. It keeps its place, by which messages name the later events.
            Some(Dates::Listed(times)) if times.is_empty() => event.when("0"),
            Some(dates) => event.on(dates),
            None => event,
        })
    })
}

/// A plain number needs no quotes.
fn expression(field: &Field) -> Result<String> {
    match field.value() {
        Value::Text(text) => Ok(text.clone()),
        _ => match field.number() {
            Ok(number) => Ok(format!("{number:e}")),
            Err(_) => Err(field.invalid("an expression in quotes, or a finite number")),
        },
    }
}

fn dates(field: &Field) -> Result<Dates> {
    if field.value().is("any") {
        Ok(Dates::Any)
    } else if field.is_table() {
        field.table(&["count", "to"], |even| {
            let count = even.require("count")?.count()?;
            Ok(Dates::Until { count, to: even.require("to")?.time()? })
        })
    } else if field.is_list() || field.is_date() {
        Ok(Dates::Listed(field.increasing_times()?))
    } else {
        let allowed = "a count, { count, to }, a list of times such as [0.5], or \"any\"";
        Ok(Dates::Even(field.count().map_err(|_| field.invalid(allowed))?))
    }
}
