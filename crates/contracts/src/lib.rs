#![doc = include_str!("../README.md")]

mod amortising;
mod asset_option;
mod average;
mod bond;
mod bonds;
mod contract;
mod curve_hedge;
mod dated_swap;
mod ladder;
mod payoff;
mod period;
mod ranking;
mod rights;
mod schedule;
mod score_options;
mod settlement;
mod snapshot;
mod swap;
mod swap_choice;
mod swaption;
mod triggers;
mod underlying;

pub use amortising::AmortisingSwap;
pub use asset_option::AssetOption;
pub use average::Average;
pub use bond::Bond;
pub use contract::{Contract, Driver, Move};
#[doc(hidden)] // Serves the term sheets.
pub use curve_hedge::CurveHedge;
pub use dated_swap::DatedSwap;
pub use payoff::Payoff;
pub use period::Period;
pub use rights::{Party, Rights};
pub use schedule::{MAX_DATES, Schedule};
pub use settlement::Settlement;
pub use snapshot::{Snapshot, Step};
pub use snell_models::Error;
pub use swap::{FixedLeg, Swap};
pub use swaption::Swaption;
pub use triggers::Triggers;
pub use underlying::Underlying;
