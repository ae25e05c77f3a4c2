//! Market files: option quotes, price histories, yields and swaption volatilities.

mod chain;
mod history;
mod notes;
#[cfg(test)]
mod properties;
mod quotes;
mod rate_cells;
mod review;
mod roots;
mod selection;
mod swaption_vols;
mod symbol;
mod wings;
mod yields;

pub(crate) use chain::{Chain, Listing, Quoted, Request, Side};
pub(crate) use history::History;
pub(crate) use swaption_vols::SwaptionVols;
pub(crate) use yields::Yields;
