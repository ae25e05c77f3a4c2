//! What can be told from a sheet's expressions without running them.

mod levels;
mod linear;
mod quantities;
mod ranges;

pub(crate) use levels::{Level, evaluate, levels};
pub(crate) use linear::vanillas;
pub(crate) use quantities::{is_discontinuous, jumps_with_market, quantities};
pub(crate) use ranges::Ranges;
