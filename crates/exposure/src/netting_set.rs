use std::sync::Arc;

use snell_american::{Error, Problem};
use snell_contracts::Contract;
use snell_models::{Error as InputError, Model};

const MAX_TRADES: usize = 10_000;
const MAX_QUANTITY: f64 = 1e15;

/// Trades with one counterparty, whose values offset one another, under one model.
#[derive(Clone)]
pub struct NettingSet {
    pub(crate) model: Arc<dyn Model>,
    pub(crate) trades: Vec<Trade>,
}

#[derive(Clone)]
pub(crate) struct Trade {
    pub(crate) quantity: f64,
    pub(crate) problem: Problem,
    /// What its exercise delivers.
    pub(crate) delivered: Option<Problem>,
}

impl NettingSet {
    /// With no trade yet.
    pub fn new(model: Arc<dyn Model>) -> Self {
        Self { model, trades: Vec::new() }
    }

    /// Adds a `quantity` of a contract. A negative one is sold, and the other side then has the
    /// holder's rights.
    ///
    /// # Errors
    /// If the contract needs something that the model lacks, the quantity is beyond ±1e15, or
    /// there would be over 10,000 trades.
    pub fn with(mut self, quantity: f64, contract: Arc<dyn Contract>) -> Result<Self, Error> {
        InputError::check("quantity", quantity, -MAX_QUANTITY..=MAX_QUANTITY)?;
        InputError::check("trades", self.trades.len() + 1, 1..=MAX_TRADES)?;
        let problem = |contract| Problem::shared(self.model.clone(), contract);
        let delivered = contract.settlement().and_then(|settlement| settlement.delivered());
        let (problem, delivered) = (problem(contract)?, delivered.map(problem).transpose()?);
        self.trades.push(Trade { quantity, problem, delivered });
        Ok(self)
    }

    /// The years after which nothing is left, even of what exercise delivers.
    pub fn horizon(&self) -> f64 {
        let problems =
            self.trades.iter().flat_map(|trade| trade.delivered.iter().chain([&trade.problem]));
        problems.map(|problem| problem.contract().schedule().maturity()).fold(0.0, f64::max)
    }

    /// The trades' strikes and notionals together.
    pub(crate) fn scale(&self) -> f64 {
        self.trades
            .iter()
            .map(|trade| trade.quantity.abs() * trade.problem.contract().scale())
            .sum()
    }
}

impl std::fmt::Debug for NettingSet {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter
            .debug_struct("NettingSet")
            .field("trades", &self.trades.len())
            .finish_non_exhaustive()
    }
}
