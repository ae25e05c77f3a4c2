//! What comes out of a method.

mod conclusion;
pub(crate) mod ending;
pub(crate) mod greeks;
mod netting;
pub(crate) mod step_bias;
pub(crate) mod valuation;
