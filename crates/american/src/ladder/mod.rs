//! The value of a contract on one price, held at each date as a broken line over a ladder of strikes.
//!
//! A broken line is a portfolio of puts, so a step that prices puts gives its mean exactly, over
//! jumps and ruin however rare. With h the payoff, from the last date down to today:
//!
//!   C_k = the mean of L_{k+1} one step on,   L_k = the broken line nearest to max(h_k, C_k).
//!
//! C is a policy, and L_{k+1} − C_k is a martingale increment whatever the lines' errors. So plain
//! paths give both bounds, at a cost that is linear in the dates.

pub(crate) mod bounds;
mod broken_line;
mod expectation;
pub(crate) mod fit;
mod kernel;
pub(crate) mod layout;
