//! Options on one asset, against the lattice, the Fourier method and a quadrature.

use serde_json::{Value, json};
use snell::prelude::Estimate;

use super::draw::{Draw, STRIKE, number};
use super::family::Family;
use super::reference::{black, by_method, normal_mean, within};
use crate::Result;

pub(super) const FAMILIES: [Family; 7] = [
    Family::new("Black-Scholes Bermudan", 22, bermudan, |job| by_method("lattice", job)),
    Family::new("Black-Scholes American", 16, american, |job| by_method("lattice", job)),
    Family::new("jumps Bermudan", 14, |draw| jumps(draw, false), |job| by_method("fourier", job)),
    Family::new("jumps American", 3, |draw| jumps(draw, true), |job| within(0.1, "fourier", job))
        .without_greeks(),
    Family::new("Heston European", 8, heston, |job| by_method("fourier", job)),
    Family::new("Heston, steady variance", 5, steady_heston, as_black_scholes),
    Family::new("average of two fixings", 5, average, average_by_quadrature),
];

/// A call or a put with continuous exercise, in a market with everything that the lattice takes.
fn lognormal(draw: &mut Draw) -> Value {
    let volatility = if draw.chance(0.85) { draw.size(0.1, 0.6) } else { draw.size(0.01, 1.5) };
    let maturity = draw.maturity();
    let spot = draw.spot(volatility * maturity.sqrt());
    let mut market = draw.market(spot, maturity);
    if draw.chance(0.35) {
        market["dividends"] = draw.dividends(spot, maturity);
    }
    let volatility = if draw.chance(0.25) {
        draw.volatility_curve(volatility, maturity)
    } else {
        json!(volatility)
    };
    json!({
        "market": market,
        "model": { "kind": "black-scholes", "volatility": volatility },
        "contract": draw.option(maturity),
        "method": draw.method([0.5, 20.0]),
    })
}

fn bermudan(draw: &mut Draw) -> Value {
    let mut job = lognormal(draw);
    let contract = &mut job["contract"];
    match draw.count(0, 7) {
        0 => contract["kind"] = json!("straddle"),
        1 => {
            (contract["kind"], contract["wing"]) = (json!("butterfly"), json!(draw.size(2.0, 40.0)))
        }
        _ => {}
    }
    match draw.chance(0.1) {
        true => contract["exercise"] = json!("european"),
        false => draw.make_bermudan(contract, 250),
    }
    job
}

fn american(draw: &mut Draw) -> Value {
    let mut job = lognormal(draw);
    draw.make_american(&mut job["contract"]);
    job
}

fn jumps(draw: &mut Draw, is_american: bool) -> Value {
    let (volatility, maturity) = (draw.size(0.1, 0.4), draw.size(0.1, 3.0));
    let alpha = draw.size(5.0, 25.0);
    let model = match draw.count(0, 3) {
        0 => json!({
            "kind": "merton", "volatility": volatility, "jump_intensity": draw.size(1e-3, 3.0),
            "jump_mean": draw.between(-0.8, 0.2), "jump_sd": draw.size(0.03, 0.4),
        }),
        1 => {
            json!({ "kind": "jump-to-ruin", "volatility": volatility, "intensity": draw.size(1e-5, 0.2) })
        }
        2 => {
            json!({ "kind": "variance-gamma", "theta": draw.between(-0.3, 0.1), "sigma": volatility, "nu": draw.size(0.05, 1.0) })
        }
        _ => {
            json!({ "kind": "nig", "alpha": alpha, "beta": draw.between(-0.7 * alpha, 0.3 * alpha), "delta": draw.size(0.1, 1.0) })
        }
    };
    let (spot, mut contract) = (draw.spot(volatility * maturity.sqrt()), draw.option(maturity));
    if !is_american {
        draw.make_bermudan(&mut contract, 30);
    }
    let method = draw.method(if is_american { [3.0, 20.0] } else { [0.5, 20.0] });
    json!({ "market": draw.market(spot, maturity), "model": model, "contract": contract, "method": method })
}

fn heston(draw: &mut Draw) -> Value {
    let (variance, maturity) = (draw.size(0.01, 0.2), draw.maturity());
    let (spot, mut contract) = (draw.spot((variance * maturity).sqrt()), draw.option(maturity));
    contract["exercise"] = json!("european");
    // A lone call or put has a formula, and these must be simulated.
    match draw.count(0, 4) {
        0 | 1 => contract["kind"] = json!("straddle"),
        2 | 3 => {
            (contract["kind"], contract["wing"]) = (json!("butterfly"), json!(draw.size(3.0, 40.0)))
        }
        _ => {}
    }
    json!({
        "market": draw.market(spot, maturity),
        "model": {
            "kind": "heston", "v0": variance, "kappa": draw.size(0.3, 5.0), "theta": draw.size(0.02, 0.12),
            "sigma": draw.size(0.1, 1.0), "rho": draw.between(-0.9, 0.3),
        },
        "contract": contract,
        "method": draw.method([8.0, 50.0]),
    })
}

/// Early exercise with a second factor, which moves too little to change the price.
fn steady_heston(draw: &mut Draw) -> Value {
    let mut job = lognormal(draw);
    let (variance, maturity) = (draw.size(0.03, 0.5).powi(2), number(&job["contract"]["maturity"]));
    job["market"]["spot"] = json!(draw.spot((variance * maturity).sqrt()));
    job["model"] = json!({ "kind": "heston", "v0": variance, "kappa": 2, "theta": variance, "sigma": 1e-4, "rho": 0 });
    job["method"] = draw.method([5.0, 30.0]);
    match draw.chance(0.5) {
        true => draw.make_american(&mut job["contract"]),
        false => draw.make_bermudan(&mut job["contract"], 30),
    }
    job
}

fn as_black_scholes(job: &Value) -> Result<Estimate> {
    let mut job = job.clone();
    job["model"] =
        json!({ "kind": "black-scholes", "volatility": number(&job["model"]["v0"]).sqrt() });
    by_method("lattice", &job)
}

fn average(draw: &mut Draw) -> Value {
    let (volatility, maturity) = (draw.size(0.1, 0.6), draw.maturity());
    let mut contract = draw.option(maturity);
    contract["exercise"] = json!("european");
    contract["average"] = json!({ "fixings": 2, "from": draw.between(0.05, 0.8) * maturity });
    json!({
        "market": { "spot": draw.spot(volatility * maturity.sqrt()), "rate": draw.between(-0.02, 0.1) },
        "model": { "kind": "black-scholes", "volatility": volatility },
        "contract": contract,
        "method": draw.method([1.0, 20.0]),
    })
}

/// Once the first fixing is known, what is left is half an option on the second.
fn average_by_quadrature(job: &Value) -> Result<Estimate> {
    let (contract, rate) = (&job["contract"], number(&job["market"]["rate"]));
    let (maturity, volatility) =
        (number(&contract["maturity"]), number(&job["model"]["volatility"]));
    let between = 0.5 * (maturity - number(&contract["average"]["from"]));
    let (first, sign) = (maturity - between, if contract["kind"] == "call" { 1.0 } else { -1.0 });
    Ok(normal_mean(|normal| {
        let log_return =
            (rate - 0.5 * volatility * volatility) * first + volatility * first.sqrt() * normal;
        let fixing = number(&job["market"]["spot"]) * log_return.exp();
        let option = black(
            sign,
            fixing * (rate * between).exp(),
            2.0 * STRIKE - fixing,
            volatility * between.sqrt(),
        );
        0.5 * (-rate * maturity).exp() * option
    }))
}
