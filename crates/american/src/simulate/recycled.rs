//! Long rows that a thread hands on from one batch to the next.
//!
//! The allocator gives so much memory back to the system, and each batch would fault in its pages anew.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

/// The most rows that a thread keeps, and the most values in one.
const MOST_ROWS: usize = 3;
const MOST_VALUES: usize = 1 << 21;

thread_local! {
    static IDLE: RefCell<Vec<Vec<f64>>> = RefCell::default();
}

pub(crate) struct Recycled(Vec<f64>);

impl Recycled {
    /// Its values are arbitrary.
    pub(crate) fn new(length: usize) -> Self {
        let mut values = IDLE.with_borrow_mut(Vec::pop).unwrap_or_default();
        values.resize(length, 0.0);
        Self(values)
    }
}

impl Clone for Recycled {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Drop for Recycled {
    fn drop(&mut self) {
        let values = std::mem::take(&mut self.0);
        // A thread that is ending has no use for it.
        let _ = IDLE.try_with(|idle| {
            let mut idle = idle.borrow_mut();
            if idle.len() < MOST_ROWS && values.capacity() <= MOST_VALUES {
                idle.push(values);
            }
        });
    }
}

impl Deref for Recycled {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl DerefMut for Recycled {
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.0
    }
}
