#![doc = include_str!("../README.md")]

mod counterparty;
mod exposure;
mod holding;
mod netting_set;
mod profile;
mod sample;

pub use counterparty::Counterparty;
pub use exposure::Exposure;
pub use netting_set::NettingSet;
pub use profile::{Point, Profile};
pub use snell_american::Error;
