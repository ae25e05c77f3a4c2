//! Heston's stochastic variance.

mod parameters;

pub use parameters::HestonParameters;
