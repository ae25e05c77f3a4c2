//! Prices against closed forms, published values and each other.

mod bermudan;
mod european;
mod laws;
