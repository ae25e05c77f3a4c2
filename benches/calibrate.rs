//! The time of whole calibrations, on one thread, to a noisy equity-index surface.
//!
//! Run with `cargo bench -p snell-benches --bench calibrate`.

use divan::Bencher;
use snell::calibrate::{
    BlockBootstrap, Calibration, Family, KernelDensity, Parameters, Prior, Smile,
};
use snell::models::HestonParameters;
use snell::qmc::Stream;

const LEVY: [Family; 2] = [Family::VarianceGamma, Family::Nig];
const SURFACE_DAYS: [f64; 8] = [14.0, 42.0, 77.0, 168.0, 259.0, 350.0, 525.0, 700.0];

/// Heston's volatilities from 75% to 125% of the forward, with a third of a point of noise.
fn smile(days: f64, strikes: usize) -> Smile {
    let model = Parameters::Heston(HestonParameters::new(0.15, 8.0, 0.07, 2.0, -0.6).unwrap());
    let strikes: Vec<f64> =
        (0..strikes).map(|index| 75.0 + 50.0 * index as f64 / (strikes - 1) as f64).collect();
    let mut noise = vec![0.0; strikes.len()];
    Stream::new(1, 0, days as u64).fill_normal(&mut noise);
    let volatilities = model.volatilities(days / 365.0, 100.0, &strikes).unwrap();
    let quotes: Vec<(f64, f64)> = (strikes.iter().zip(volatilities).zip(noise))
        .map(|((&strike, volatility), noise)| (strike, volatility.unwrap() + 0.003 * noise))
        .collect();
    Smile::new(days / 365.0, 100.0, 1.0, &quotes).unwrap()
}

/// Twenty years of daily returns, with a turbulent falling month in every third year.
fn returns() -> Vec<f64> {
    let mut shocks = vec![0.0; 5040];
    Stream::new(1, 1, 0).fill_normal(&mut shocks);
    let scale = |(day, z): (usize, f64)| if day % 756 < 21 { 0.03 * z - 0.01 } else { 0.01 * z };
    shocks.into_iter().enumerate().map(scale).collect()
}

#[divan::bench(args = LEVY, consts = [13, 140], sample_count = 10)]
fn one_expiry<const STRIKES: usize>(bencher: Bencher, family: Family) {
    let market = [smile(182.0, STRIKES)];
    bencher.bench(|| Calibration::new().fit(family, &market).unwrap());
}

/// From daily returns to the regularised fit: bootstrap, smoothing, matching and Morozov's weight.
#[divan::bench(args = LEVY, consts = [13, 140], sample_count = 5)]
fn morozov<const STRIKES: usize>(bencher: Bencher, family: Family) {
    let (market, returns) = ([smile(182.0, STRIKES)], returns());
    bencher.bench(|| {
        let sums = BlockBootstrap::new().resample(&returns, 126).unwrap();
        let moments = KernelDensity::new(sums).unwrap().moments().unwrap();
        let annual = family.nearest_moments(&moments).unwrap().scaled(2.0).unwrap();
        let prior = Prior::new(family.match_moments(&annual).unwrap(), 0.5).unwrap();
        Calibration::new().regularise(&prior, &market).unwrap()
    });
}

#[divan::bench(args = [Family::VarianceGamma, Family::Nig, Family::Heston], sample_count = 5)]
fn surface(bencher: Bencher, family: Family) {
    let market = SURFACE_DAYS.map(|days| smile(days, 13));
    bencher.bench(|| Calibration::new().fit(family, &market).unwrap());
}

fn main() {
    divan::main();
}
