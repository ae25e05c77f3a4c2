//! The engines against exact prices, published examples and invariants.

mod auto;
mod cases;
mod lsm;
