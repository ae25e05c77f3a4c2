//! Builds for 64-bit Arm, and runs the result under emulation.

use std::fs;
use std::process::Command;

use serde_json::Value;
use snell_job::{Job, Keys};

use crate::table::{print_columns, verdict};
use crate::toolchain::{Toolchain, VERSION};
use crate::{Result, shell};

const TARGET: &str = "aarch64-unknown-linux-gnu";
const LINKER: &str = "aarch64-linux-gnu-gcc";
const EMULATOR: &str = "qemu-aarch64";
/// The crates whose unit tests cover the vector kernels.
const KERNELS: [&str; 3] = ["snell-simd", "snell-qmc", "snell-regress"];
/// How far apart two processors' figures may be, as a share of the price.
const ROUNDING: f64 = 1e-9;

const README_PUT: &str = r#"
market = { spot = 36, rate = 0.06 }
model = { kind = "black-scholes", volatility = 0.2 }
contract = { kind = "put", strike = 40, maturity = 1, exercise = "bermudan", dates = 50 }
"#;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Only check that the program compiles, which needs no linker and no emulator
    #[arg(long)]
    check: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    if arguments.check {
        let check = ["check", "--locked", "--target", TARGET, "--package", "snell-cli"];
        shell::run(Toolchain::oldest(Some(TARGET))?.cargo().args(check))?;
        println!("ok: the program compiles for {TARGET} with Rust {VERSION}");
        return Ok(());
    }
    let (libraries, toolchain) = (find_libraries()?, Toolchain::oldest(Some(TARGET))?);
    let cargo = |task: &str| {
        let mut cargo = toolchain.cargo();
        cargo.env("QEMU_LD_PREFIX", &libraries).args([task, "--locked", "--target", TARGET]);
        cargo.arg(format!("--config=target.{TARGET}.linker='{LINKER}'"));
        cargo.arg(format!("--config=target.{TARGET}.runner='{EMULATOR}'"));
        // The loops under test are the workspace's own, and optimising the rest doubles the wait.
        cargo.arg("--config=profile.dev.package.'*'.opt-level=0");
        cargo
    };
    shell::run(cargo("test").arg("--lib").args(KERNELS.map(|name| format!("--package={name}"))))?;
    shell::run(cargo("build").args(["--package", "snell-cli"]))?;
    compare(&libraries)
}

/// The folder under which the linker keeps Arm's C library, once both tools are known to run.
fn find_libraries() -> Result<String> {
    let ask = |program, question| {
        shell::output(Command::new(program).arg(question)).map_err(|error| {
            format!("{error}; Debian and Ubuntu have it in qemu-user or gcc-aarch64-linux-gnu")
        })
    };
    ask(EMULATOR, "--version")?;
    let library = fs::canonicalize(ask(LINKER, "-print-file-name=libc.so.6")?.trim());
    let library = library.map_err(|_| {
        format!("{LINKER} has no C library; Debian has it in libc6-dev-arm64-cross")
    })?;
    Ok(library.ancestors().nth(2).unwrap_or(&library).display().to_string())
}

/// Prices the README's put and every job with a pinned value, here and on Arm.
fn compare(libraries: &str) -> Result {
    let (put, jobs) = (Toolchain::builds().join("put.toml"), shell::root().join("crates/cli"));
    fs::write(&put, README_PUT)?;
    let mut files = vec![("the README's put".to_owned(), put)];
    for list in ["auto", "engines"] {
        let lines = fs::read_to_string(jobs.join(format!("tests/seeded/{list}.txt")))?;
        let names = lines.lines().filter_map(|line| line.split(' ').next());
        files.extend(names.map(|name| (name.to_owned(), jobs.join(name))));
    }
    let (mut rows, mut same, mut missed) = (Vec::new(), 0, 0);
    for (name, file) in files {
        let here = figures(&Job::new(Keys::load(&file)?)?.price()?.to_json())?;
        let mut emulator = Command::new(EMULATOR);
        emulator.args(["-L", libraries]).arg(Toolchain::builds().join(TARGET).join("debug/snell"));
        let printed = shell::output(emulator.args(["price", "--json"]).arg(&file))?;
        let there = figures(&serde_json::from_str(&printed)?)?;
        let distance = here.iter().zip(there).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
        let share = distance / here[0].abs();
        (same, missed) =
            (same + usize::from(here == there), missed + usize::from(share > ROUNDING));
        let apart = if here == there { "same bits".into() } else { format!("{share:.0e}") };
        rows.push([name, format!("{:.6}", there[0]), apart, verdict(share <= ROUNDING).into()]);
    }
    let count = rows.len();
    print_columns(["", "price on Arm", "apart, of the price", ""], rows);
    println!("{same} of {count} prices and intervals have the same bits as on this machine.");
    match missed {
        0 => Ok(()),
        _ => Err(format!("{missed} differ by more than {ROUNDING:e} of the price").into()),
    }
}

/// The price, and the ends of its interval.
fn figures(result: &Value) -> Result<[f64; 3]> {
    let figures = [&result["price"], &result["interval"][0], &result["interval"][1]];
    match figures.map(Value::as_f64) {
        [Some(price), Some(low), Some(high)] => Ok([price, low, high]),
        _ => Err(format!("no price and interval in {result}").into()),
    }
}
