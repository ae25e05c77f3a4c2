//! The `snell` program.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(snell_cli::main(std::env::args_os()))
}
