//! The program, run as a user runs it.

mod calibrate;
#[cfg(unix)]
mod manual;
mod market_files;
mod pinned;
mod price;
mod program;
