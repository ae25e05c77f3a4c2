//! Term sheets and swing options, against the lattice and a quadrature.

use serde_json::{Value, json};
use snell::prelude::Estimate;

use super::draw::{Draw, STRIKE, number, numbers, rounded};
use super::family::Family;
use super::quadrature::Asset;
use super::reference::{black, by_method};
use crate::Result;

pub(super) const FAMILIES: [Family; 7] = [
    Family::new("sheet: a put that was sold", 2, sold_put, as_an_option),
    Family::new("sheet: Bermudan knock-out", 2, knock_out, knock_out_value),
    Family::new("sheet: knock-in", 2, knock_in, by_in_out_parity),
    Family::new("sheet: autocall", 2, autocall, autocall_value),
    Family::new("sheet: callable note", 2, callable, callable_value),
    Family::new("sheet: worst-of no-touch", 2, no_touch, as_a_product),
    Family::new("swing", 2, swing, swing_value),
];

/// The quadrature's cells to one period's standard deviation: enough for second differences.
const CELLS: f64 = 48.0;
const MOST_RIGHTS: usize = 3;
/// The most dates that a swing's wait passes over.
const MOST_RESTS: usize = 2;

/// A job with a `level` below the spot, or on either side of it, and `count` dates. The `events`
/// that have dates are given those.
fn job(draw: &mut Draw, count: usize, is_below: bool, mut events: Value) -> Value {
    let (maturity, volatility) = (draw.size(0.2, 4.0), draw.size(0.1, 0.45));
    let deviation = volatility * maturity.sqrt();
    let spot = rounded(STRIKE * (draw.between(-0.5, 0.5) * deviation).exp());
    let distance = if draw.chance(0.15) { draw.between(2.5, 4.5) } else { draw.size(0.05, 2.0) };
    let side = if is_below || draw.chance(0.5) { -1.0 } else { 1.0 };
    let stub = draw.between(0.0, 0.5);
    let date = |date: usize| maturity * (date as f64 - stub) / (count as f64 - stub);
    let dates: Vec<f64> = (1..count).map(|index| rounded(date(index))).chain([maturity]).collect();
    for event in events.as_array_mut().into_iter().flatten() {
        event.get_mut("dates").into_iter().for_each(|own| *own = json!(dates));
    }
    let mut constants = json!({
        "level": rounded(spot * (side * distance * deviation).exp()),
        "side": side,
        "amount": draw.size(0.3, 3.0),
    });
    let (mut state, text) = (json!({ "hit": 0 }), events.to_string());
    for names in [&mut constants, &mut state].into_iter().filter_map(Value::as_object_mut) {
        names.retain(|name, _| text.contains(name));
    }
    let (rate, dividend_yield) = (draw.between(-0.01, 0.08), draw.between(0.0, 0.05));
    json!({
        "market": { "spot": spot, "rate": rate, "dividend_yield": dividend_yield },
        "model": { "kind": "black-scholes", "volatility": volatility },
        "contract": {
            "kind": "custom", "notional": STRIKE, "maturity": maturity,
            "constants": constants, "state": state, "events": events,
        },
        "method": draw.method([8.0, 40.0]),
    })
}

/// What a reference needs of a [`job`].
struct Terms {
    asset: Asset,
    last: usize,
    level: f64,
    side: f64,
    amount: f64,
}

impl Terms {
    fn new(job: &Value, asset: usize) -> Self {
        let dates = numbers(&job["contract"]["events"][0]["dates"]);
        let [level, side, amount] =
            ["level", "side", "amount"].map(|name| number(&job["contract"]["constants"][name]));
        Self { last: dates.len() - 1, asset: Asset::new(job, asset, dates), level, side, amount }
    }

    fn is_beyond(&self, spot: f64) -> bool {
        self.side * (spot - self.level) > 0.0
    }
}

const BEYOND: &str = "side * (spot - level) > 0";

fn put(spot: f64) -> f64 {
    (STRIKE - spot).max(0.0)
}

fn sold_put(draw: &mut Draw) -> Value {
    let count = draw.count(2, 16);
    job(draw, count, true, json!([{ "dates": [], "issuer": "spot - 100" }]))
}

fn as_an_option(job: &Value) -> Result<Estimate> {
    let (mut option, sheet) = (job.clone(), &job["contract"]);
    option["contract"] = json!({
        "kind": "put", "strike": STRIKE,
        "maturity": sheet["maturity"], "dates": sheet["events"][0]["dates"],
    });
    by_method("lattice", &option).map(|put| Estimate::new(-put.value, put.std_error))
}

fn knock_out(draw: &mut Draw) -> Value {
    let events = json!([
        { "dates": [], "when": BEYOND, "end": "amount" },
        { "dates": [], "holder": "100 - spot" },
    ]);
    let count = draw.count(2, 12);
    job(draw, count, false, events)
}

fn knock_out_value(job: &Value) -> Result<Estimate> {
    let terms = Terms::new(job, 0);
    Ok(terms.asset.value(terms.level, CELLS, |_, spot, [later]| {
        [if terms.is_beyond(spot) { terms.amount } else { put(spot).max(later) }]
    }))
}

fn knock_in(draw: &mut Draw) -> Value {
    let events = json!([
        { "dates": [], "when": BEYOND, "set": { "hit": "1" } },
        { "pay": "hit * max(100 - spot, 0)" },
    ]);
    let count = draw.count(1, 16);
    job(draw, count, false, events)
}

fn by_in_out_parity(job: &Value) -> Result<Estimate> {
    let (terms, market) = (Terms::new(job, 0), &job["market"]);
    let out = terms.asset.value(terms.level, CELLS, |date, spot, [later]| {
        [f64::from(!terms.is_beyond(spot)) * if date == terms.last { put(spot) } else { later }]
    });
    let (maturity, rate) = (number(&job["contract"]["maturity"]), number(&market["rate"]));
    let growth = ((rate - number(&market["dividend_yield"])) * maturity).exp();
    let deviation = number(&job["model"]["volatility"]) * maturity.sqrt();
    let european = black(-1.0, number(&market["spot"]) * growth, STRIKE, deviation);
    Ok(Estimate::new((-rate * maturity).exp() * european - out.value, out.std_error))
}

fn autocall(draw: &mut Draw) -> Value {
    let events = json!([
        { "dates": [], "pay": "amount" },
        { "dates": [], "when": BEYOND, "end": "100" },
        { "pay": "min(spot, 100)" },
    ]);
    let count = draw.count(1, 12);
    job(draw, count, false, events)
}

fn autocall_value(job: &Value) -> Result<Estimate> {
    let terms = Terms::new(job, 0);
    Ok(terms.asset.value(terms.level, CELLS, |date, spot, [later]| {
        let held = if date == terms.last { spot.min(STRIKE) } else { later };
        [terms.amount + if terms.is_beyond(spot) { STRIKE } else { held }]
    }))
}

fn callable(draw: &mut Draw) -> Value {
    let events = json!([
        { "dates": [], "when": BEYOND, "set": { "hit": "1" } },
        { "dates": [], "pay": "amount" },
        { "dates": [], "issuer": "100" },
        { "pay": "if(hit, min(spot, 100), 100)" },
    ]);
    let count = draw.count(2, 12);
    job(draw, count, true, events)
}

fn callable_value(job: &Value) -> Result<Estimate> {
    let terms = Terms::new(job, 0);
    Ok(terms.asset.value(terms.level, CELLS, |date, spot, later| {
        let held = if date == terms.last { [STRIKE, spot.min(STRIKE)] } else { later };
        let [clear, hit] = held.map(|held| terms.amount + held.min(STRIKE));
        [if terms.is_beyond(spot) { hit } else { clear }, hit]
    }))
}

fn no_touch(draw: &mut Draw) -> Value {
    let events = json!([
        { "dates": [], "when": "side * (min(spots) - level) > 0", "set": { "hit": "1" } },
        { "pay": "30 * (1 - hit)" },
    ]);
    let (count, others) = (draw.one_of(&[1, 4, 24, 30]), draw.count(1, 3));
    let mut job = job(draw, count, true, events);
    for (section, key, sizes) in
        [("market", "spot", [1.0, 1.5]), ("model", "volatility", [0.4, 1.3])]
    {
        let first = number(&job[section][key]);
        let others = (0..others).map(|_| rounded(first * draw.size(sizes[0], sizes[1])));
        job[section][key] = [first].into_iter().chain(others).collect();
    }
    job
}

/// The assets are independent, so all survive with the product of their chances.
fn as_a_product(job: &Value) -> Result<Estimate> {
    let discount = (-number(&job["market"]["rate"]) * number(&job["contract"]["maturity"])).exp();
    let mut product = Estimate::new(30.0 * discount, 0.0);
    for asset in 0..numbers(&job["market"]["spot"]).len() {
        let terms = Terms::new(job, asset);
        let own = terms.asset.value(terms.level, CELLS, |date, spot, [later]| {
            [f64::from(!terms.is_beyond(spot)) * if date == terms.last { 1.0 } else { later }]
        });
        let error = product.std_error + product.value * own.std_error / discount;
        product = Estimate::new(product.value * own.value / discount, error);
    }
    Ok(product)
}

fn swing(draw: &mut Draw) -> Value {
    let mut job = job(draw, 1, true, json!([]));
    let (maturity, dates) = (number(&job["contract"]["maturity"]), draw.count(2, 12));
    let wait = (draw.count(0, MOST_RESTS) as f64 + 0.5) * maturity / dates as f64;
    job["contract"] = draw.option(maturity);
    job["contract"]["dates"] = json!(dates);
    job["contract"]["rights"] = json!(draw.count(2, MOST_RIGHTS));
    job["contract"]["wait"] = json!(rounded(wait));
    job
}

/// A state is a number of rights used, and of dates still to rest.
fn swing_value(job: &Value) -> Result<Estimate> {
    const RESTS: usize = MOST_RESTS + 1;
    let contract = &job["contract"];
    let (maturity, mut dates) = (number(&contract["maturity"]), numbers(&contract["dates"]));
    if let Some(count) = contract["dates"].as_u64() {
        dates = (1..count).map(|date| maturity * date as f64 / count as f64).collect();
    }
    let rests = (number(&contract["wait"]) / (maturity - dates[dates.len() - 1])) as usize;
    let (rights, sign) =
        (number(&contract["rights"]), if contract["kind"] == "put" { -1.0 } else { 1.0 });
    dates.push(maturity);
    let events = |_, spot: f64, later: [f64; MOST_RIGHTS * RESTS]| {
        std::array::from_fn(|state| match (state / RESTS, state % RESTS) {
            (used, _) if used as f64 >= rights => 0.0,
            (used, 0) => {
                let rest = later.get((used + 1) * RESTS + rests).unwrap_or(&0.0);
                later[state].max(sign * (spot - STRIKE) + rest)
            }
            _ => later[state - 1],
        })
    };
    Ok(Asset::new(job, 0, dates).value(STRIKE, CELLS, events))
}
