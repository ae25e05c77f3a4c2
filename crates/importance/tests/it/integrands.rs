use snell_importance::{Family, Integrand, Lsis, Run, Sampler};
use snell_simd::{exp, lane};

pub(crate) const RATE: f64 = 0.05;

/// A discounted payoff of the greatest of independent assets' averages over one year.
pub(crate) fn option(
    spots: &[f64],
    volatility: f64,
    fixings: usize,
    payoff: impl Fn(f64) -> f64 + Sync + 'static,
) -> Integrand<'_> {
    let step = 1.0 / fixings as f64;
    let (drift, spread) = ((RATE - 0.5 * volatility.powi(2)) * step, volatility * step.sqrt());
    Integrand::new(spots.len() * fixings, move |normals, values| {
        let paths = values.len();
        values.fill(0.0);
        for (asset, spot) in spots.iter().enumerate() {
            let (mut logs, mut totals) = (vec![spot.ln(); paths], vec![0.0; paths]);
            for row in normals.chunks_exact(paths).skip(asset).step_by(spots.len()) {
                logs.iter_mut().zip(row).for_each(|(log, z)| *log += drift + spread * z);
                let mut prices = logs.clone();
                exp(&mut prices);
                totals.iter_mut().zip(prices).for_each(|(total, price)| *total += price);
            }
            values.iter_mut().zip(totals).for_each(|(best, total)| *best = best.max(total * step));
        }
        let discount = (-RATE).exp();
        values.iter_mut().for_each(|value| *value = discount * payoff(*value));
    })
    .unwrap()
}

/// A function of the standard normal that is the scaled sum of `dimension` others.
pub(crate) fn of_sum(
    dimension: usize,
    f: impl Fn(f64) -> f64 + Sync + 'static,
) -> Integrand<'static> {
    Integrand::new(dimension, move |normals, values| {
        values.fill(0.0);
        for row in normals.chunks_exact(values.len()) {
            values.iter_mut().zip(row).for_each(|(sum, z)| *sum += z);
        }
        values.iter_mut().for_each(|sum| *sum = f(*sum / (dimension as f64).sqrt()));
    })
    .unwrap()
}

pub(crate) fn call(strike: f64) -> impl Fn(f64) -> f64 {
    move |price| (price - strike).max(0.0)
}

pub(crate) fn black_scholes_call(spot: f64, strike: f64, volatility: f64) -> f64 {
    let d = ((spot / strike).ln() + RATE) / volatility + 0.5 * volatility;
    spot * lane::normal_cdf(d) - strike * (-RATE).exp() * lane::normal_cdf(d - volatility)
}

pub(crate) fn lsis(integrand: &Integrand, family: impl Family + 'static, stratified: bool) -> Run {
    let fit = Lsis::new(family).fit(integrand).unwrap();
    Sampler::new(100_000).unwrap().stratified(stratified).run(integrand, &fit.trial).unwrap()
}

/// The price is within four standard errors, and the ratio at least 85% of `ratio`.
#[track_caller]
pub(crate) fn check(run: Run, exact: f64, ratio: f64) {
    assert!((run.estimate.value - exact).abs() < 4.0 * run.estimate.std_error, "{run:?} {exact}");
    assert!(run.variance_ratio > 0.85 * ratio, "{run:?} {ratio}");
}
