//! The variance that Sobol' numbers with a bridge save over the Mersenne Twister, for each Lévy
//! process, and the cost of its samplers and tables on one thread.
//!
//! Run with `cargo bench -p snell-benches --bench levy`.

use divan::counter::ItemsCount;
use divan::{Bencher, black_box};
use snell_levy::{
    Bridge, BrownianMotion, LevyProcess, LogDensityTable, Merton, Nig, PutTable, Quantiles,
    VarianceGamma,
};
use snell_qmc::{Sobol, Statistics, Stream};

const NAMES: [&str; 5] = ["brownian", "merton", "variance-gamma", "nig-steep", "nig-mild"];
const DATES: usize = 30;
const STEP: f64 = 1.0 / DATES as f64;
const PATHS: usize = 4096;
const REPLICATES: u64 = 200;
const BLOCK: usize = 512;

/// West's parameters for variance gamma and NIG (chapter 12), and Boire's for Merton.
fn process(name: &str) -> Box<dyn LevyProcess> {
    match name {
        "brownian" => Box::new(BrownianMotion::new(0.0, 0.3).unwrap()),
        "merton" => Box::new(Merton::new(0.2, 1.0, 0.0, 0.2).unwrap()),
        "variance-gamma" => Box::new(VarianceGamma::new(-0.1732, 0.2196, 1.2014).unwrap()),
        "nig-steep" => Box::new(Nig::new(6.5668, -4.9164, 0.1828).unwrap()),
        _ => Box::new(Nig::new(10.5042, -2.0013, 0.6122).unwrap()),
    }
}

fn times() -> Vec<f64> {
    (1..=DATES).map(|date| date as f64 * STEP).collect()
}

fn normals(length: usize) -> Vec<f64> {
    let mut values = vec![0.0; length];
    Stream::new(1, 0, 0).fill_normal(&mut values);
    values
}

/// The means of three one-year at-the-money puts, at a rate of 10% and a yield of 2%: European,
/// Asian, and one exercised on the first date that the spot is under 85% of the strike.
fn mean_payoffs(increments: &[f64], correction: f64) -> [f64; 3] {
    let mut sums = [0.0; 3];
    for path in 0..PATHS {
        let (mut spot, mut average, mut stopped) = (1.0, 0.0, None);
        for (date, row) in increments.chunks(PATHS).enumerate() {
            spot *= ((0.08 + correction) * STEP + row[path]).exp();
            average += spot / DATES as f64;
            if stopped.is_none() && spot < 0.85 {
                stopped = Some((1.0 - spot) * (0.1 * (1.0 - (date + 1) as f64 * STEP)).exp());
            }
        }
        let european = (1.0 - spot).max(0.0);
        sums[0] += european;
        sums[1] += (1.0 - average).max(0.0);
        sums[2] += stopped.unwrap_or(european);
    }
    sums.map(|sum| sum / PATHS as f64)
}

/// The variance of each mean payoff over the replicates, whose increments `draw` writes.
fn variances(correction: f64, draw: &mut dyn FnMut(u64, &mut [f64])) -> [f64; 3] {
    let mut increments = vec![0.0; DATES * PATHS];
    let mut statistics: [Statistics; 3] = Default::default();
    for replicate in 0..REPLICATES {
        draw(replicate, &mut increments);
        for (statistics, mean) in statistics.iter_mut().zip(mean_payoffs(&increments, correction)) {
            statistics.add(mean);
        }
    }
    statistics.map(|statistics| statistics.variance())
}

fn main() {
    println!("Mersenne Twister's variance over Sobol's: {PATHS} paths, {DATES} dates.");
    println!("From {REPLICATES} replicates, so each ratio has an error of about 15%.\n");
    println!("{:16}{:>30}{:>30}", "", "with a bridge", "step by step");
    let columns = format!("{:>10}{:>10}{:>10}", "European", "Asian", "stopped");
    println!("{:16}{columns}{columns}", "");
    for name in NAMES {
        let process = process(name);
        let correction = process.mean_correction().unwrap();
        let quantiles = Quantiles::increment(&*process, STEP).unwrap();
        let bridge = Bridge::new(&*process, &times()).unwrap();
        let mut normals = vec![0.0; bridge.dimensions() * PATHS];
        let twister = variances(correction, &mut |replicate, increments| {
            Stream::new(1, 0, replicate).fill_normal(increments);
            quantiles.at_normals(increments);
        });
        let bridged = variances(correction, &mut |replicate, increments| {
            Sobol::new(1, 0, replicate).fill_normal_rows(0, PATHS, &mut normals);
            bridge.increments(&normals, increments, PATHS).unwrap();
        });
        let stepped = variances(correction, &mut |replicate, increments| {
            Sobol::new(1, 0, replicate).fill_normal_rows(0, PATHS, increments);
            quantiles.at_normals(increments);
        });
        let sobol = bridged.iter().chain(&stepped).zip(twister.iter().cycle());
        let ratios: Vec<_> = sobol.map(|(own, crude)| format!("{:10.1}", crude / own)).collect();
        println!("{name:16}{}", ratios.concat());
    }
    println!();
    divan::main();
}

/// Times `kernel` on blocks of `inputs`, which change so that no branch can be learnt.
fn per_value(bencher: Bencher, inputs: &[f64], kernel: &dyn Fn(&[f64], &mut [f64])) {
    let (mut blocks, mut values) = (inputs.chunks(BLOCK).cycle(), [0.0; BLOCK]);
    bencher.counter(ItemsCount::new(BLOCK)).bench_local(|| {
        kernel(blocks.next().expect("a cycle has no end"), black_box(&mut values));
    });
}

#[divan::bench(args = NAMES)]
fn step_by_table(bencher: Bencher, name: &str) {
    let quantiles = Quantiles::increment(&*process(name), STEP).unwrap();
    per_value(bencher, &normals(64 * BLOCK), &|normals, values| {
        values.copy_from_slice(normals);
        quantiles.at_normals(values);
    });
}

#[divan::bench(args = NAMES)]
fn step_by_generator(bencher: Bencher, name: &str) {
    let (process, mut stream) = (process(name), Stream::new(1, 0, 0));
    bencher.counter(ItemsCount::new(1_usize)).bench_local(|| process.sample(STEP, &mut stream));
}

#[divan::bench(args = NAMES)]
fn step_by_bridge(bencher: Bencher, name: &str) {
    let bridge = Bridge::new(&*process(name), &times()).unwrap();
    let normals = normals(bridge.dimensions() * BLOCK);
    let mut increments = vec![0.0; DATES * BLOCK];
    bencher
        .counter(ItemsCount::new(DATES * BLOCK))
        .bench_local(|| bridge.increments(&normals, black_box(&mut increments), BLOCK));
}

#[divan::bench(args = NAMES)]
fn put(bencher: Bencher, name: &str) {
    let table = PutTable::new(&*process(name), 0.5).unwrap();
    let spots: Vec<f64> = normals(64 * BLOCK).iter().map(|z| (0.2 * z).exp()).collect();
    per_value(bencher, &spots, &|spots, values| table.evaluate(spots, 1.0, values));
}

#[divan::bench(args = NAMES)]
fn log_density(bencher: Bencher, name: &str) {
    let table = LogDensityTable::new(&*process(name), STEP).unwrap();
    let returns: Vec<f64> = normals(64 * BLOCK).iter().map(|z| 0.2 * z).collect();
    per_value(bencher, &returns, &|returns, values| {
        values.copy_from_slice(returns);
        table.evaluate(values);
    });
}

/// Everything that a price builds once: the step, the bridge, and a put table for each date.
#[divan::bench(args = NAMES, sample_count = 20)]
fn build_tables(name: &str) {
    let (process, times) = (process(name), times());
    black_box(Quantiles::increment(&*process, STEP).unwrap());
    black_box(Bridge::new(&*process, &times).unwrap());
    for time in times {
        black_box(PutTable::new(&*process, time).unwrap());
    }
}

#[divan::bench(args = [1e-4, 1.0, 1e4])]
fn build_beta_quantiles(shape: f64) -> Quantiles {
    Quantiles::beta(shape, 2.0 * shape).unwrap()
}
