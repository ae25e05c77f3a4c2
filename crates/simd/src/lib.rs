#![doc = include_str!("../README.md")]

mod dispatch;
pub mod lane;
mod math;
#[doc(hidden)] // Its precision follows the needs of the other crates.
pub mod single;
mod slice;
#[cfg(test)]
mod tests;

pub use dispatch::{Level, level, vectorised};
pub use slice::{dot, exp, ln, normal_cdf, sum};
#[doc(hidden)] // They serve the other crates.
pub use {dispatch::vectorised_with, math::Math};
