//! What comes out of a method.

mod conclusion;
pub(crate) mod ending;
pub(crate) mod greeks;
pub(crate) mod valuation;
