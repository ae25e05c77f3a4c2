//! Chooses the measure under which paths are drawn.

pub(crate) mod held_to_maturity;
pub(crate) mod mixture;
pub(crate) mod shift;
