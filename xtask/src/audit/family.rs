//! A kind of job that has an independent value, and one job's outcome.

use std::time::Instant;

use serde_json::{Value, json};
use snell::prelude::{Estimate, IntervalKind};

use super::differences::{self, GREEKS};
use super::draw::Draw;
use super::reference::{self, Reference};
use crate::Result;

/// One job in so many has its greeks checked, which takes twenty more references.
const GREEKS_EVERY: u64 = 5;
/// The standard errors that hold 95 figures in 100.
const QUANTILE: f64 = 1.96;

pub(super) struct Family {
    pub(super) name: &'static str,
    /// Its share of the jobs, relative to the other families'.
    pub(super) weight: u64,
    draw: fn(&mut Draw) -> Value,
    reference: Reference,
    has_greeks: bool,
}

/// One figure against its reference.
#[derive(Clone, Copy)]
pub(super) struct Check {
    pub(super) found: f64,
    pub(super) exact: f64,
    /// The distance between them, less the reference's error, over the distance that was allowed.
    pub(super) ratio: f64,
}

impl Check {
    fn new([low, high]: [f64; 2], exact: Estimate) -> Self {
        let (found, rounding) = (0.5 * (low + high), 1e-10 * exact.value.abs().max(1.0));
        let distance = (found - exact.value).abs() - exact.std_error - rounding;
        Self {
            found,
            exact: exact.value,
            ratio: if distance <= 0.0 { 0.0 } else { distance / (0.5 * (high - low)) },
        }
    }

    pub(super) fn holds(&self) -> bool {
        self.ratio <= 1.0
    }
}

pub(super) struct Outcome {
    pub(super) job: Value,
    pub(super) seconds: f64,
    pub(super) warning: Option<String>,
    pub(super) is_estimate: bool,
    pub(super) price: Check,
    pub(super) greeks: [Option<Check>; GREEKS.len()],
}

impl Family {
    pub(super) const fn new(
        name: &'static str,
        weight: u64,
        draw: fn(&mut Draw) -> Value,
        reference: Reference,
    ) -> Self {
        Self { name, weight, draw, reference, has_greeks: true }
    }

    /// For a reference that is too slow or too rough to take differences of.
    pub(super) const fn without_greeks(self) -> Self {
        Self { has_greeks: false, ..self }
    }

    /// Prices the family's job with this `index`. Its name keys the draw, so that a new family
    /// leaves the others' jobs as they were.
    pub(super) fn run(&self, seed: u64, index: u64) -> Result<Outcome> {
        let key = self
            .name
            .bytes()
            .fold(0_u64, |key, byte| key.wrapping_mul(31).wrapping_add(byte.into()));
        let mut job = (self.draw)(&mut Draw::new(seed, key, index));
        if self.has_greeks && index % GREEKS_EVERY == GREEKS_EVERY - 1 {
            job["method"]["cross_gammas"] = json!(true);
        }
        self.check(job.clone()).map_err(|error| format!("{error}\n{job}").into())
    }

    fn check(&self, job: Value) -> Result<Outcome> {
        let start = Instant::now();
        let valuation = reference::price(&job)?;
        let seconds = start.elapsed().as_secs_f64();
        let compare = |found| differences::compare(found, self.reference, &job);
        let pairs = valuation.greeks.as_ref().map(compare).transpose()?.unwrap_or_default();
        let check = |[found, exact]: [Estimate; 2]| {
            Check::new(
                [-QUANTILE, QUANTILE].map(|side| found.value + side * found.std_error),
                exact,
            )
        };
        let greeks = pairs.map(|pair| pair.map(check));
        Ok(Outcome {
            price: Check::new(valuation.interval, (self.reference)(&job)?),
            warning: valuation.warnings.first().cloned(),
            is_estimate: valuation.interval_kind != IntervalKind::Bounds,
            job,
            seconds,
            greeks,
        })
    }
}
