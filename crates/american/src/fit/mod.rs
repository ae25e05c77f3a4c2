//! The backward pass: from simulated paths to a policy.

pub(crate) mod atlas;
pub(crate) mod correction;
pub(crate) mod fitting_block;
pub(crate) mod in_sample;
pub(crate) mod induction;
pub(crate) mod partition;
pub(crate) mod placement;
mod projection;
pub(crate) mod regression;
mod restraint;
pub(crate) mod rights;
pub(crate) mod sample;
pub(crate) mod settings;
pub(crate) mod simulation;
pub(crate) mod tabulation;
