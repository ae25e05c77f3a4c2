//! The job format: from a tree of keys to a problem and a method.
//!
//! A model, contract or method kind is a [`Kind`] constant, listed in its section's `KINDS`.

mod contract;
mod field;
mod keys;
mod market;
mod method;
mod model;
mod section;
mod settings;
#[cfg(test)]
mod tests;
mod value;

use std::ops::ControlFlow;
use std::path::Path;
use std::time::Instant;

use snell::american::Progress;
use snell::prelude::{Problem, Valuation};

use self::field::Field;
pub(crate) use self::keys::{Changes, keys, path_of};
use self::method::boundary;
pub(crate) use self::section::nearest;
use self::section::{Context, Kind, Section};
pub(crate) use self::settings::Settings;
pub(crate) use self::value::Value;
use crate::error::{Error, Result};
use crate::input::Source;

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
    boundary: Option<boundary::Request>,
}

/// A job's result. Its warnings begin with the job's own.
pub(crate) struct Priced {
    pub(crate) valuation: Valuation,
    /// If `method.boundary` asked for it.
    pub(crate) boundary: Option<boundary::Found>,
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
        let terms = (contract_kind.read)(&contract)?;
        let seed = method.require("seed")?.whole()?;
        let pricer = (method_kind.read)(&method, seed)?;
        let boundary = boundary::Request::read(&method)?;
        [market, model, contract, method].iter().try_for_each(Section::finish)?;
        let problem = Problem::shared(dynamics, terms)?;
        let warnings = context.warnings.take();
        Ok(Self { problem, method: method_kind.name, seed, keys, warnings, pricer, boundary })
    }

    /// Has the method report to `callback`, which may cancel it.
    pub(crate) fn watched(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { problem: self.problem.with_progress(callback), ..self }
    }

    pub(crate) fn price(&self) -> Result<Priced> {
        let start = Instant::now();
        let mut valuation = (self.pricer)(&self.problem)?;
        valuation.warnings.splice(..0, self.warnings.iter().cloned());
        let find = |request: &boundary::Request| {
            let found = request.find(&self.problem, self.method, &valuation, self.seed);
            found.map_err(|error| error.within("method.boundary"))
        };
        let boundary = self.boundary.as_ref().map(find).transpose()?;
        Ok(Priced { valuation, boundary, seconds: start.elapsed().as_secs_f64() })
    }
}

/// The keys in a job file, or on standard input if `path` is `-`.
pub(crate) fn load(path: &Path) -> Result<Value> {
    let source = Source::read_within(path, SIZE_LIMIT)?;
    Value::document(source.text()).map_err(|error| error.within(source.name()))
}

impl From<snell::models::Error> for Error {
    fn from(error: snell::models::Error) -> Self {
        Self::input(error)
    }
}

impl From<snell::american::Error> for Error {
    fn from(error: snell::american::Error) -> Self {
        match error {
            snell::american::Error::Cancelled => Self::failure(error),
            _ => Self::input(error),
        }
    }
}
