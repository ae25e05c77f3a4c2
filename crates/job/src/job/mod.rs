//! The job format: from a tree of keys to a problem and a method.
//!
//! A model, contract or method kind is a [`Kind`] constant, listed in its section's `KINDS`.

mod contract;
mod field;
mod keys;
mod market;
mod method;
mod model;
pub(crate) mod netting;
mod section;
#[cfg(test)]
mod tests;
mod time;
mod tree;
mod value;
mod writing;

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use snell::american::Progress;
use snell::american::Stage;
use snell::prelude::{Problem, Valuation};

pub(crate) use self::contract::is_underlying;
use self::field::Field;
pub(crate) use self::keys::{Changes, keys, path_of, takes};
pub(crate) use self::market::zero_curve;
pub(crate) use self::method::boundary;
use self::netting::Portfolio;
use self::section::{Context, Kind, Section};
pub(crate) use self::section::{ScheduleRow, list, nearest};
pub use self::tree::Keys;
pub(crate) use self::value::Value;
use crate::error::Result;

const SECTIONS: [&str; 4] = ["market", "model", "contract", "method"];
/// The one section that has no kind, and that most jobs lack.
const EXPOSURE: &str = "exposure";

/// A job that has been read and checked. Cheap to clone.
#[derive(Clone)]
pub struct Job {
    /// Of a portfolio, its first trade's.
    pub(crate) problem: Problem,
    portfolio: Option<Arc<Portfolio>>,
    exposure: Option<Arc<netting::Request>>,
    pub(crate) method: &'static str,
    pub(crate) seed: u64,
    /// The keys as given, with the method and the seed filled in.
    pub(crate) keys: Arc<Value>,
    pub(crate) boundary: Option<boundary::Request>,
    /// The periods of a trade on calendar dates; otherwise empty.
    pub(crate) schedule: Arc<[ScheduleRow]>,
    warnings: Vec<String>,
    pricer: Arc<method::Pricer>,
}

impl Job {
    /// Checks the keys, and builds what they describe.
    ///
    /// # Errors
    /// If a key is missing, unknown, without use or out of range.
    pub fn new(keys: Keys) -> Result<Self> {
        Self::read(keys.0)
    }

    pub(crate) fn read(mut keys: Value) -> Result<Self> {
        keys.set_default("method.kind", "auto".into())?;
        keys.set_default("method.seed", Value::Integer(0))?;
        let context = Context::default();
        let root = Field::new(String::new(), &keys, &context).section()?;
        root.allow(&[&SECTIONS[..], &[EXPOSURE]].concat())?;
        let [market, model, contract, method] = SECTIONS.map(|name| root.section(name));
        let (market, model, contract, method) = (market?, model?, contract?, method?);
        market.allow(market::KEYS)?;
        let model_kind = model.kind(model::KINDS, &[])?;
        let contract_kind = contract.kind(contract::KINDS, &[])?;
        let method_kind = method.kind(method::KINDS, method::COMMON_KEYS)?;

        context.now.set(market.optional("valuation_date", Field::moment)?);
        let dynamics = (model_kind.read)(&model, &market)?;
        let spots = dynamics.initial_state().into_iter().take(dynamics.assets());
        context.spots.replace(spots.collect());
        let listed = contract::trades(contract_kind, &contract, &market)?;
        let trades = match &listed {
            Some(trades) => trades.clone(),
            None => vec![(1.0, (contract_kind.read)(&contract, &market)?)],
        };
        let seed = method.require("seed")?.whole()?;
        let pricer = (method_kind.read)(&method, seed)?;
        if listed.is_some() {
            method.forbid("boundary", "to a portfolio")?;
        }
        let boundary = boundary::Request::read(&method)?;
        let shared = |share| method::with_tolerance_share(method_kind, &keys, share, seed);
        let portfolio = listed.map(|trades| Portfolio::new(&dynamics, &trades, shared));
        let portfolio = portfolio.transpose()?.map(Arc::new);
        let request = |field: &Field| netting::Request::read(field, &dynamics, &trades, seed);
        let exposure = root.optional(EXPOSURE, request)?.map(Arc::new);
        [market, model, contract, method].iter().try_for_each(Section::finish)?;
        let problem = Problem::shared(dynamics, trades[0].1.clone())?;
        let (warnings, schedule) = (context.warnings.take(), context.schedule.take().into());
        let (keys, pricer) = (Arc::new(keys), Arc::new(pricer));
        Ok(Self {
            problem,
            portfolio,
            exposure,
            method: method_kind.name,
            seed,
            keys,
            boundary,
            schedule,
            warnings,
            pricer,
        })
    }

    /// Doubts about the input.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Has a method that simulates call `callback` as it works, always from the thread that asked
    /// for the price. A `Break` cancels it.
    #[must_use]
    pub fn with_progress(
        self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        Self { problem: self.problem.with_progress(callback), ..self }
    }

    /// See [`Problem::with_delegate`].
    #[doc(hidden)] // Serves the Python package's cluster.
    #[must_use]
    pub fn delegated(
        self,
        delegate: impl Fn(Arc<dyn Stage>) -> Option<Vec<u8>> + Send + Sync + 'static,
    ) -> Self {
        Self { problem: self.problem.with_delegate(delegate), ..self }
    }

    /// Runs the method. The warnings begin with the job's own.
    pub(crate) fn value(&self) -> Result<Valuation> {
        let mut valuation = match &self.portfolio {
            Some(portfolio) => portfolio.value(&self.problem)?,
            None => (self.pricer)(&self.problem)?,
        };
        valuation.warnings.splice(..0, self.warnings.iter().cloned());
        Ok(valuation)
    }

    /// The exposure, if the job asks for it.
    pub(crate) fn exposure(&self) -> Result<Option<netting::Found>> {
        self.exposure.as_ref().map(|request| request.find(&self.problem)).transpose()
    }
}

impl fmt::Debug for Job {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Job").field(&self.keys).finish()
    }
}
