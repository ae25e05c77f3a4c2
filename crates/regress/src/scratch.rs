//! Working memory kept per thread, so that problems are cheap to create, clone and add to.

use std::cell::Cell;

const CACHE_LINE_BYTES: usize = 64;
const SLACK: usize = CACHE_LINE_BYTES / size_of::<f64>();

thread_local! {
    static SCRATCH: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// Lends `len` values of unspecified content that start on a cache line.
pub(crate) fn with_scratch(len: usize, work: impl FnOnce(&mut [f64])) {
    // Access fails only while the thread is exiting; a temporary buffer serves then.
    let mut buffer = SCRATCH.try_with(Cell::take).unwrap_or_default();
    if buffer.len() < len + SLACK {
        buffer = vec![0.0; len + SLACK];
    }
    let start = buffer.as_ptr().align_offset(CACHE_LINE_BYTES).min(SLACK);
    work(&mut buffer[start..start + len]);
    let _ = SCRATCH.try_with(|scratch| scratch.set(buffer));
}
