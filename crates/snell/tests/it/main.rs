//! Seeded property tests of the whole library.

mod case;
mod components;
mod extremes;
#[rustfmt::skip]
mod first_release;
mod invariants;
