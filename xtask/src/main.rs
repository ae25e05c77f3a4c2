//! Development tasks, run as `cargo xtask TASK`.

mod arm;
mod audit;
mod compare;
mod coverage;
mod exact;
mod install;
mod oldest_rust;
mod python;
mod reproduce;
mod shell;
mod table;
mod toolchain;

use std::process::ExitCode;

use clap::Parser;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// Snell's development tasks. Each exits with 1 if its check fails.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Print the papers' tables: our value and error, the printed value and the exact one
    Reproduce(reproduce::Arguments),
    /// Time Snell beside QuantLib and NumPy, which are installed under target/
    Compare(compare::Arguments),
    /// Price random jobs of every kind against independent values
    Audit(audit::Arguments),
    /// Count how often the default method's interval holds the exact price
    Coverage(coverage::Arguments),
    /// Build the Python package under target/, and run clippy, ruff, mypy and pytest on it
    Python(python::Arguments),
    /// Install the program and the Python package, and use the libraries, outside the checkout
    Install(install::Arguments),
    /// Check the workspace with the oldest Rust that it supports, from conda-forge or rustup
    OldestRust,
    /// Test the kernels on 64-bit Arm under qemu, and compare its prices with this machine's
    Arm(arm::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Reproduce(arguments) => reproduce::run(&arguments),
        Task::Compare(arguments) => compare::run(&arguments),
        Task::Audit(arguments) => audit::run(&arguments),
        Task::Coverage(arguments) => coverage::run(&arguments),
        Task::Python(arguments) => python::run(&arguments),
        Task::Install(arguments) => install::run(&arguments),
        Task::OldestRust => oldest_rust::run(),
        Task::Arm(arguments) => arm::run(&arguments),
    };
    if let Err(error) = &outcome {
        eprintln!("error: {error}");
    }
    ExitCode::from(u8::from(outcome.is_err()))
}
