#![doc = include_str!("../README.md")]

mod bessel;
mod bridge;
mod brownian;
mod clock_nodes;
mod concave;
mod counts;
mod error;
mod merton;
mod mixture;
mod nig;
mod normal;
mod piecewise;
mod process;
mod puts;
mod quantiles;
mod split;
mod steep;
mod structure;
mod subordinator;
mod tables;
mod variance_gamma;

pub use bridge::Bridge;
pub use brownian::BrownianMotion;
pub use error::Error;
pub use merton::Merton;
pub use nig::Nig;
pub use num_complex::Complex64;
pub use process::LevyProcess;
pub use quantiles::Quantiles;
pub use rand_core;
/// A seeded generator for [`LevyProcess::sample`], so that this crate is enough by itself.
pub use snell_qmc::Stream;
pub use subordinator::Subordinator;
pub use tables::{LogDensityTable, PutTable};
pub use variance_gamma::VarianceGamma;
