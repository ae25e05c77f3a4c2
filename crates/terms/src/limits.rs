//! The sizes past which a sheet is refused. They bound the time and the memory of compiling it.

/// Characters in one expression.
pub(crate) const LENGTH: usize = 10_000;
/// Brackets, signs and powers inside one another.
pub(crate) const NESTING: usize = 64;
pub(crate) const EVENTS: usize = 256;
pub(crate) const STATE: usize = 32;
pub(crate) const CONSTANTS: usize = 1024;
/// The dates of all the events together.
pub(crate) const EVENT_DATES: usize = 200_000;
/// Operations, summed over the different sets of events that share a date.
pub(crate) const OPERATIONS: usize = 500_000;
/// Payments in a swap rate.
pub(crate) const PAYMENTS: f64 = 1200.0;
