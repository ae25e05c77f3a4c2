//! What the value of waiting is regressed on, and the rule that a regression gives.

pub(crate) mod adaptive;
pub(crate) mod control;
pub(crate) mod features;
pub(crate) mod fitted_rule;
pub(crate) mod fixed;
pub(crate) mod payoff_polynomial;
pub(crate) mod regressors;
pub(crate) mod replication;
pub(crate) mod rivals;
pub(crate) mod table;
