//! Values that owe nothing to simulation.

use serde_json::{Value, json};
use snell::prelude::{Estimate, Valuation};
use snell_job::{Job, Keys, Priced};

use super::draw::number;
use crate::Result;

/// A job's independent value, with the most that it may be off as its error.
pub(super) type Reference = fn(&Value) -> Result<Estimate>;

pub(super) fn price(job: &Value) -> Result<Priced> {
    Ok(Job::new(Keys::parse(&job.to_string())?)?.price()?)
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
    let Valuation { price, interval, .. } = *price(&job)?.valuation();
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
