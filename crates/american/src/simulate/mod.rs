//! Moves blocks of paths from one time to the next.

mod dividend;
pub(crate) mod drift;
pub(crate) mod grid;
mod jumps;
pub(crate) mod matching;
pub(crate) mod memory;
mod mixture;
pub(crate) mod paths;
pub(crate) mod recycled;
pub(crate) mod sampling;
mod stepping;
pub(crate) mod sum;
mod tails;
pub(crate) mod terminal_deviations;
mod volatilities;
pub(crate) mod wire;
pub(crate) mod workspace;
