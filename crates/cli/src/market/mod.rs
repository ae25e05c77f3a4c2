//! Market files: option quotes and price histories.

mod cboe;
mod chain;
mod history;
mod plain;

pub(crate) use chain::{Chain, Listing, Quoted, Side};
pub(crate) use history::History;
