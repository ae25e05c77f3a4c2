//! Installs the peers, builds the program, and hands over to `compare/compare.py`.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::{Result, shell};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The problems to run, such as `put`, `max-call`, `heston-fit` or `exposure`; all by default
    problems: Vec<String>,
    /// Runs of each method, from which its error and its median time are taken
    #[arg(long, default_value_t = 8, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
    /// Threads for Snell; the peers have one
    #[arg(long, default_value_t = 1)]
    threads: u32,
    /// Time this snell program, in place of a fresh release build
    #[arg(long)]
    program: Option<PathBuf>,
    /// For `heston-fit`, a CSV table of spot, days, zero_rate, strike and implied_vol, in place of
    /// a generated surface
    #[arg(long, value_name = "FILE")]
    quotes: Option<PathBuf>,
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let python = install_peers()?;
    let program = match &arguments.program {
        Some(program) => std::path::absolute(program)?,
        None => {
            shell::run(shell::cargo(shell::root()).args([
                "build",
                "--release",
                "-p",
                "snell-cli",
            ]))?;
            shell::target().join(format!("release/snell{EXE_SUFFIX}"))
        }
    };
    shell::run(
        Command::new(python)
            .arg(shell::root().join("xtask/compare/compare.py"))
            .arg(program)
            .args(&arguments.problems)
            .args(arguments.quotes.iter().flat_map(|path| ["--quotes".as_ref(), path.as_os_str()]))
            .arg(format!("--seeds={}", arguments.seeds))
            .arg(format!("--threads={}", arguments.threads))
            .envs(["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"].map(|name| (name, "1"))),
    )
}

/// The Python of a virtual environment that holds the requirements.
fn install_peers() -> Result<PathBuf> {
    let home = shell::target().join("compare-venv");
    let (system, own) =
        if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    let requirements = shell::root().join("xtask/compare/requirements.txt");
    let (python, installed) = (home.join(own), home.join("installed.txt"));
    if fs::read(&installed).ok() != Some(fs::read(&requirements)?) {
        eprintln!("Installing the peers in {}", home.display());
        shell::run(Command::new(system).args(["-m", "venv"]).arg(&home))?;
        let pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"];
        shell::run(Command::new(&python).args(pip).arg(&requirements))?;
        fs::copy(requirements, installed)?;
    }
    Ok(python)
}
