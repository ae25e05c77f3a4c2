//! Payoffs with several ways to pay, and rare jumps where no ladder serves, against quadratures.

use serde_json::{Value, json};
use snell::prelude::Estimate;
use snell::simd::lane::normal_cdf;

use super::baskets::basket;
use super::draw::{Draw, STRIKE, number, numbers, rounded};
use super::family::Family;
use super::reference::{black, normal_mean};
use crate::Result;

pub(super) const FAMILIES: [Family; 2] = [
    Family::new("best or worst of many", 4, many, many_by_quadrature).without_greeks(),
    Family::new("rare jumps and an average", 4, average, average_by_counts).without_greeks(),
];

/// A call on the best or a put on the worst, often far out of the money. Where it has dates, the
/// rate and the yields make waiting best. One common factor drives the assets.
fn many(draw: &mut Draw) -> Value {
    let assets = if draw.chance(0.7) { draw.count(2, 7) } else { draw.size(8.0, 70.0) as usize };
    let is_call = draw.chance(0.5);
    let mut job = basket(draw, assets, if is_call { "max" } else { "min" });
    let (sign, maturity) = (if is_call { 1.0 } else { -1.0 }, number(&job["contract"]["maturity"]));
    job["contract"]["kind"] = json!(if is_call { "call" } else { "put" });
    job["model"]["correlation"] = json!(draw.between(-0.2, 0.8).max(0.0));
    if assets > 2 && draw.chance(0.3) {
        let loadings: Vec<f64> = (0..assets).map(|_| draw.between(0.05, 0.9)).collect();
        let entry = |a: usize, b: usize| if a == b { 1.0 } else { loadings[a] * loadings[b] };
        let row = |a| (0..assets).map(|b| entry(a, b)).collect::<Value>();
        job["model"]["correlation"] = (0..assets).map(row).collect();
    }
    job["market"]["rate"] = json!(sign * draw.between(0.0, 0.03));
    if draw.chance(0.5) {
        let far = |volatility: f64| {
            let deviation = (volatility * maturity.sqrt()).min(0.6);
            rounded(STRIKE * (-sign * deviation * draw.between(2.0, 4.5)).exp())
        };
        job["market"]["spot"] = numbers(&job["model"]["volatility"]).into_iter().map(far).collect();
        job["method"]["tolerance"] = json!(1e-7);
        job["method"]["relative_tolerance"] = json!(draw.size(0.04, 0.12));
    }
    if draw.chance(0.5) {
        job["contract"]["exercise"] = json!("european");
    } else {
        draw.make_bermudan(&mut job["contract"], 8);
        job["market"]["dividend_yield"] =
            (0..assets).map(|_| -sign * draw.between(0.0, 0.03)).collect();
    }
    job
}

/// Given their common factor the assets are independent, and the mean payoff is the integral of the
/// chance that any is beyond a level.
fn many_by_quadrature(job: &Value) -> Result<Estimate> {
    let (market, maturity) = (&job["market"], number(&job["contract"]["maturity"]));
    let rate = number(&market["rate"]);
    let sign = if job["contract"]["kind"] == "call" { 1.0 } else { -1.0 };
    let inputs = numbers(&market["spot"]).into_iter().zip(numbers(&market["dividend_yield"]));
    let asset = |(index, (spot, dividend_yield)): (usize, (f64, f64))| {
        let volatility = number(&job["model"]["volatility"][index]);
        let growth = (rate - dividend_yield - 0.5 * volatility * volatility) * maturity;
        let loading = loading(&job["model"]["correlation"], index);
        [(spot / STRIKE).ln() + growth, volatility * maturity.sqrt(), loading]
    };
    let assets: Vec<[f64; 3]> = inputs.enumerate().map(asset).collect();
    let reach =
        assets.iter().map(|[mean, deviation, _]| mean.abs() + 10.0 * deviation).fold(0.0, f64::max);
    let beyond = |level: f64, common: f64| {
        let none = |[mean, deviation, loading]: &[f64; 3]| {
            let distance = (mean - level) / deviation + loading * common;
            (-normal_cdf(sign * distance / (1.0 - loading * loading).sqrt())).ln_1p()
        };
        -assets.iter().map(none).sum::<f64>().exp_m1()
    };
    let midpoint_rule = |points: u32| {
        let width = reach / f64::from(points);
        let at = |point: u32| {
            let level = sign * width * (f64::from(point) + 0.5);
            let commons = (-28..=28).map(|tick| 0.3 * f64::from(tick));
            level.exp() * commons.map(|z| (-0.5 * z * z).exp() * beyond(level, z)).sum::<f64>()
        };
        let unit = 0.3 / std::f64::consts::TAU.sqrt() * STRIKE * (-rate * maturity).exp();
        unit * width * (0..points).map(at).sum::<f64>()
    };
    let [coarse, fine] = [1500, 3000].map(midpoint_rule);
    Ok(Estimate::new(fine + (fine - coarse) / 3.0, (fine - coarse).abs() / 3.0))
}

/// An asset's correlation with the common factor, from one number or a matrix of three or more rows.
fn loading(correlation: &Value, asset: usize) -> f64 {
    let Some(rows) = correlation.as_array() else { return number(correlation).sqrt() };
    let [next, third] = [1, 2].map(|step| (asset + step) % rows.len());
    let between = |a: usize, b: usize| number(&rows[a][b]);
    (between(asset, next) * between(asset, third) / between(next, third)).sqrt()
}

fn average(draw: &mut Draw) -> Value {
    let (volatility, maturity) = (draw.size(0.1, 0.4), draw.size(0.1, 2.0));
    let intensity = draw.size(1e-6, 0.1);
    let model = match draw.chance(0.5) {
        true => json!({ "kind": "jump-to-ruin", "volatility": volatility, "intensity": intensity }),
        false => json!({
            "kind": "merton", "volatility": volatility, "jump_intensity": intensity,
            "jump_mean": draw.between(-1.5, 0.5), "jump_sd": draw.size(0.03, 0.4),
        }),
    };
    let mut contract = draw.option(maturity);
    contract["exercise"] = json!("european");
    contract["average"] = json!({ "fixings": 2, "from": 0 });
    let spot = draw.spot(2.0 * volatility * maturity.sqrt());
    let market = json!({ "spot": spot, "rate": draw.between(-0.02, 0.1) });
    json!({ "market": market, "model": model, "contract": contract, "method": draw.method([1.0, 20.0]) })
}

/// Given the jumps in each half and the first fixing, what is left is half a lognormal option.
fn average_by_counts(job: &Value) -> Result<Estimate> {
    let (model, rate) = (&job["model"], number(&job["market"]["rate"]));
    let half = 0.5 * number(&job["contract"]["maturity"]);
    // Ruin is a jump to next to nothing.
    let [intensity, mean, deviation] = match model["kind"] == "merton" {
        true => ["jump_intensity", "jump_mean", "jump_sd"].map(|key| number(&model[key])),
        false => [number(&model["intensity"]), -40.0, 0.0],
    };
    let jump = mean + 0.5 * deviation * deviation;
    // The chance of each count in one half, with the mean growth and its log's deviation.
    let counts = (0..).scan((-intensity * half).exp(), |next, count| {
        let (chance, count) = (*next, f64::from(count));
        *next *= intensity * half / (count + 1.0);
        let growth = ((rate - intensity * jump.exp_m1()) * half + count * jump).exp();
        let variance = number(&model["volatility"]).powi(2) * half + count * deviation * deviation;
        (chance > 1e-10).then_some([chance, growth, variance.sqrt()])
    });
    let (counts, spot): (Vec<_>, _) = (counts.collect(), number(&job["market"]["spot"]));
    let sign = if job["contract"]["kind"] == "call" { 1.0 } else { -1.0 };
    Ok(normal_mean(|normal| {
        let given_first = |[chance, growth, deviation]: &[f64; 3]| {
            let fixing = spot * growth * (deviation * (normal - 0.5 * deviation)).exp();
            let option = |[chance, growth, deviation]: &[f64; 3]| {
                chance * black(sign, fixing * growth, 2.0 * STRIKE - fixing, *deviation)
            };
            chance * counts.iter().map(option).sum::<f64>()
        };
        0.5 * (-2.0 * rate * half).exp() * counts.iter().map(given_first).sum::<f64>()
    }))
}
