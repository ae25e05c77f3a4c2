//! Market files: option quotes and price histories.

mod cboe;
mod chain;
mod history;
mod plain;
#[cfg(test)]
mod properties;

pub(crate) use chain::{Chain, Listing, Quoted, Side};
pub(crate) use history::History;
