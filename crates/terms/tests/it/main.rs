//! The language, its errors and its limits. Prices of sheets are tested beside the engines.

mod analysis;
mod interpreter;
mod refusals;
