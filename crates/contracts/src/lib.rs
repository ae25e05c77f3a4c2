#![doc = include_str!("../README.md")]

mod asset_option;
mod average;
mod contract;
mod payoff;
mod ranking;
mod schedule;
mod snapshot;
mod underlying;

pub use asset_option::AssetOption;
pub use average::Average;
pub use contract::{Contract, Driver, Move};
pub use payoff::Payoff;
pub use schedule::{MAX_DATES, Schedule};
pub use snapshot::{Snapshot, Step};
pub use snell_models::Error;
pub use underlying::Underlying;
