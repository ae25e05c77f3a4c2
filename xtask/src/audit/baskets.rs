//! Options on several unlike assets, against a reduction to one asset and a quadrature.

use serde_json::{Value, json};
use snell::prelude::Estimate;

use super::draw::{Draw, STRIKE, number, numbers};
use super::family::Family;
use super::reference::{black, by_method, normal_mean};
use crate::Result;

pub(super) const FAMILIES: [Family; 3] = [
    Family::new("geometric mean Bermudan", 9, |draw| geometric(draw, false), as_one_asset),
    Family::new("geometric mean American", 3, |draw| geometric(draw, true), as_one_asset),
    Family::new("best, worst or mean of two", 10, pair, pair_by_quadrature),
];

pub(super) fn basket(draw: &mut Draw, assets: usize, underlying: &str) -> Value {
    let maturity = draw.maturity().min(5.0);
    let volatilities: Vec<f64> = (0..assets).map(|_| draw.size(0.08, 0.6)).collect();
    let spots: Vec<f64> =
        volatilities.iter().map(|volatility| draw.spot(volatility * maturity.sqrt())).collect();
    let mut market = draw.market(spots, maturity);
    market["dividend_yield"] = (0..assets).map(|_| draw.between(0.0, 0.08)).collect();
    let mut contract = draw.option(maturity);
    contract["underlying"] = json!(underlying);
    let correlation = draw.between(-0.8 / (assets - 1) as f64, 0.9);
    json!({
        "market": market,
        "model": { "kind": "black-scholes", "volatility": volatilities, "correlation": correlation },
        "contract": contract,
        "method": draw.method([2.0, 20.0]),
    })
}

fn geometric(draw: &mut Draw, is_american: bool) -> Value {
    let assets = draw.count(2, 5);
    let mut job = basket(draw, assets, "geometric-mean");
    if is_american {
        draw.make_american(&mut job["contract"]);
        job["method"] = draw.method([4.0, 30.0]);
    } else {
        draw.make_bermudan(&mut job["contract"], 24);
    }
    job
}

/// A geometric mean is one lognormal asset, which yields what it loses in variance.
fn as_one_asset(job: &Value) -> Result<Estimate> {
    let (market, volatilities) = (&job["market"], numbers(&job["model"]["volatility"]));
    let mean = |values: Vec<f64>| values.iter().sum::<f64>() / values.len() as f64;
    let squares = mean(volatilities.iter().map(|volatility| volatility * volatility).collect());
    let (correlation, assets) = (number(&job["model"]["correlation"]), volatilities.len() as f64);
    let variance =
        correlation * mean(volatilities).powi(2) + (1.0 - correlation) * squares / assets;
    let mut single = job.clone();
    single["market"]["spot"] =
        json!(mean(numbers(&market["spot"]).into_iter().map(f64::ln).collect()).exp());
    single["market"]["dividend_yield"] =
        json!(mean(numbers(&market["dividend_yield"])) + 0.5 * (squares - variance));
    single["model"] = json!({ "kind": "black-scholes", "volatility": variance.sqrt() });
    single["contract"]["underlying"] = Value::Null;
    by_method("lattice", &single)
}

fn pair(draw: &mut Draw) -> Value {
    let underlying = draw.one_of(&["max", "min", "mean"]);
    let mut job = basket(draw, 2, underlying);
    job["market"]["rate"] = json!(draw.between(-0.02, 0.1));
    job["contract"]["exercise"] = json!("european");
    job
}

/// Given the first asset's last price, the payoff is a spread of options on the second.
fn pair_by_quadrature(job: &Value) -> Result<Estimate> {
    let (market, contract) = (&job["market"], &job["contract"]);
    let (maturity, rate) = (number(&contract["maturity"]), number(&market["rate"]));
    let correlation = number(&job["model"]["correlation"]);
    let deviations =
        [0, 1].map(|asset| number(&job["model"]["volatility"][asset]) * maturity.sqrt());
    let forwards = [0, 1].map(|asset| {
        number(&market["spot"][asset])
            * ((rate - number(&market["dividend_yield"][asset])) * maturity).exp()
    });
    let sign = if contract["kind"] == "call" { 1.0 } else { -1.0 };
    // Whether the contract pays on the asset that pays more.
    let takes_better = (contract["underlying"] == "max") == (sign > 0.0);
    let is_mean = contract["underlying"] == "mean";
    Ok(normal_mean(|normal| {
        let grown =
            |forward: f64, deviation: f64| forward * (deviation * (normal - 0.5 * deviation)).exp();
        let (first, second) =
            (grown(forwards[0], deviations[0]), grown(forwards[1], correlation * deviations[1]));
        let option = |strike| {
            black(sign, second, strike, deviations[1] * (1.0 - correlation * correlation).sqrt())
        };
        let paid = (sign * (first - STRIKE)).max(0.0);
        let excess = option(STRIKE + sign * paid);
        let mean = match (is_mean, takes_better) {
            (true, _) => 0.5 * option(2.0 * STRIKE - first),
            (_, true) => paid + excess,
            (_, false) => option(STRIKE) - excess,
        };
        (-rate * maturity).exp() * mean
    }))
}
