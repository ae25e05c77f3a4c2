//! Greeks that owe nothing to simulation: differences of a job's reference.

use serde_json::{Value, json};
use snell::prelude::{Estimate, Greeks};

use super::draw::number;
use super::reference::Reference;
use crate::Result;

/// The five greeks of the first asset, and one by point or by pair. A rate model's vega is to its
/// first `sigma`.
pub(super) const GREEKS: [&str; 6] = ["delta", "gamma", "vega", "rho", "theta", "detail"];

/// The key that tells a rate model's reference how many years have passed, since its dates are days.
pub(super) const ELAPSED: &str = "elapsed";

type Shift = fn(&mut Value, f64);

/// For each of [`GREEKS`] that the job has, the figure that was `found` and the right one.
pub(super) fn compare(
    found: &Greeks,
    reference: Reference,
    job: &Value,
) -> Result<[Option<[Estimate; 2]>; 6]> {
    let mut job = job.clone();
    job["method"]["tolerance"] = json!(1e-3);
    let (maturity, centre) = (number(&job["contract"]["maturity"]), reference(&job)?);
    // Two bumps give Richardson's limit, and their difference is more than its bias.
    let differences = |shift: Shift, bump: f64| -> Result<[Estimate; 2]> {
        let [mut slopes, mut curvatures, mut noise] = [[0.0; 2]; 3];
        for (index, bump) in [bump, 2.0 * bump].into_iter().enumerate() {
            let value = |by: f64| {
                let mut job = job.clone();
                shift(&mut job, by);
                reference(&job)
            };
            let (down, up) = (value(-bump)?, value(bump)?);
            slopes[index] = (up.value - down.value) / (2.0 * bump);
            curvatures[index] = (up.value - 2.0 * centre.value + down.value) / (bump * bump);
            noise[index] = down.std_error.max(up.std_error).max(centre.std_error);
        }
        let limit = |[near, far]: [f64; 2], noise: f64| {
            Estimate::new(near + (near - far) / 3.0, (near - far).abs() + noise)
        };
        Ok([limit(slopes, noise[0] / bump), limit(curvatures, 2.0 * noise[0] / (bump * bump))])
    };
    let pair = |found: Option<&Estimate>, shift: Shift, bump: f64| {
        found.map(|&found| differences(shift, bump).map(|exact| [found, exact[0]])).transpose()
    };

    let named = |name: &str| found.parameters.iter().find(|own| own.0 == name).map(|own| &own.1);
    let seed = job["method"]["seed"].as_u64().unwrap_or(0);
    if let Some(factors) = job["model"]["factors"].as_array() {
        let sigma = found.parameters.iter().find(|own| own.0.starts_with("sigma"));
        let vega = pair(sigma.map(|own| &own.1), shift_sigma, 1e-4)?;
        let theta = pair(found.theta.as_ref(), |job, by| job[ELAPSED] = json!(by), 5e-4)?;
        let detail = match (seed % 4, factors.len()) {
            (0, 1) => pair(
                named("kappa"),
                |job, by| add(&mut job["model"]["factors"][0]["kappa"], by),
                2e-3,
            ),
            (0, 2) => pair(named("correlation_1_2"), shift_correlation, 0.005),
            (0 | 1, _) => pair(found.rho_curve.first(), shift_point::<0>, 2e-4),
            (2, _) => pair(found.rho_curve.get(1), shift_point::<1>, 2e-4),
            _ => pair(found.rho_curve.get(2), shift_point::<2>, 2e-4),
        };
        return Ok([
            None,
            None,
            vega,
            pair(found.rho.as_ref(), shift_rates, 2e-4)?,
            theta,
            detail?,
        ]);
    }

    let spots = &job["market"]["spot"];
    let spot = number(spots).min(number(&spots[0])).min(number(&spots[1]));
    let volatility = &job["model"]["volatility"];
    let flat = volatility.as_f64().or(volatility[0].as_f64());
    let bump = 0.015 * spot * (flat.unwrap_or(0.2) * maturity.sqrt()).min(0.3);
    let by_spot = found
        .delta
        .first()
        .map(|_| differences(|job, by| add(first(&mut job["market"]["spot"]), by), bump));
    let by_spot = by_spot.transpose()?;
    let [delta, gamma] = [(&found.delta, 0), (&found.gamma, 1)]
        .map(|(found, order)| Some([*found.first()?, by_spot?[order]]));
    let vega = pair(
        flat.and(found.vega.first()),
        |job, by| add(first(&mut job["model"]["volatility"]), by),
        0.002,
    )?;
    let rho = pair(found.rho.as_ref(), shift_rates, 5e-4)?;
    let theta = pair(found.theta.as_ref(), pass_time, 2e-4 * maturity)?;

    let detail = if let Some(found) = named("volatility_point_1") {
        pair(
            Some(found),
            |job, by| add(&mut job["model"]["volatility"][0]["volatility"], by),
            1e-5,
        )?
    } else if let Some(found) = found.rho_curve.first() {
        pair(Some(found), shift_point::<0>, 2e-4)?
    } else if found.delta.len() == 2 && seed.is_multiple_of(2) {
        pair(named("correlation_1_2"), shift_correlation, 0.005)?
    } else if let Some(&found) = found.cross_gamma.first().and_then(|row| row.get(1)) {
        let [_, along] = differences(|job, by| shift_two(job, [by, by]), bump)?;
        let [_, across] = differences(|job, by| shift_two(job, [by, -by]), bump)?;
        Some([
            found,
            Estimate::new(
                0.25 * (along.value - across.value),
                0.25 * (along.std_error + across.std_error),
            ),
        ])
    } else {
        None
    };
    Ok([delta, gamma, vega, rho, theta, detail])
}

fn shift_two(job: &mut Value, moves: [f64; 2]) {
    each(&mut job["market"]["spot"]).zip(moves).for_each(|(spot, by)| add(spot, by));
}

fn first(values: &mut Value) -> &mut Value {
    if values.is_array() { &mut values[0] } else { values }
}

fn add(value: &mut Value, by: f64) {
    *value = json!(number(value) + by);
}

fn each(list: &mut Value) -> impl Iterator<Item = &mut Value> {
    list.as_array_mut().into_iter().flatten()
}

/// A forecast curve keeps its spread, and so moves with the other.
fn curves(job: &mut Value) -> impl Iterator<Item = &mut Value> {
    let entries = job["market"].as_object_mut().into_iter().flatten();
    entries.filter(|entry| entry.0.ends_with("rate") && !entry.1.is_null()).map(|entry| entry.1)
}

fn shift_rates(job: &mut Value, by: f64) {
    curves(job).for_each(|curve| match curve {
        Value::Array(points) => points.iter_mut().for_each(|point| add(&mut point["rate"], by)),
        rate => add(rate, by),
    });
}

fn shift_point<const POINT: usize>(job: &mut Value, by: f64) {
    curves(job).for_each(|curve| add(&mut curve[POINT]["rate"], by));
}

fn shift_sigma(job: &mut Value, by: f64) {
    match &mut job["model"]["factors"][0]["sigma"] {
        Value::Array(steps) => add(&mut steps[0]["sigma"], by),
        sigma => add(sigma, by),
    }
}

fn shift_correlation(job: &mut Value, by: f64) {
    add(&mut job["model"]["correlation"], by);
}

/// Brings the contract's dates and the dividends nearer. The curves stay as quoted from today.
fn pass_time(job: &mut Value, by: f64) {
    let contract = &mut job["contract"];
    let maturity = number(&contract["maturity"]);
    if let Some(count) = contract["dates"].as_u64() {
        contract["dates"] = (1..count).map(|date| maturity * date as f64 / count as f64).collect();
    }
    for key in ["maturity", "first_exercise"] {
        contract.get_mut(key).into_iter().for_each(|time| add(time, -by));
    }
    contract.get_mut("dates").into_iter().flat_map(each).for_each(|time| add(time, -by));
    for event in contract.get_mut("events").into_iter().flat_map(each) {
        event.get_mut("dates").into_iter().flat_map(each).for_each(|time| add(time, -by));
    }
    if let Some(average) = contract.get_mut("average") {
        add(&mut average["from"], -by);
    }
    job["market"]
        .get_mut("dividends")
        .into_iter()
        .flat_map(each)
        .for_each(|paid| add(&mut paid["time"], -by));
}
