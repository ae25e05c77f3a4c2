//! Market files: option quotes, price histories, yields and swaption volatilities.

mod cboe;
mod chain;
mod history;
mod plain;
#[cfg(test)]
mod properties;
mod rate_cells;
mod swaption_vols;
mod yields;

pub(crate) use chain::{Chain, Listing, Quoted, Side};
pub(crate) use history::History;
pub(crate) use swaption_vols::SwaptionVols;
pub(crate) use yields::Yields;
