//! The user's paths.

use std::ops::Range;

/// Paths with a payoff and some variables at each exercise date. Indices are from 0, and are
/// always within the [`shape`](Self::shape).
pub trait Simulation: Sync {
    /// The numbers of paths, of dates and of variables.
    fn shape(&self) -> [usize; 3];

    /// Writes what exercise would pay each of the `paths`, discounted to today. A payoff of zero or
    /// less is never taken.
    fn payoffs(&self, paths: Range<usize>, date: usize, out: &mut [f64]);

    /// Writes a variable that is known at `date`. One that looks ahead makes every value too high.
    fn features(&self, paths: Range<usize>, date: usize, variable: usize, out: &mut [f64]);

    /// Whether a path's dates lie side by side in memory, so that several are best read together.
    /// It changes only the speed.
    fn is_stored_by_path(&self) -> bool {
        true
    }
}
