//! The engines' cost, and how it grows. Runs are on one thread unless they vary the threads.
//!
//! Run with `cargo bench -p snell-benches --bench engines [FILTER]`. Set `SNELL_SIMD` to
//! `scalar` or `avx2` for the cost at a lower level; the `classic` rows count path-steps.

mod jobs;

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use jobs::{classic, max_call, put};
use snell::prelude::*;
use snell_qmc::Stream;

const BLOCK: usize = 1024;
const DATES: usize = 50;

fn main() {
    println!("level: {}", snell_simd::level());
    divan::main();
}

/// Times `price` with a new seed each time, since an adaptive method's work depends on it.
fn time(
    bencher: Bencher,
    threads: usize,
    price: impl Fn(u64) -> Result<Valuation, snell::american::Error> + Sync,
) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().expect("threads start");
    let mut seed = 0;
    bencher.bench_local(|| {
        seed += 1;
        pool.install(|| price(seed).expect("the job is valid").price)
    });
}

fn time_classic(bencher: Bencher, threads: usize, paths: usize, dates: usize) {
    let problem = put(Schedule::even(1.0, dates));
    let bencher = bencher.counter(ItemsCount::new(paths * dates));
    time(bencher, threads, |seed| classic(paths).seed(seed).price(&problem));
}

fn time_auto(bencher: Bencher, threads: usize, method: Auto, problem: &Problem) {
    time(bencher, threads, |seed| method.clone().seed(seed).price(problem));
}

/// One thread, two, and all that the machine has.
fn threads() -> impl Iterator<Item = usize> {
    let all = std::thread::available_parallelism().map_or(1, usize::from);
    [1, 2].into_iter().chain((all > 2).then_some(all))
}

/// The least that a classic run must do: draw 100,000 × 50 antithetic normals and exponentiate.
#[divan::bench(sample_count = 20)]
fn classic_floor(bencher: Bencher) {
    const PATHS: usize = 100_000;
    let mut row = vec![0.0; BLOCK];
    bencher.counter(ItemsCount::new(PATHS * DATES)).bench_local(|| {
        for first in (0..PATHS).step_by(BLOCK) {
            let mut stream = Stream::new(1, 0, first as u64);
            let row = &mut row[..BLOCK.min(PATHS - first)];
            let pairs = row.len() / 2;
            for _ in 0..DATES {
                stream.fill_normal(&mut row[..pairs]);
                snell_qmc::mirror(row);
                snell_simd::exp(black_box(row));
            }
        }
    });
}

#[divan::bench(args = [10_000, 100_000, 1_000_000], sample_count = 9)]
fn classic_by_paths(bencher: Bencher, paths: usize) {
    time_classic(bencher, 1, paths, DATES);
}

#[divan::bench(args = [5, 50, 500], sample_count = 9)]
fn classic_by_dates(bencher: Bencher, dates: usize) {
    time_classic(bencher, 1, 100_000, dates);
}

#[divan::bench(args = threads(), sample_count = 9)]
fn classic_by_threads(bencher: Bencher, threads: usize) {
    time_classic(bencher, threads, 1_000_000, DATES);
}

#[divan::bench(args = [false, true], sample_count = 15)]
fn auto_by_bounds(bencher: Bencher, bounds: bool) {
    time_auto(bencher, 1, Auto::new().bounds(bounds), &put(Schedule::even(1.0, DATES)));
}

/// Each tolerance has ten times the inverse square of the last.
#[divan::bench(args = [0.0126, 0.004, 0.00126, 0.0004], sample_count = 5)]
fn auto_by_tolerance(bencher: Bencher, tolerance: f64) {
    time_auto(bencher, 1, Auto::new().tolerance(tolerance), &put(Schedule::even(1.0, DATES)));
}

#[divan::bench(args = [5, 50, 500], sample_count = 5)]
fn auto_by_dates(bencher: Bencher, dates: usize) {
    time_auto(bencher, 1, Auto::new(), &put(Schedule::even(1.0, dates)));
}

#[divan::bench(args = threads(), sample_count = 5)]
fn auto_by_threads(bencher: Bencher, threads: usize) {
    time_auto(bencher, threads, Auto::new().tolerance(0.001), &put(Schedule::even(1.0, DATES)));
}

#[divan::bench(sample_count = 5)]
fn auto_american(bencher: Bencher) {
    time_auto(bencher, 1, Auto::new(), &put(Schedule::american(1.0)));
}

#[divan::bench(args = threads(), sample_count = 3)]
fn max_call_of_5_by_threads(bencher: Bencher, threads: usize) {
    time_auto(bencher, threads, Auto::new().tolerance(0.03), &max_call(5));
}

#[divan::bench(args = threads(), sample_count = 1)]
fn max_call_of_50_by_threads(bencher: Bencher, threads: usize) {
    time_auto(bencher, threads, Auto::new().tolerance(0.1), &max_call(50));
}
