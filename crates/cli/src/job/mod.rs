//! The job format: from a tree of keys to a problem and a method.
//!
//! A model, contract or method kind is a [`Kind`] constant, listed in its section's `KINDS`.

mod contract;
mod field;
mod market;
mod method;
mod model;
mod section;
mod value;

use std::path::Path;
use std::time::Instant;

use snell::prelude::{Problem, Valuation};

use self::field::Field;
use self::section::{Context, Kind, Section, nearest};
pub(crate) use self::value::Value;
use crate::error::{Error, Result};
use crate::input::{Source, quoted};

/// The largest job file, in mebibytes: room for the correlations of the largest basket.
const SIZE_LIMIT: u64 = 8;

const SECTIONS: [&str; 4] = ["market", "model", "contract", "method"];

/// A job that has been read and checked.
pub(crate) struct Job {
    pub(crate) problem: Problem,
    pub(crate) method: &'static str,
    pub(crate) seed: u64,
    /// The keys as given, with the method and the seed filled in.
    pub(crate) keys: Value,
    /// Doubts about the input.
    pub(crate) warnings: Vec<String>,
    pricer: method::Pricer,
}

/// A job's result. Its warnings begin with the job's own.
pub(crate) struct Priced {
    pub(crate) valuation: Valuation,
    pub(crate) seconds: f64,
}

impl Job {
    pub(crate) fn read(mut keys: Value) -> Result<Self> {
        keys.set_default("method.kind", "auto".into())?;
        keys.set_default("method.seed", Value::Integer(0))?;
        let context = Context::default();
        let root = Field::new(String::new(), &keys, &context).section()?;
        root.allow(&SECTIONS)?;
        let [market, model, contract, method] = SECTIONS.map(|name| root.section(name));
        let (market, model, contract, method) = (market?, model?, contract?, method?);
        market.allow(market::KEYS)?;
        let model_kind = model.kind(model::KINDS, &[])?;
        let contract_kind = contract.kind(contract::KINDS, &[])?;
        let method_kind = method.kind(method::KINDS, method::COMMON_KEYS)?;

        context.today.set(market.optional("valuation_date", Field::date)?);
        let dynamics = (model_kind.read)(&model, &market)?;
        let terms = (contract_kind.read)(&contract, &*dynamics)?;
        let seed = method.require("seed")?.whole()?;
        let pricer = (method_kind.read)(&method, seed)?;
        [market, model, contract, method].iter().try_for_each(Section::finish)?;
        let problem = Problem::shared(dynamics, terms)?;
        let warnings = context.warnings.take();
        Ok(Self { problem, method: method_kind.name, seed, keys, warnings, pricer })
    }

    pub(crate) fn price(&self) -> Result<Priced> {
        let start = Instant::now();
        let mut valuation = (self.pricer)(&self.problem)?;
        valuation.warnings.splice(..0, self.warnings.iter().cloned());
        Ok(Priced { valuation, seconds: start.elapsed().as_secs_f64() })
    }
}

/// The keys in a job file, or on standard input if `path` is `-`.
pub(crate) fn load(path: &Path) -> Result<Value> {
    let source = Source::read_within(path, SIZE_LIMIT)?;
    Value::document(source.text()).map_err(|error| error.within(source.name()))
}

/// Every key that some kind takes, as `(section, key)`. A key may come more than once.
pub(crate) fn keys() -> impl Iterator<Item = (&'static str, &'static str)> {
    fn of<Read>(kinds: &[Kind<Read>]) -> Vec<&'static str> {
        kinds.iter().flat_map(|kind| kind.keys).copied().chain(["kind"]).collect()
    }
    let method = [method::COMMON_KEYS, &of(method::KINDS)].concat();
    let keys = [market::KEYS.to_vec(), of(model::KINDS), of(contract::KINDS), method];
    SECTIONS.into_iter().zip(keys).flat_map(|(name, keys)| keys.into_iter().map(move |k| (name, k)))
}

/// The section that takes `key`, if only one does.
fn home_of(key: &str) -> Option<&'static str> {
    let mut homes = keys().filter(|entry| entry.1 == key).map(|entry| entry.0);
    let first = homes.next()?;
    homes.all(|home| home == first).then_some(first)
}

/// The full path of a key that may leave out its section. A section alone stands for its kind.
pub(crate) fn path_of(name: &str) -> Result<String> {
    let (head, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
    if SECTIONS.contains(&head) {
        return Ok(if rest.is_empty() { format!("{head}.kind") } else { name.to_owned() });
    }
    if let Some(home) = home_of(head) {
        return Ok(format!("{home}.{name}"));
    }
    let names: Vec<&str> = keys().map(|entry| entry.1).chain(SECTIONS).collect();
    let advice = match nearest(head, &names) {
        Some(near) if near == head => format!(": name its section, as in contract.{head}"),
        Some(near) => format!(": did you mean {near}?"),
        None => String::new(),
    };
    Err(Error::input(format!("unknown key {}{advice}", quoted(name))))
}

impl From<snell::models::Error> for Error {
    fn from(error: snell::models::Error) -> Self {
        Self::input(error)
    }
}

impl From<snell::Error> for Error {
    fn from(error: snell::Error) -> Self {
        match error {
            snell::Error::Cancelled => Self::failure(error),
            _ => Self::input(error),
        }
    }
}
