//! Development tasks, run as `cargo xtask TASK`.

mod exact;
mod reproduce;
mod table;

use std::process::ExitCode;

use clap::Parser;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Snell's development tasks. Each exits with 1 if its check fails.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Print the papers' tables: our value and error, the printed value and the exact one
    Reproduce(reproduce::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {error}");
    }
    ExitCode::from(u8::from(outcome.is_err()))
}
