//! Prices against closed forms, published values and each other.

mod european;
mod laws;
