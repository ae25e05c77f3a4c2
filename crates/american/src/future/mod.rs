//! What `snell-exposure` needs of the engine: values at later times, and paths to take them on.

mod effort;
pub(crate) mod scenarios;
pub(crate) mod values;
