//! Work that other machines can do.
//!
//! A pricing run is deterministic, so another process that prices the same problem, and is given
//! the totals of the earlier stages, fits the same policy and arrives at the same stage. It can then
//! run any of that stage's blocks. Their records are added in order, wherever they were made.

use std::ops::Range;
use std::sync::Arc;

/// Gives a stage's totals after all its blocks, or none to cancel.
pub(crate) type Delegate = dyn Fn(Arc<dyn Stage>) -> Option<Vec<u8>> + Send + Sync;

/// One sum over blocks. Its bytes mean something only to the same version of this crate.
#[doc(hidden)] // Serves the Python package's cluster.
pub trait Stage: Send + Sync {
    /// What is summed, as [`Progress::stage`](crate::Progress::stage) has it.
    fn name(&self) -> &'static str;

    /// How many blocks there are.
    fn blocks(&self) -> usize;

    /// The totals before the first block.
    fn start(&self) -> Vec<u8>;

    /// The records of some blocks, made on the current rayon pool.
    fn run(&self, blocks: Range<usize>) -> Vec<u8>;

    /// The `totals` with the `records` of the next blocks added; none if either is damaged.
    fn add(&self, totals: &[u8], records: &[u8]) -> Option<Vec<u8>>;
}
