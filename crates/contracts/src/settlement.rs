use std::sync::Arc;

use crate::{Contract, Snapshot};

/// What exercise leaves the holder with, where the payoff is the value of something and not cash.
/// A price needs none of this; a future value does.
pub trait Settlement: Send + Sync {
    /// When an exercise at the time `exercised` takes effect: then, or once its notice has run.
    fn effective(&self, exercised: f64) -> f64;

    /// Writes the value of what that exercise gave, `now` that it has yet to take effect.
    fn write_pending(&self, exercised: f64, now: &Snapshot, values: &mut [f64]);

    /// The contract of which the holder then has what is left, if any. It allows no choice.
    fn delivered(&self) -> Option<Arc<dyn Contract>> {
        None
    }
}
