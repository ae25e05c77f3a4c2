#![doc = include_str!("../README.md")]
#![deny(clippy::print_stdout, clippy::print_stderr, clippy::exit)]

mod batch;
mod book;
mod calibrate;
mod curve;
mod document;
mod error;
mod fitted;
mod implied;
mod input;
mod job;
mod market;
mod options;
mod plot;
mod price;
mod repair;

#[doc(hidden)] // Serves the program.
pub use batch::Total;
pub use batch::{Batch, Row};
pub use book::book;
pub use calibrate::{MarketData, calibrate};
pub use curve::curve;
pub use document::Document;
pub use error::Error;
pub use fitted::Fitted;
pub use implied::implied;
pub use input::Source;
pub use job::{Job, Keys};
pub use price::Priced;
/// The libraries, whose types are in results and callbacks.
pub use snell;

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Batch, Document, Error, Fitted, Job, Keys, MarketData, Priced, Row, Source)>();
    is_shareable::<Total>();
};
