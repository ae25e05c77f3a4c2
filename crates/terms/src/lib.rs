#![doc = include_str!("../README.md")]

mod analysis;
mod calendar;
mod compiled;
mod compiler;
mod error;
mod language;
mod limits;
mod machine;
mod regressors;
mod script;
mod sheet;

pub use compiled::CompiledSheet;
pub use error::Error;
pub use sheet::{Dates, Event, TermSheet};
