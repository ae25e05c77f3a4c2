//! The `snell` program.

// The print macros panic on a closed pipe; `output` has the replacements.
#![deny(clippy::print_stdout, clippy::print_stderr)]
// The readers precede the commands that call them.
#![allow(dead_code, unused_imports)]

mod calibrate;
mod error;
mod input;
mod job;
mod market;
mod output;
mod plot;
mod price;
mod threads;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::{Error, Result};

/// Prices American and Bermudan options by simulation, with a lower and an upper bound.
#[derive(Parser)]
#[command(name = "snell", version, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Price one contract, from flags or from a job file
    Price(Box<price::Arguments>),
    /// Fit a model to option quotes, to a price history, or to both
    Calibrate(Box<calibrate::Arguments>),
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        Command::Price(arguments) => price::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
    }
}

fn main() -> ExitCode {
    match run(Cli::parse()) {
        Ok(()) | Err(Error::ClosedPipe) => ExitCode::SUCCESS,
        Err(error) => {
            output::report("error", &error);
            ExitCode::from(error.status())
        }
    }
}
