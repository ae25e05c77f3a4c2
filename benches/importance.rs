//! The share of a million-path run that the pilot and the fit of least-squares importance sampling
//! take, on Capriotti's (2007) payoffs. Both are timed on all threads.
//!
//! Run with `cargo bench -p snell-benches --bench importance`.

use std::time::Instant;

use snell::importance::{Drift, DriftWidth, Error, Integrand, Lsis, Mixture, Sampler};

const PATHS: u64 = 1_000_000;
const REPEATS: usize = 5;

/// A one-year option on the largest of the `spots`' averages, at a volatility of 30% and a rate of 5%.
fn option(
    spots: &'static [f64],
    fixings: usize,
    payoff: impl Fn(f64) -> f64 + Sync + 'static,
) -> Result<Integrand<'static>, Error> {
    let step = 1.0 / fixings as f64;
    let (drift, deviation) = ((0.05 - 0.045) * step, 0.3 * step.sqrt());
    Integrand::new(spots.len() * fixings, move |normals, values| {
        let paths = values.len();
        values.fill(0.0);
        for (spot, normals) in spots.iter().zip(normals.chunks_exact(fixings * paths)) {
            let [mut logs, mut prices, mut means] = [0; 3].map(|_| vec![0.0; paths]);
            for row in normals.chunks_exact(paths) {
                logs.iter_mut()
                    .zip(row)
                    .for_each(|(log, normal)| *log += drift + deviation * normal);
                prices.copy_from_slice(&logs);
                snell::simd::exp(&mut prices);
                means
                    .iter_mut()
                    .zip(&prices)
                    .for_each(|(mean, price)| *mean += spot * step * price);
            }
            values.iter_mut().zip(&means).for_each(|(value, mean)| *value = mean.max(*value));
        }
        values.iter_mut().for_each(|value| *value = payoff(*value));
    })
}

/// The result of `task`, and its least time in milliseconds.
fn timed<T>(task: impl Fn() -> Result<T, Error>) -> Result<(T, f64), Error> {
    let once = || {
        let start = Instant::now();
        task().map(|result| (result, start.elapsed().as_secs_f64() * 1e3))
    };
    (1..REPEATS).try_fold(once()?, |(_, least), _| once().map(|(it, time)| (it, time.min(least))))
}

fn main() -> Result<(), Error> {
    let call = |strike: f64| move |price: f64| (price - strike).max(0.0);
    let butterfly = |price: f64| (5.0 - (price - 50.0).abs()).max(0.0);
    let straddle = |price: f64| (price - 50.0).abs();
    let (drift, width, pair) =
        (Lsis::new(Drift), Lsis::new(DriftWidth), Lsis::new(Mixture::new(2)?));
    println!("{:34}{:>10}{:>10}{:>8}{:>16}", "", "fit, ms", "run, ms", "share", "variance ratio");
    for (name, integrand, lsis) in [
        ("call, drift", option(&[50.0], 1, call(50.0))?, &drift),
        ("call, drift and width", option(&[50.0], 1, call(50.0))?, &width),
        ("far call, drift and width", option(&[50.0], 1, call(200.0))?, &width),
        ("butterfly, drift and width", option(&[50.0], 1, butterfly)?, &width),
        ("straddle, mixture", option(&[50.0], 1, straddle)?, &pair),
        ("Asian, 16 fixings, drift", option(&[50.0], 16, call(50.0))?, &drift),
        ("Asian, 64 fixings, drift", option(&[50.0], 64, call(50.0))?, &drift),
        ("Asian straddle, 16, mixture", option(&[50.0], 16, straddle)?, &pair),
        ("maximum of two, mixture", option(&[100.0, 105.0], 1, call(100.0))?, &pair),
        ("maximum of two Asians, mixture", option(&[100.0, 105.0], 16, call(100.0))?, &pair),
    ] {
        let (fit, fitting) = timed(|| lsis.fit(&integrand))?;
        let (run, running) = timed(|| Sampler::new(PATHS)?.run(&integrand, &fit.trial))?;
        let (share, ratio) = (100.0 * fitting / (fitting + running), run.variance_ratio);
        println!("{name:34}{fitting:10.2}{running:10.2}{share:7.1}%{ratio:16.1}");
    }
    Ok(())
}
