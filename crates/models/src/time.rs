//! When two times, in years, are one.

/// Dates closer than this, a third of a second, are one date.
pub const SAME_DATE: f64 = 1e-8;

/// Times closer than this differ only by rounding. It is far below [`SAME_DATE`], so an engine
/// never merges what a contract keeps apart.
pub const SAME_TIME: f64 = 1e-10;
