//! What meeting a tolerance leaves behind.

use std::sync::Arc;

use crate::problem::periods::Periods;
use crate::simulate::grid::Grid;
use crate::{Policy, Valuation};

/// The value of waiting today, and what its greeks can start from.
pub(crate) struct Solution {
    /// Under continuous exercise, the finest that was used.
    pub(crate) grid: Arc<Grid>,
    pub(crate) waiting: Valuation,
    pub(crate) source: Source,
    /// The effort that went into a regression's policy.
    pub(crate) level: usize,
}

pub(crate) enum Source {
    /// Under continuous exercise, with a few periods that are short where exercise is likely.
    Ladder(Option<Periods>),
    /// Under continuous exercise, with the policy for half as many periods.
    Regression(Option<Policy>),
}
