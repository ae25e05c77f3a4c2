//! The names that a sheet may use: the language's and its own.

use std::collections::BTreeMap;

use snell_models::MAX_AMOUNT;

use super::tokens::is_word;
use crate::{Error, TermSheet, limits};

pub(super) const LISTS: [&str; 3] = ["spots", "performances", "initial"];
pub(super) const FUNCTIONS: [&str; 11] =
    ["if", "abs", "exp", "ln", "sqrt", "min", "max", "mean", "sum", "discount_bond", "swap_rate"];
const VALUES: [&str; 2] = ["time", "spot"];
const OPERATORS: [&str; 3] = ["and", "or", "not"];
/// Characters in a name.
const LONGEST: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Constant(f64),
    State(usize),
}

/// A sheet's constants and state.
pub(crate) struct Names(BTreeMap<String, Meaning>);

impl Names {
    pub(crate) fn new(sheet: &TermSheet) -> Result<Self, Error> {
        let mut names = BTreeMap::new();
        let tables = [
            ("constants", &sheet.constants, limits::CONSTANTS),
            ("state", &sheet.state, limits::STATE),
        ];
        for (table, entries, most) in tables {
            if entries.len() > most {
                let count = entries.len();
                return Err(Error::new(format!("{table} has {count} names; the limit is {most}")));
            }
            for (index, (name, value)) in entries.iter().enumerate() {
                let meaning = match table {
                    "state" => Meaning::State(index),
                    _ => Meaning::Constant(*value),
                };
                let mut reserved = VALUES.iter().chain(&LISTS).chain(&FUNCTIONS).chain(&OPERATORS);
                let fault = if !is_word(name) || name.chars().count() > LONGEST {
                    format!("must be at most {LONGEST} letters, digits and `_`, and no digit first")
                } else if reserved.any(|word| word == name) {
                    "is a word of the language".into()
                } else if value.is_nan() || value.abs() > MAX_AMOUNT {
                    format!("must be a number within ±{MAX_AMOUNT:e}")
                } else if names.insert(name.clone(), meaning).is_some() {
                    "is defined twice".into()
                } else {
                    continue;
                };
                return Err(Error::new(format!("{table}: `{}` {fault}", shortened(name))));
            }
        }
        Ok(Self(names))
    }

    pub(super) fn get(&self, name: &str) -> Option<Meaning> {
        self.0.get(name).copied()
    }

    /// The index of the state that an event sets.
    pub(crate) fn state(&self, name: &str) -> Result<usize, Error> {
        let state = self.0.iter().filter(|entry| matches!(entry.1, Meaning::State(_)));
        match self.get(name) {
            Some(Meaning::State(index)) => Ok(index),
            Some(_) => Err(Error::new(format!("`{name}` is a constant: move it to state"))),
            None => {
                let known = state.map(|entry| entry.0.as_str());
                Err(Error::new(unknown("state", name, known, "give its value today under state")))
            }
        }
    }

    pub(super) fn unknown_value(&self, name: &str) -> String {
        let known = self.0.keys().map(String::as_str).chain(VALUES).chain(LISTS);
        unknown("name", name, known, "define it under constants or state")
    }
}

pub(super) fn unknown_function(name: &str) -> String {
    let advice = format!("the functions are {}", FUNCTIONS.join(", "));
    let meant = match name {
        "log" => Some("ln"),
        "average" | "avg" => Some("mean"),
        _ => None,
    };
    match meant {
        Some(meant) => format!("unknown function `{name}`; did you mean `{meant}`?"),
        None => unknown("function", name, FUNCTIONS.into_iter(), &advice),
    }
}

pub(super) fn unknown_list(name: &str) -> String {
    unknown("list", name, LISTS.into_iter(), "only spots, performances and initial take an index")
}

/// Suggests the nearest of the `known` names, or else gives the `advice`.
fn unknown<'a>(
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
    advice: &str,
) -> String {
    let (name, likeness) = (shortened(name), strsim::normalized_damerau_levenshtein);
    let scored = known.map(|word| (likeness(&name.to_lowercase(), &word.to_lowercase()), word));
    match scored.filter(|score| score.0 >= 0.5).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((_, nearest)) => format!("unknown {kind} `{name}`; did you mean `{nearest}`?"),
        None => format!("unknown {kind} `{name}`; {advice}"),
    }
}

fn shortened(name: &str) -> String {
    name.chars().take(LONGEST).flat_map(char::escape_debug).collect()
}
