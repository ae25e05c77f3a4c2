//! Local volatility, Bates and baskets of them, against the lattice and the Fourier method.

use serde_json::{Value, json};
use snell::prelude::Estimate;

use super::draw::{Draw, STRIKE, number, rounded};
use super::family::Family;
use super::reference::{by_method, within};
use crate::Result;

pub(super) const FAMILIES: [Family; 4] = [
    Family::new("local volatility Bermudan", 5, bermudan, one_asset).without_greeks(),
    Family::new("local volatility American", 1, american, one_asset).without_greeks(),
    Family::new("Bates straddle", 2, straddle, one_asset).without_greeks(),
    Family::new("basket of smiles, one that counts", 2, basket, as_first_asset).without_greeks(),
];

fn one_asset(job: &Value) -> Result<Estimate> {
    match job["model"]["kind"] == "local-volatility" {
        true => within(0.05, "lattice", job),
        false => by_method("fourier", job),
    }
}

/// A skew with a smile and some noise, whose kinks fall where the paths go.
fn local_volatility(draw: &mut Draw, level: f64, maturity: f64) -> Value {
    let (deviation, count) = ((level * maturity.sqrt()).min(0.6), draw.count(2, 9));
    let places: Vec<f64> =
        (0..count).map(|index| 4.0 * index as f64 / (count - 1) as f64 - 2.0).collect();
    let times = draw.times(1.3 * maturity, 3);
    let mut row = |_| {
        let (skew, bend) = (draw.between(-0.4, 0.1), draw.between(0.0, 0.1));
        let at = |z: &f64| rounded(level * (z * (skew + bend * z)).exp() * draw.size(0.85, 1.15));
        places.iter().map(at).collect::<Vec<_>>()
    };
    let volatilities: Vec<_> = times.iter().map(&mut row).collect();
    let spots: Vec<f64> = places.iter().map(|z| STRIKE * (z * deviation).exp()).collect();
    json!({
        "kind": "local-volatility",
        "local": { "times": times, "spots": spots, "volatilities": volatilities },
    })
}

fn bates(draw: &mut Draw, level: f64, _maturity: f64) -> Value {
    json!({
        "kind": "bates", "v0": level * level, "kappa": draw.size(0.5, 5.0),
        "theta": draw.size(0.02, 0.12), "sigma": draw.size(0.1, 0.8), "rho": draw.between(-0.9, 0.3),
        "jump_intensity": draw.size(0.02, 3.0), "jump_mean": draw.between(-0.3, 0.1),
        "jump_sd": draw.size(0.02, 0.3),
    })
}

fn option(draw: &mut Draw, model: fn(&mut Draw, f64, f64) -> Value, points: [f64; 2]) -> Value {
    let (level, maturity) = (draw.size(0.1, 0.45), draw.maturity().min(5.0));
    let spot = draw.spot(level * maturity.sqrt());
    json!({
        "market": draw.market(spot, maturity),
        "model": model(draw, level, maturity),
        "contract": draw.option(maturity),
        "method": draw.method(points),
    })
}

fn bermudan(draw: &mut Draw) -> Value {
    let mut job = option(draw, local_volatility, [0.5, 20.0]);
    draw.make_bermudan(&mut job["contract"], 30);
    if draw.chance(0.3) {
        let (spot, maturity) =
            (number(&job["market"]["spot"]), number(&job["contract"]["maturity"]));
        job["market"]["dividends"] = draw.dividends(spot, maturity);
    }
    job
}

fn american(draw: &mut Draw) -> Value {
    let mut job = option(draw, local_volatility, [3.0, 20.0]);
    draw.make_american(&mut job["contract"]);
    job
}

/// A call or a put would be given its formula's price, and not simulated.
fn straddle(draw: &mut Draw) -> Value {
    let mut job = option(draw, bates, [10.0, 50.0]);
    job["contract"]["kind"] = json!("straddle");
    job["contract"]["exercise"] = json!("european");
    job
}

/// A put on the worst of some correlated assets, all but the first of which are far above it.
fn basket(draw: &mut Draw) -> Value {
    let is_local = draw.chance(0.5);
    let mut job = option(draw, if is_local { local_volatility } else { bates }, [15.0, 50.0]);
    let (maturity, others) = (number(&job["contract"]["maturity"]), draw.count(1, 2));
    let (mut assets, mut spots) = (vec![job["model"].take()], vec![job["market"]["spot"].take()]);
    for _ in 0..others {
        let model = if draw.chance(0.5) { local_volatility } else { bates };
        assets.push(model(draw, 0.2, maturity));
        spots.push(json!(1e7 * STRIKE));
    }
    job["market"]["spot"] = json!(spots);
    job["model"] =
        json!({ "kind": "basket", "assets": assets, "correlation": draw.between(-0.4, 0.9) });
    job["contract"]["kind"] = json!("put");
    job["contract"]["underlying"] = json!("min");
    match is_local {
        true => draw.make_bermudan(&mut job["contract"], 8),
        false => job["contract"]["exercise"] = json!("european"),
    }
    job
}

fn as_first_asset(job: &Value) -> Result<Estimate> {
    let mut single = job.clone();
    single["market"]["spot"] = job["market"]["spot"][0].clone();
    single["model"] = job["model"]["assets"][0].clone();
    single["contract"]["underlying"] = Value::Null;
    one_asset(&single)
}
