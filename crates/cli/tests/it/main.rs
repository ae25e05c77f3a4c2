//! The program, run as a user runs it.

mod calibrate;
mod market_files;
mod program;
