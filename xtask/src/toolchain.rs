//! The oldest Rust that the workspace supports, from conda-forge or rustup.

use std::env;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, shell};

pub(crate) const VERSION: &str = env!("CARGO_PKG_RUST_VERSION");

pub(crate) struct Toolchain {
    programs: PathBuf,
}

impl Toolchain {
    /// Installs it if need be, with the standard library of another `target` too.
    pub(crate) fn oldest(target: Option<&str>) -> Result<Self> {
        let programs = from_conda_forge(target).or_else(|conda| {
            from_rustup(target)
                .map_err(|rustup| format!("no Rust {VERSION}: {conda}; and {rustup}"))
        })?;
        let rustc = programs.join("rustc");
        let found = shell::output(Command::new(&rustc).arg("--version"))?;
        if !found.starts_with(&format!("rustc {VERSION}")) {
            return Err(format!("{} is {found}, not {VERSION}", rustc.display()).into());
        }
        Ok(Self { programs })
    }

    /// Where its builds go, apart from those of the user's own Rust.
    pub(crate) fn builds() -> PathBuf {
        shell::target().join("oldest-rust/build")
    }

    /// Its cargo, at the top of the checkout.
    pub(crate) fn cargo(&self) -> Command {
        let mut cargo = Command::new(self.programs.join("cargo"));
        cargo.current_dir(shell::root()).env("RUSTC", self.programs.join("rustc"));
        cargo.env("CARGO_INCREMENTAL", "0").env("CARGO_TARGET_DIR", Self::builds());
        cargo
    }
}

/// The folder of the toolchain's programs, which are installed under `target/` once.
fn from_conda_forge(target: Option<&str>) -> Result<PathBuf> {
    let home = shell::target().join(format!("oldest-rust/{VERSION}"));
    let programs = home.join("bin");
    let is_there = programs.join(format!("cargo{}", env::consts::EXE_SUFFIX)).exists();
    if !is_there || target.is_some_and(|target| !home.join("lib/rustlib").join(target).exists()) {
        let mut micromamba = Command::new("micromamba");
        micromamba.arg(if is_there { "install" } else { "create" });
        micromamba.args(["--yes", "--quiet", "--channel", "conda-forge", "--prefix"]).arg(&home);
        let library = target.map(|target| format!("rust-std-{target}={VERSION}"));
        shell::run(micromamba.arg(format!("rust={VERSION}")).args(library))?;
    }
    Ok(programs)
}

fn from_rustup(target: Option<&str>) -> Result<PathBuf> {
    let install = ["toolchain", "install", VERSION, "--profile", "minimal", "--no-self-update"];
    let library = target.map(|target| format!("--target={target}"));
    shell::run(Command::new("rustup").args(install).args(library))?;
    let ask = ["run", VERSION, "rustc", "--print", "sysroot"];
    Ok(Path::new(shell::output(Command::new("rustup").args(ask))?.trim()).join("bin"))
}
