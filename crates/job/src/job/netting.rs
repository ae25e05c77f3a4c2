//! What a job nets, and the `[exposure]` section that asks about its future.

use std::ops::ControlFlow;
use std::sync::Arc;

use snell::exposure::{Counterparty, Exposure, NettingSet, Profile};
use snell::models::Model;
use snell::prelude::{Estimate, Problem, Valuation};

use super::contract::Trade;
use super::method::Pricer;
use super::{Field, Section};
use crate::error::{Error, Result};

/// Tells the job's callback, which its `watched` problem holds.
fn report(watched: &Problem, stage: &'static str, done: f64) -> ControlFlow<()> {
    watched.report(stage, done).map_or(ControlFlow::Break(()), ControlFlow::Continue)
}

/// Says which trade of a portfolio an error is about.
fn place(index: usize) -> String {
    format!("contract.trades[{index}]")
}

/// Each trade's quantity, problem and method.
pub(super) struct Portfolio(Vec<(f64, Problem, Pricer)>);

impl Portfolio {
    /// `pricer` gives the method with this share of the job's tolerance.
    pub(super) fn new(
        model: &Arc<dyn Model>,
        trades: &[Trade],
        pricer: impl Fn(f64) -> Result<Pricer>,
    ) -> Result<Self> {
        let mut set = NettingSet::new(model.clone());
        for (index, (quantity, terms)) in trades.iter().enumerate() {
            set = set
                .with(*quantity, terms.clone())
                .map_err(|e| Error::from(e).within(place(index)))?;
        }
        let gross: f64 =
            trades.iter().map(|(quantity, terms)| quantity.abs() * terms.scale()).sum();
        if gross < 1e-30 {
            return Err(Error::input("contract.trades holds nothing: every quantity is zero"));
        }
        let priced = |(quantity, terms): &Trade| {
            let problem = Problem::shared(model.clone(), terms.clone())?;
            Ok((*quantity, problem, pricer(terms.scale() / gross)?))
        };
        trades.iter().map(priced).collect::<Result<_>>().map(Self)
    }

    pub(super) fn value(&self, watched: &Problem) -> Result<Valuation> {
        let value = |(index, (quantity, problem, pricer)): (usize, &(f64, Problem, Pricer))| {
            let (watched, done) = (watched.clone(), index as f64 / self.0.len() as f64);
            watched.report("trades", done)?;
            let problem = problem.clone().with_progress(move |_| report(&watched, "trades", done));
            let mut valuation =
                pricer(&problem).map_err(|e| Error::from(e).within(place(index)))?;
            // Thousands of policies would fill the memory.
            valuation.policy = None;
            Ok((*quantity, valuation))
        };
        Ok(Valuation::net(&self.0.iter().enumerate().map(value).collect::<Result<Vec<_>>>()?))
    }
}

/// The exposure that a job asks for.
pub(crate) struct Request {
    trades: NettingSet,
    exposure: Exposure,
    quantile: f64,
    counterparty: Option<Counterparty>,
}

/// The answer to a [`Request`].
#[derive(Debug)]
pub(crate) struct Found {
    pub(crate) profile: Profile,
    pub(crate) quantile: f64,
    pub(crate) cva: Option<Estimate>,
}

impl Request {
    pub(super) fn read(
        field: &Field,
        model: &Arc<dyn Model>,
        trades: &[Trade],
        seed: u64,
    ) -> Result<Self> {
        let add = |set: NettingSet, (quantity, terms): &Trade| set.with(*quantity, terms.clone());
        let trades = trades.iter().try_fold(NettingSet::new(model.clone()), add)?;
        field.table(&["dates", "quantile", "counterparty"], |keys| {
            let dates = keys.require("dates")?;
            let exposure = match dates.is_list() {
                true => Exposure::new(&dates.increasing_times()?),
                false => Exposure::even(dates.count()?, trades.horizon()),
            };
            let quantile = keys.optional("quantile", Field::fraction)?.unwrap_or(0.95);
            let exposure = exposure.and_then(|exposure| exposure.with_quantile(quantile));
            let exposure = exposure.map_err(|error| field.within(error))?.with_seed(seed);
            let counterparty = keys.optional("counterparty", counterparty)?;
            Ok(Self { trades, exposure, quantile, counterparty })
        })
    }

    pub(super) fn find(&self, watched: &Problem) -> Result<Found> {
        let profile =
            self.exposure.watched_profile(&self.trades, |stage, done| report(watched, stage, done));
        let profile = profile.map_err(|error| Error::from(error).within("exposure"))?;
        let cva = self.counterparty.map(|counterparty| profile.cva(counterparty));
        Ok(Found { profile, quantile: self.quantile, cva })
    }
}

fn counterparty(field: &Field) -> Result<Counterparty> {
    field.table(&["hazard_rate", "recovery"], |keys: &Section| {
        let (rate, recovery) = (keys.require("hazard_rate")?, keys.require("recovery")?);
        Counterparty::new(rate.rate()?, recovery.fraction()?).map_err(|error| field.within(error))
    })
}
