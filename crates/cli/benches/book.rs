//! How `snell book` scales: its time and peak memory by rows and by threads.
//!
//! Run with `cargo bench -p snell-cli --bench book`. Memory is read from Linux's /proc.

use std::error::Error;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Bermudan puts, in a mix that repeats every 100 rows.
fn trades(rows: usize) -> String {
    let row = |id: usize| {
        let (spot, volatility) = (35 + id % 10, 20 + 2 * (id / 10 % 10));
        format!("T{id},put,{spot},40,0.06,{volatility}%,1,8,0.02\n")
    };
    let header = "id,type,spot,strike,rate,volatility,maturity,dates,tolerance\n";
    header.to_owned() + &(0..rows).map(row).collect::<String>()
}

fn peak_megabytes(process: u32) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1.024e-3)
}

/// The seconds and the megabytes of one run.
fn measure(rows: usize, threads: usize) -> Result<(f64, f64)> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("trades.csv");
    std::fs::write(&path, trades(rows))?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_snell"));
    command.arg("book").arg(path).arg(format!("--threads={threads}")).stdout(Stdio::piped());
    let (start, mut peak) = (Instant::now(), f64::NAN);
    let mut child = command.spawn()?;
    for _ in BufReader::new(child.stdout.take().ok_or("no output")?).lines().step_by(8) {
        peak = peak_megabytes(child.id()).unwrap_or(peak);
    }
    if !child.wait()?.success() {
        return Err("the book was not priced".into());
    }
    let seconds = start.elapsed().as_secs_f64();
    println!("{rows:5} rows, {threads} thread(s): {seconds:7.3} s {peak:6.1} MB");
    Ok((seconds, peak))
}

fn main() -> Result<()> {
    let (small, large, shared) = (measure(1000, 1)?, measure(10_000, 1)?, measure(10_000, 2)?);
    let (time, memory, gain) = (large.0 / small.0, large.1 / small.1, large.0 / shared.0);
    println!("10 times the rows: {time:.1} times the time, {memory:.2} times the memory");
    println!("2 threads: {gain:.2} times as fast");
    if time > 12.0 || memory > 1.25 || gain < 1.7 {
        return Err("the limits are 12 times the time, 1.25 the memory and 1.7 as fast".into());
    }
    Ok(())
}
