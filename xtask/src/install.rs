//! Checks that Snell installs and works outside the checkout.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Result, python, shell};

const VERSION: &str = env!("CARGO_PKG_VERSION");
const PUT: &str = "price --json --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1 \
    --dates 2";
/// That put's price, by Fourier time-stepping, and the default tolerance.
const PRICE: [f64; 2] = [4.198437, 0.004];

/// A directory outside the checkout, removed on drop.
struct Scratch(PathBuf);

impl Drop for Scratch {
    fn drop(&mut self) {
        // A directory left behind does not change the verdict.
        let _ = fs::remove_dir_all(&self.0);
    }
}

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Check only the Python package
    #[arg(long)]
    python: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let directory = std::env::temp_dir().join(format!("snell-install-{}", std::process::id()));
    fs::create_dir(&directory)?;
    let scratch = Scratch(directory);
    let url = format!("file://{}", shell::root().display().to_string().replace('\\', "/"));
    println!("The git checks see the last commit; the packages are made from the working tree.");
    if !arguments.python {
        check_crates(&scratch, &url)?;
    }
    check_python(&scratch.0, &url)
}

fn check_crates(scratch: &Scratch, url: &str) -> Result {
    let packages = package(&scratch.0.join("packages"))?;
    println!("ok: each package carries its README and both licences");
    install(&scratch.0, "from-git", &["--git", url, "snell-cli"])?;
    println!("ok: the program installs from a git URL, and prices");
    install(&packages, "from-packages", &["--path", &format!("snell-cli-{VERSION}")])?;
    println!("ok: the program installs from the packages, and prices");
    for (name, barred) in [
        ("snell-qmc", &["faer", "snell-american"][..]),
        ("snell-levy", &["faer", "snell-american"]),
        ("snell-regress", &["snell-american"]),
        ("snell", &[]),
    ] {
        let readme = fs::read_to_string(packages.join(format!("{name}-{VERSION}/README.md")))?;
        depend_on(&scratch.0, name, url, &readme, barred)?;
        let without: String = barred.iter().map(|name| format!(", without {name}")).collect();
        println!("ok: a new crate on {name} alone runs its README's example{without}");
    }
    Ok(())
}

/// Installs the Python package in three ways, each in a new environment.
fn check_python(scratch: &Path, url: &str) -> Result {
    let (tools, readme) =
        (python::environment()?, fs::read_to_string(shell::root().join("README.md"))?);
    let example = readme.split_once("```python").and_then(|rest| rest.1.split_once("```"));
    let example = example.ok_or("the README has no Python example")?.0;
    let build = |words: &str, name: &str| -> Result<PathBuf> {
        let (mut maturin, out) = (unoptimised(python::tool(&tools, words)), scratch.join(name));
        forget_builds()?;
        shell::run(maturin.arg(&out).current_dir(shell::root().join("crates/python")))?;
        Ok(fs::read_dir(out)?.next().ok_or(format!("maturin made no {name}"))??.path())
    };
    for (name, source) in [
        ("wheel", build("maturin build --quiet --profile dev --out", "wheel")?.into_os_string()),
        ("sdist", build("maturin sdist --out", "sdist")?.into_os_string()),
        ("git URL", format!("git+{url}#subdirectory=crates/python").into()),
    ] {
        let home = scratch.join(format!("from {name}").replace(' ', "-"));
        python::create(&home)?;
        forget_builds()?;
        let mut pip = unoptimised(python::tool(&home, "pip install --quiet --no-cache-dir"));
        shell::run(pip.arg(source).env("MATURIN_PEP517_ARGS", "--profile dev").current_dir(&home))?;
        shell::run(python::tool(&home, "python -c").arg(example).current_dir(&home))?;
        price(python::tool(&home, "snell").current_dir(&home))?;
        println!("ok: the Python package installs from its {name}, and it and its command price");
    }
    Ok(())
}

/// Every copy of the workspace builds under the same names, so cargo could take one for another.
fn forget_builds() -> Result {
    let names = crates()?.into_iter().flat_map(|name| ["--package".to_owned(), name]);
    shell::run(cargo(shell::root()).arg("clean").args(names))
}

/// The names of the packages in `crates/`.
fn crates() -> Result<Vec<String>> {
    let name = |entry: std::io::Result<fs::DirEntry>| match entry?.file_name().to_string_lossy() {
        part if part == "snell" => Ok(part.into_owned()),
        part => Ok(format!("snell-{part}")),
    };
    fs::read_dir(shell::root().join("crates"))?.map(name).collect()
}

fn cargo(directory: &Path) -> Command {
    let mut command = unoptimised(shell::cargo(directory));
    command.arg("--quiet");
    command
}

/// Such builds share their dependencies, with each other and with the next run.
fn unoptimised(mut command: Command) -> Command {
    command.env("CARGO_TARGET_DIR", shell::target().join("install"));
    command.env("CARGO_PROFILE_DEV_OPT_LEVEL", "0").env("CARGO_PROFILE_DEV_DEBUG", "false");
    command.env("CARGO_PROFILE_DEV_DEBUG_ASSERTIONS", "false");
    command.env("CARGO_PROFILE_DEV_OVERFLOW_CHECKS", "false").env("CARGO_INCREMENTAL", "0");
    command
}

/// Unpacks every crate's package in `directory`, where they then stand in for the registry's.
fn package(directory: &Path) -> Result<PathBuf> {
    // Installing from the packages builds them, which is all that verifying would do.
    let flags =
        ["package", "--workspace", "--exclude=snell-python", "--no-verify", "--allow-dirty"];
    shell::run(cargo(shell::root()).args(flags))?;
    fs::create_dir_all(directory.join(".cargo"))?;
    let mut patches = String::from("[patch.crates-io]\n");
    for name in crates()?.into_iter().filter(|name| name != "snell-python") {
        let stem = format!("{name}-{VERSION}");
        let archive = shell::target().join(format!("install/package/{stem}.crate"));
        // Packages have a fixed file time, from which cargo would take old builds to be fresh.
        shell::run(Command::new("tar").arg("-xmzf").arg(archive).current_dir(directory))?;
        let packed = |file| fs::read(directory.join(&stem).join(file)).ok();
        packed("README.md").ok_or(format!("{stem} lacks README.md"))?;
        for licence in ["LICENSE-APACHE", "LICENSE-MIT"] {
            if packed(licence) != Some(fs::read(shell::root().join(licence))?) {
                return Err(format!("{stem} lacks the text of {licence}").into());
            }
        }
        if name != "snell-cli" {
            patches += &format!("{name} = {{ path = \"{stem}\" }}\n");
        }
    }
    fs::write(directory.join(".cargo/config.toml"), patches)?;
    Ok(directory.to_owned())
}

/// Installs the program under `directory`/`name`, and has it price a put.
fn install(directory: &Path, name: &str, source: &[&str]) -> Result {
    let home = directory.join(name);
    shell::run(cargo(directory).args(["install", "--debug", "--root"]).arg(&home).args(source))?;
    price(Command::new(home.join(format!("bin/snell{EXE_SUFFIX}"))).current_dir(&home))
}

fn price(program: &mut Command) -> Result {
    let json = shell::output(program.args(PUT.split_whitespace()))?;
    let price = serde_json::from_str::<serde_json::Value>(&json)?["price"].as_f64();
    match price {
        Some(price) if (price - PRICE[0]).abs() <= PRICE[1] => Ok(()),
        _ => Err(format!("the put is worth {}, but the program gave {json}", PRICE[0]).into()),
    }
}

/// Runs the first example of `readme` in a new crate whose one dependency is `name`.
fn depend_on(scratch: &Path, name: &str, url: &str, readme: &str, barred: &[&str]) -> Result {
    let home = scratch.join(format!("uses-{name}"));
    fs::create_dir_all(home.join("src"))?;
    let manifest = format!(
        "[package]\nname = \"uses-{name}\"\nedition = \"2024\"\n\n\
         [dependencies]\n{name} = {{ git = {url:?} }}\n\n[workspace]\n"
    );
    fs::write(home.join("Cargo.toml"), manifest)?;
    fs::write(home.join("src/main.rs"), example(readme).ok_or(format!("{name} has no example"))?)?;
    shell::run(cargo(&home).arg("run"))?;
    let lock = fs::read_to_string(home.join("Cargo.lock"))?;
    match barred.iter().find(|barred| lock.contains(&format!("name = \"{barred}\""))) {
        Some(barred) => Err(format!("{name} depends on {barred}").into()),
        None => Ok(()),
    }
}

/// A README's first Rust example as a program, with its hidden lines shown.
fn example(readme: &str) -> Option<String> {
    let (code, _) = readme.split_once("```rust")?.1.split_once("```")?;
    let lines: Vec<_> = code.lines().map(|line| line.strip_prefix("# ").unwrap_or(line)).collect();
    let fallible = lines.last()?.starts_with("Ok");
    let output = if fallible { "-> Result<(), impl std::fmt::Debug>" } else { "" };
    Some(format!("fn main() {output} {{{}\n}}\n", lines.join("\n")))
}
