//! Compiles the workspace with the oldest Rust that it supports.

use crate::toolchain::{Toolchain, VERSION};
use crate::{Result, shell};

pub(crate) fn run() -> Result {
    // Generating code would take most of the time, and find nothing more.
    let check = ["check", "--locked", "--workspace", "--all-targets"];
    shell::run(Toolchain::oldest(None)?.cargo().args(check))?;
    println!("ok: the workspace compiles with Rust {VERSION}");
    Ok(())
}
