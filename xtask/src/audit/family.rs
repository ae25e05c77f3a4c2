//! A kind of job that has an independent value, and one job's outcome.

use std::time::Instant;

use serde_json::{Value, json};
use snell::exposure::Profile;
use snell::prelude::{Estimate, IntervalKind};

use super::differences::{self, GREEKS};
use super::draw::Draw;
use super::reference::{self, Reference};
use crate::Result;

/// One job in so many has its greeks checked, which takes twenty more references.
const GREEKS_EVERY: u64 = 5;
/// The standard errors that hold 95 figures in 100.
const QUANTILE: f64 = 1.96;
/// The shares of a profile's peak that its means and its quantiles must be within.
pub(super) const MEANS: f64 = 0.01;
pub(super) const QUANTILES: f64 = 0.02;
/// A lower peak counts as this share of the notional.
pub(super) const SLIGHT: f64 = 1e-4;

/// One figure of an exposure profile.
pub(super) struct Figure {
    pub(super) found: f64,
    pub(super) exact: Estimate,
    /// The most that they may differ by.
    pub(super) allowed: f64,
}

/// Those figures of a job's profile that have an independent value.
type Figures = fn(&Value, &Profile) -> Result<Vec<Figure>>;

pub(super) struct Family {
    pub(super) name: &'static str,
    /// Its share of the jobs, relative to the other families'.
    pub(super) weight: u64,
    draw: fn(&mut Draw) -> Value,
    reference: Reference,
    has_greeks: bool,
    profile: Option<Figures>,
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
    /// The worst figure of its exposure.
    pub(super) profile: Option<Check>,
}

impl Family {
    pub(super) const fn new(
        name: &'static str,
        weight: u64,
        draw: fn(&mut Draw) -> Value,
        reference: Reference,
    ) -> Self {
        Self { name, weight, draw, reference, has_greeks: true, profile: None }
    }

    /// For a reference that is too slow or too rough to take differences of.
    pub(super) const fn without_greeks(self) -> Self {
        Self { has_greeks: false, ..self }
    }

    /// For jobs with an `exposure` section, which is checked in place of their greeks.
    pub(super) const fn with_profile(self, figures: Figures) -> Self {
        Self { profile: Some(figures), ..self.without_greeks() }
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
        let priced = reference::price(&job)?;
        let (seconds, valuation) = (start.elapsed().as_secs_f64(), priced.valuation());
        let compare = |found| differences::compare(found, self.reference, &job);
        let pairs = valuation.greeks.as_ref().map(compare).transpose()?.unwrap_or_default();
        let check = |[found, exact]: [Estimate; 2]| {
            Check::new(
                [-QUANTILE, QUANTILE].map(|side| found.value + side * found.std_error),
                exact,
            )
        };
        let greeks = pairs.map(|pair| pair.map(check));
        let figures =
            self.profile.zip(priced.exposure()).map(|(figures, found)| figures(&job, found));
        let within = |Figure { found, exact, allowed }| {
            Check::new([found - allowed, found + allowed], exact)
        };
        let profile = figures.transpose()?.into_iter().flatten().map(within);
        Ok(Outcome {
            profile: profile.max_by(|one, other| one.ratio.total_cmp(&other.ratio)),
            price: Check::new(valuation.interval, (self.reference)(&job)?),
            warning: valuation.warnings.first().cloned(),
            is_estimate: valuation.interval_kind != IntervalKind::Bounds,
            job,
            seconds,
            greeks,
        })
    }
}
