//! The cost of a price with all five greeks, over that of the price alone, on one thread.
//!
//! Run with `cargo bench -p snell-benches --bench greeks`.

#[expect(dead_code, reason = "the classic method has no greeks")]
mod jobs;

use std::error::Error;
use std::time::Instant;

use jobs::{max_call, put};
use snell::prelude::*;

const LIMIT: f64 = 4.0;

fn main() -> Result<(), Box<dyn Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global()?;
    let bermudan = put(Schedule::even(1.0, 50));
    let cases = [
        ("put, 50 dates", Auto::new(), bermudan.clone(), 10),
        ("put, 50 dates, tolerance 0.001", Auto::new().tolerance(0.001), bermudan.clone(), 3),
        ("put, 50 dates, no bounds", Auto::new().bounds(false), bermudan, 10),
        ("put, American", Auto::new(), put(Schedule::american(1.0)), 2),
        ("max-call of 5, tolerance 0.1", Auto::new().tolerance(0.1), max_call(5), 2),
    ];
    let mut worst: f64 = 0.0;
    for (name, method, problem, seeds) in cases {
        let mut seconds = [0.0; 2];
        for (seed, greeks) in (0..seeds).flat_map(|seed| [(seed, false), (seed, true)]) {
            let start = Instant::now();
            method.clone().seed(seed).greeks(greeks).price(&problem)?;
            seconds[usize::from(greeks)] += start.elapsed().as_secs_f64() / seeds as f64;
        }
        let [alone, all] = seconds;
        println!("{name:32}{alone:8.4} s alone {all:8.4} s with greeks {:5.2} times", all / alone);
        worst = worst.max(all / alone);
    }
    if worst <= LIMIT { Ok(()) } else { Err(format!("over {LIMIT} times the price").into()) }
}
