//! The engines' peak resident memory against their limits, each job in a process of its own.
//!
//! Run with `cargo bench -p snell-benches --bench memory [FILTER]`, on Linux.

mod jobs;
mod peak;

use std::error::Error;
use std::process::Command;

use jobs::{classic, max_call, put};
use peak::peak_megabytes;
use snell::prelude::*;

/// Tells a child process which job to run.
const JOB: &str = "SNELL_BENCH_JOB";

type Price = fn() -> Result<Valuation, snell::american::Error>;

/// Each job's name, its limit in megabytes, and the job.
const JOBS: [(&str, f64, Price); 6] = [
    ("classic, 1,000,000 paths", 64.0, || classic(1_000_000).price(&put(Schedule::even(1.0, 50)))),
    ("auto, tolerance 0.004", 100.0, || auto(0.004)),
    ("auto, tolerance 0.001", 100.0, || auto(0.001)),
    ("auto, tolerance 0.00025", 100.0, || auto(0.00025)),
    ("auto, American", 100.0, || Auto::new().price(&put(Schedule::american(1.0)))),
    ("max-call of 50, tolerance 0.1", 2000.0, || Auto::new().tolerance(0.1).price(&max_call(50))),
];

fn auto(tolerance: f64) -> Result<Valuation, snell::american::Error> {
    Auto::new().tolerance(tolerance).price(&put(Schedule::even(1.0, 50)))
}

fn measure((name, limit, price): (&str, f64, Price)) -> Result<(), Box<dyn Error>> {
    let [low, high] = price()?.interval;
    let peak = peak_megabytes().ok_or("peak memory is read from Linux's /proc")?;
    println!("{name:32}{peak:7.1} MB of {limit:4}   [{low:.5}, {high:.5}]");
    if peak < limit { Ok(()) } else { Err("over the limit".into()) }
}

fn main() -> Result<(), Box<dyn Error>> {
    if let Ok(name) = std::env::var(JOB) {
        return measure(JOBS.into_iter().find(|job| job.0 == name).ok_or("no such job")?);
    }
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let mut held = true;
    for (name, ..) in JOBS.iter().filter(|job| job.0.contains(&filter)) {
        held &= Command::new(std::env::current_exe()?).env(JOB, name).status()?.success();
    }
    if held { Ok(()) } else { Err("a job failed or passed its limit".into()) }
}
