#![doc = include_str!("../README.md")]

mod amortising;
mod asset_option;
mod average;
mod bonds;
mod contract;
mod ladder;
mod payoff;
mod ranking;
mod rights;
mod schedule;
mod snapshot;
mod swap;
mod swaption;
mod triggers;
mod underlying;

pub use amortising::AmortisingSwap;
pub use asset_option::AssetOption;
pub use average::Average;
pub use contract::{Contract, Driver, Move};
pub use payoff::Payoff;
pub use rights::{Party, Rights};
pub use schedule::{MAX_DATES, Schedule};
pub use snapshot::{Snapshot, Step};
pub use snell_models::Error;
pub use swap::{FixedLeg, Swap};
pub use swaption::Swaption;
pub use triggers::Triggers;
pub use underlying::Underlying;
