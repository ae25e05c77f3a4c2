//! Seeded property tests of the whole library.

mod case;
mod components;
mod extremes;
mod invariants;
