//! What a policy collects.

use snell_qmc::{Estimate, Statistics};

use crate::block::{Block, NEVER};

/// What a policy collects on some paths.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The mean cash flow. Its standard error is true if the paths are independent.
    pub estimate: Estimate,
    /// Each path's discounted payoff where it stopped, or 0.
    pub cash_flows: Vec<f64>,
    /// The date at which each path stopped, if it did.
    pub stops: Vec<Option<u32>>,
}

impl Outcome {
    pub(crate) fn new(blocks: &[Block]) -> Self {
        let (mut cash_flows, mut stops) = (Vec::new(), Vec::new());
        for (cash, dates) in blocks.iter().map(Block::outcomes) {
            cash_flows.extend_from_slice(cash);
            stops.extend(dates.iter().map(|&date| (date != NEVER).then_some(date)));
        }
        let mut statistics = Statistics::default();
        statistics.extend(&cash_flows);
        Self { estimate: statistics.estimate(), cash_flows, stops }
    }
}
