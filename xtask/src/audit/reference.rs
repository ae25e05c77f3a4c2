//! Values that owe nothing to simulation, and their derivatives.

use serde_json::{Value, json};
use snell::prelude::{Estimate, Valuation};
use snell_job::{Job, Keys};

use super::draw::number;
use crate::Result;

/// A job's independent value, with the most that it may be off as its error.
pub(super) type Reference = fn(&Value) -> Result<Estimate>;

pub(super) fn price(job: &Value) -> Result<Valuation> {
    Ok(Job::new(Keys::parse(&job.to_string())?)?.price()?.valuation().clone())
}

/// The job by the deterministic method of this `kind`, far inside the job's own tolerance.
pub(super) fn by_method(kind: &str, job: &Value) -> Result<Estimate> {
    within((2e-4 / number(&job["method"]["tolerance"])).min(0.02), kind, job)
}

/// The same within this `share` of the job's tolerance.
pub(super) fn within(share: f64, kind: &str, job: &Value) -> Result<Estimate> {
    let mut job = job.clone();
    job["method"] =
        json!({ "kind": kind, "tolerance": share * number(&job["method"]["tolerance"]) });
    let Valuation { price, interval, .. } = price(&job)?;
    Ok(Estimate::new(price.value, 0.5 * (interval[1] - interval[0])))
}

/// The mean of a function of one unit normal, by the trapezoid rule, with the change from half the
/// points as its error.
pub(super) fn normal_mean(function: impl Fn(f64) -> f64) -> Estimate {
    const POINTS: i32 = 20_000;
    const REACH: f64 = 10.0;
    let mut sums = [0.0; 2];
    for point in -POINTS..=POINTS {
        let normal = REACH * f64::from(point) / f64::from(POINTS);
        sums[point.rem_euclid(2) as usize] += function(normal) * (-0.5 * normal * normal).exp();
    }
    let unit = REACH / f64::from(POINTS) / std::f64::consts::TAU.sqrt();
    Estimate::new(unit * (sums[0] + sums[1]), unit * (sums[0] - sums[1]).abs() + 1e-12)
}

/// The mean payoff of a call (`sign` 1) or a put (−1) on a lognormal price, for any strike.
pub(super) fn black(sign: f64, forward: f64, strike: f64, deviation: f64) -> f64 {
    if strike <= 0.0 {
        return (sign * (forward - strike)).max(0.0);
    }
    let chance = |level: f64| snell::simd::lane::normal_cdf(sign * level);
    let upper = (forward / strike).ln() / deviation + 0.5 * deviation;
    sign * (forward * chance(upper) - strike * chance(upper - deviation))
}

/// Delta, gamma, vega, rho and theta of the first asset, where the job has them, by differences of
/// its `reference`.
pub(super) fn greeks(reference: Reference, job: &Value) -> Result<[Option<Estimate>; 5]> {
    let mut job = job.clone();
    job["method"]["tolerance"] = json!(1e-3);
    let (maturity, centre) = (number(&job["contract"]["maturity"]), reference(&job)?);
    // Two bumps give Richardson's limit, and their difference is more than its bias.
    let differences = |shift: fn(&mut Value, f64), bump: f64| -> Result<[Option<Estimate>; 2]> {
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
            Some(Estimate::new(near + (near - far) / 3.0, (near - far).abs() + noise))
        };
        Ok([limit(slopes, noise[0] / bump), limit(curvatures, 2.0 * noise[0] / (bump * bump))])
    };
    let spot = number(first(&mut job.clone()["market"]["spot"]));
    let volatility = first(&mut job.clone()["model"]["volatility"]).as_f64().unwrap_or(0.2);
    let [delta, gamma] = differences(
        |job, by| add(first(&mut job["market"]["spot"]), by),
        0.015 * spot * (volatility * maturity.sqrt()).min(0.3),
    )?;
    let has_vega =
        job["model"]["volatility"].is_number() || job["model"]["volatility"][0].is_number();
    let vega = match has_vega {
        true => differences(|job, by| add(first(&mut job["model"]["volatility"]), by), 0.002)?[0],
        false => None,
    };
    let rho = differences(shift_rates, 5e-4)?[0];
    let theta = differences(pass_time, 2e-4 * maturity)?[0];
    Ok([delta, gamma, vega, rho, theta])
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

fn shift_rates(job: &mut Value, by: f64) {
    match &mut job["market"]["rate"] {
        Value::Array(points) => points.iter_mut().for_each(|point| add(&mut point["rate"], by)),
        rate => add(rate, by),
    }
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
