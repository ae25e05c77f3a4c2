//! Compiles the workspace with the oldest Rust that it supports.

use std::env;
use std::path::PathBuf;
use std::process::Command;

use crate::{Result, shell};

const VERSION: &str = env!("CARGO_PKG_RUST_VERSION");

pub(crate) fn run() -> Result {
    let programs = from_conda_forge().or_else(|conda| {
        from_rustup().map_err(|rustup| format!("no Rust {VERSION}: {conda}; and {rustup}"))
    })?;
    let rustc = programs.join("rustc");
    let found = shell::output(Command::new(&rustc).arg("--version"))?;
    if !found.starts_with(&format!("rustc {VERSION}")) {
        return Err(format!("{} is {found}, not {VERSION}", rustc.display()).into());
    }

    let mut cargo = Command::new(programs.join("cargo"));
    cargo.current_dir(shell::root()).env("RUSTC", rustc).env("CARGO_INCREMENTAL", "0");
    // Generating code would take most of the time, and find nothing more.
    cargo.args(["check", "--locked", "--workspace", "--all-targets", "--target-dir"]);
    shell::run(cargo.arg(shell::target().join("oldest-rust/build")))?;
    println!("ok: the workspace compiles with {}", found.trim());
    Ok(())
}

/// The folder of the toolchain's programs, which are installed under `target/` once.
fn from_conda_forge() -> Result<PathBuf> {
    let home = shell::target().join(format!("oldest-rust/{VERSION}"));
    let programs = home.join("bin");
    if !programs.join(format!("cargo{}", env::consts::EXE_SUFFIX)).exists() {
        let mut micromamba = Command::new("micromamba");
        micromamba.args(["create", "--yes", "--quiet", "--channel", "conda-forge", "--prefix"]);
        shell::run(micromamba.arg(&home).arg(format!("rust={VERSION}")))?;
    }
    Ok(programs)
}

fn from_rustup() -> Result<PathBuf> {
    let install = ["toolchain", "install", VERSION, "--profile", "minimal", "--no-self-update"];
    shell::run(Command::new("rustup").args(install))?;
    let ask = ["run", VERSION, "rustc", "--print", "sysroot"];
    Ok(PathBuf::from(shell::output(Command::new("rustup").args(ask))?.trim()).join("bin"))
}
