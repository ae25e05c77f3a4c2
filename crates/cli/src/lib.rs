//! The `snell` program as a function, so that the Python package can install it too.

// The print macros panic on a closed pipe; `output` has the replacements.
#![deny(clippy::print_stdout, clippy::print_stderr)]

mod book;
mod calibrate;
mod curve;
mod error;
mod example;
mod findings;
mod flags;
mod implied;
mod options;
mod output;
mod price;
mod progress;
mod rows;
mod settings;
mod sink;
mod tables;
mod threads;

use std::ffi::OsString;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  snell price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1
  snell example heston | snell price - --json
  snell example book | snell book -";

/// Prices contracts with early exercise by simulation, with a lower and an upper bound.
#[derive(Parser)]
#[command(name = "snell", version, arg_required_else_help = true, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Price one contract, from flags or from a job file
    Price(Box<price::Arguments>),
    /// Price every row of a table of trades
    Book(Box<book::Arguments>),
    /// Find the American implied volatility and early-exercise premium of each quote in a chain
    Implied(Box<implied::Arguments>),
    /// Fit a model to option quotes, to a price history, or to both
    Calibrate(Box<calibrate::Arguments>),
    /// Build a zero curve from par yields or swap rates
    Curve(curve::Arguments),
    /// Print a commented job file, or list them
    Example(example::Arguments),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  source <(snell completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        Command::Price(arguments) => price::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
        Command::Curve(arguments) => curve::run(&arguments),
        Command::Book(arguments) => book::run(&arguments),
        Command::Implied(arguments) => implied::run(&arguments),
        Command::Example(arguments) => example::run(&arguments),
        Command::Completions { shell } => {
            // The generator panics if a write fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "snell", &mut script);
            output::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// Runs the program, and returns its exit status. The first argument is the program's name.
///
/// It uses the standard streams and starts rayon's global pool, so call it once in a process.
#[doc(hidden)] // Serves the binary and the Python package.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let cli = match Cli::try_parse_from(arguments) {
        Ok(cli) => cli,
        Err(usage) => {
            // With the stream gone there is nowhere left to complain.
            let _ = usage.print();
            return if usage.use_stderr() { 2 } else { 0 };
        }
    };
    match run(cli) {
        Ok(()) | Err(Error::ClosedPipe) => 0,
        Err(error) => {
            output::report("error", &error);
            error.status()
        }
    }
}
