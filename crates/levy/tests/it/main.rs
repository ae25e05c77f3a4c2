//! The crate through its public API.

mod laws;
mod paths;
mod quantiles;
mod steep;
mod tables;
