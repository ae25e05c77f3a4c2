//! Builds the Python package in a virtual environment, and checks it.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, shell};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Run the benchmarks on a release build, in place of the checks
    #[arg(long)]
    bench: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let (home, package) = (environment()?, shell::root().join("crates/python"));
    let run = |words: &str| {
        let mut command = tool(&home, words);
        shell::run(command.current_dir(&package))
    };
    if arguments.bench {
        run("maturin develop --locked --release")?;
        return run("python benches/policy.py").and_then(|()| run("python benches/cluster.py"));
    }
    // A build of the workspace leaves the extension out.
    let lint = "clippy --locked --features extension -- -D warnings";
    let mut cargo = shell::cargo(&package);
    shell::run(
        cargo.args(lint.split(' ')).env("PYO3_PYTHON", tool(&home, "python").get_program()),
    )?;
    run("maturin develop --locked --profile dev")?;
    ["ruff check", "ruff format --check", "mypy", "pytest"].into_iter().try_for_each(run)
}

/// The environment under `target/` that has the tools, which are installed once.
pub(crate) fn environment() -> Result<PathBuf> {
    let home = shell::target().join("python-venv");
    create(&home)?;
    let mut pip = tool(&home, "pip install --quiet --requirement");
    shell::run(pip.arg(shell::root().join("crates/python/requirements.txt")))?;
    Ok(home)
}

/// Makes a virtual environment, unless it is there.
pub(crate) fn create(home: &Path) -> Result {
    if programs(home).join(format!("pip{}", std::env::consts::EXE_SUFFIX)).exists() {
        return Ok(());
    }
    let system = if cfg!(windows) { "python" } else { "python3" };
    shell::run(Command::new(system).args(["-m", "venv"]).arg(home))
}

/// One of an environment's programs, with the first arguments.
pub(crate) fn tool(home: &Path, words: &str) -> Command {
    let mut words = words.split_whitespace();
    let mut command = Command::new(programs(home).join(words.next().unwrap_or("python")));
    command.args(words).env("VIRTUAL_ENV", home).env("PIP_DISABLE_PIP_VERSION_CHECK", "1");
    command
}

fn programs(home: &Path) -> PathBuf {
    home.join(if cfg!(windows) { "Scripts" } else { "bin" })
}
