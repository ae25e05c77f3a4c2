//! The time and peak memory in which `auto` brings each hard product to its width.
//!
//! Run with `cargo bench -p snell-benches --bench products [FILTER]`, on Linux.

mod peak;

use std::error::Error;
use std::time::Instant;

use peak::peak_megabytes;
use snell::prelude::*;

const SEEDS: u64 = 3;
const MOST_SECONDS: f64 = 10.0;
const MOST_MEGABYTES: f64 = 500.0;

type Interval = Result<[f64; 2], snell::Error>;
/// A name, the widest interval allowed, and the interval for a width and a seed.
type Job = (&'static str, f64, fn(f64, u64) -> Interval);

/// From the least memory to the most, since the peak is that of the whole process.
const JOBS: [Job; 3] = [
    ("American-Asian", 0.05, asian),
    ("cancellation option", 0.02, cancellation),
    ("Bermudan swaption", 0.02, swaption),
];

fn interval(problem: Problem, width: f64, seed: u64) -> Interval {
    Ok(Auto::new().tolerance(width).seed(seed).price(&problem)?.interval)
}

/// Longstaff and Schwartz (2001), Table 3, at A = S = 100.
fn asian(width: f64, seed: u64) -> Interval {
    let model = BlackScholes::new(Market::new(100.0, 0.06)?, 0.2)?;
    let schedule = Schedule::even(2.0, 200)?.with_first_exercise(0.25)?;
    let call = AssetOption::new(Payoff::call(100.0)?, schedule);
    interval(Problem::new(model, call.with_average(Average::seasoned(0.25, 100.0)?)?)?, width, seed)
}

/// Their section 5, paid monthly: the cancellable swap less the plain one.
fn cancellation(width: f64, seed: u64) -> Interval {
    let slow = VasicekFactor::new(0.002, 0.1, 0.01, 0.006951)?;
    let model = Vasicek::new(&[slow, VasicekFactor::new(0.05, 1.0, 0.0525, 0.00867)?])?;
    let terms = Swap::new(FixedLeg::Receive, 100.0, 0.058, 5.0, 12)?;
    let plain = AmortisingSwap::new(terms, &[(0.04, 4.0), (0.05, 0.5), (0.06, 0.1), (0.07, 0.0)])?;
    let cancellable = plain.clone().cancellable(&terms.dates_from(1.0 / 12.0)?)?;
    let with = interval(Problem::new(model.clone(), cancellable)?, 0.7 * width, seed)?;
    let without = interval(Problem::new(model, plain)?, 0.3 * width, seed + SEEDS)?;
    Ok([with[0] - without[1], with[1] - without[0]])
}

/// Their section 7: ten years, no call for one, at the money on a flat curve.
fn swaption(width: f64, seed: u64) -> Interval {
    let volatilities: Vec<f64> = (1..20).map(|left| 0.003 * f64::from(left)).collect();
    let model = StringModel::new(0.0596, 0.5, &volatilities, 0.02)?;
    let swap = Swap::new(FixedLeg::Receive, 100.0, 0.0605, 10.0, 2)?;
    interval(Problem::new(model, Swaption::new(swap, &swap.dates_from(1.0)?)?)?, width, seed)
}

fn main() -> Result<(), Box<dyn Error>> {
    let filter = std::env::args().skip(1).find(|word| !word.starts_with('-')).unwrap_or_default();
    let mut held = true;
    for (name, width, price) in JOBS.into_iter().filter(|job| job.0.contains(&filter)) {
        for seed in 0..SEEDS {
            let start = Instant::now();
            let [low, high] = price(width, seed)?;
            let seconds = start.elapsed().as_secs_f64();
            let peak = peak_megabytes().ok_or("peak memory is read from Linux's /proc")?;
            let reached = high - low;
            println!(
                "{name:20} [{low:.4}, {high:.4}] {reached:.4} of {width} {seconds:6.2} s {peak:5.0} MB"
            );
            held &= reached <= width && seconds <= MOST_SECONDS && peak <= MOST_MEGABYTES;
        }
    }
    if held { Ok(()) } else { Err("a product passed its width, time or memory".into()) }
}
