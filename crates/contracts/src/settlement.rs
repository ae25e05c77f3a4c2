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

    /// Fixed `(time, amount)` flows that are worth, in every state, as much as what an exercise at that
    /// time adds to the contract; or, with no time, as much as the contract `today` if nobody ever
    /// exercises. None unless there are such flows at every time.
    #[doc(hidden)] // Serves the pathwise greeks of rate models.
    fn replica(&self, _today: &Snapshot, _exercised: Option<f64>) -> Option<Vec<(f64, f64)>> {
        None
    }
}
