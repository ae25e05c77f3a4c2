//! The engines against exact prices, published examples and invariants.

mod asian;
mod auto;
mod cases;
mod heston;
mod lsis;
mod lsm;
mod variants;
