//! A result, for people and for scripts.

use std::fmt::Write;

use serde_json::{Map, Value, json};
use snell::american::{GreekEstimator, StepBias};
use snell::prelude::{Boundary, Estimate, Greeks, IntervalKind, Valuation};

use super::endings::Endings;
use super::{Priced, exposure, schedule};
use crate::job::Job;

/// The name of an interval's kind, and what the interval allows for.
pub(crate) fn coverage(kind: IntervalKind) -> (&'static str, &'static str) {
    match kind {
        IntervalKind::Bounds => ("bounds", "holds the true price"),
        IntervalKind::Extrapolated => {
            ("extrapolated", "an estimate, extrapolated to continuous exercise")
        }
        IntervalKind::Numerical => ("numerical", "covers the estimated numerical error"),
        _ => ("sampling", "covers sampling error only, not the method's bias"),
    }
}

fn estimate(estimate: Estimate) -> Value {
    json!({ "value": estimate.value, "std_error": estimate.std_error })
}

/// The five greeks, each with as many figures as there are assets, or one, or none.
fn named(greeks: &Greeks) -> [(&'static str, &[Estimate]); 5] {
    [
        ("delta", &greeks.delta),
        ("gamma", &greeks.gamma),
        ("vega", &greeks.vega),
        ("rho", greeks.rho.as_slice()),
        ("theta", greeks.theta.as_slice()),
    ]
}

/// The sensitivities to the model's parameters, but for those that vega already gives.
fn parameters(greeks: &Greeks) -> impl Iterator<Item = &(String, Estimate)> {
    greeks.parameters.iter().filter(|parameter| parameter.0 != "volatility")
}

fn estimator(greeks: &Greeks) -> &'static str {
    match greeks.estimator {
        GreekEstimator::Adjoint => "adjoint",
        GreekEstimator::Refitted => "refitted",
        GreekEstimator::Payoff => "payoff",
        _ => "bumped",
    }
}

fn greeks(greeks: &Greeks) -> Value {
    let entry = |(name, figures): (&str, &[Estimate])| match figures {
        [] => None,
        &[only] => Some((name.to_owned(), estimate(only))),
        _ => Some((name.to_owned(), figures.iter().copied().map(estimate).collect())),
    };
    let mut object: Map<_, _> = named(greeks).into_iter().filter_map(entry).collect();
    let parameters = parameters(greeks).map(|(name, figure)| (name.clone(), estimate(*figure)));
    object.insert("parameters".into(), parameters.collect());
    let list = |figures: &Vec<Estimate>| figures.iter().copied().map(estimate).collect::<Value>();
    if !greeks.rho_curve.is_empty() {
        object.insert("rho_curve".into(), list(&greeks.rho_curve));
    }
    if !greeks.cross_gamma.is_empty() {
        object.insert("cross_gamma".into(), greeks.cross_gamma.iter().map(list).collect());
    }
    object.into()
}

fn step_bias(StepBias { steps, allowance, halving, .. }: StepBias) -> Value {
    json!({ "steps": steps, "allowance": allowance, "halving": halving.map(estimate) })
}

/// An infinite end of a region becomes null.
fn boundary(boundary: &Boundary) -> Value {
    boundary.regions().map(|(time, regions)| json!({ "time": time, "regions": regions })).collect()
}

/// The figures of a result: what `price --json` and each line of a book have in common.
pub(crate) fn figures(job: &Job, priced: &Priced) -> Map<String, Value> {
    let valuation = &priced.valuation;
    let (kind, covers) = coverage(valuation.interval_kind);
    let found = priced.boundary.as_ref();
    let entries = [
        ("price", Some(valuation.price.value.into())),
        ("std_error", Some(valuation.price.std_error.into())),
        ("lower", valuation.lower.map(estimate)),
        ("upper", valuation.upper.map(estimate)),
        ("upper_is_estimate", valuation.upper_is_estimate.then_some(true.into())),
        ("interval", Some(json!(valuation.interval))),
        ("interval_kind", Some(kind.into())),
        ("interval_note", Some(covers.into())),
        ("step_bias", valuation.step_bias.map(step_bias)),
        ("greeks", valuation.greeks.as_ref().map(greeks)),
        ("greeks_estimator", valuation.greeks.as_ref().map(|greeks| estimator(greeks).into())),
        ("variance_ratio", valuation.variance_ratio.map(Value::from)),
        ("effective_sample_size", valuation.effective_sample_size.map(Value::from)),
        ("boundary", found.map(|found| boundary(&found.boundary))),
        ("boundary_lower", found.and_then(|found| found.lower).map(estimate)),
        ("exposure", priced.exposure.as_ref().map(exposure::json)),
        ("cva", priced.exposure.as_ref().and_then(|found| found.cva).map(estimate)),
        ("method", Some(job.method.into())),
        ("paths", Some(valuation.paths.into())),
        ("seed", Some(job.seed.into())),
        ("warnings", Some(json!(valuation.warnings))),
    ];
    entries.into_iter().filter_map(|(key, value)| Some((key.to_owned(), value?))).collect()
}

pub(super) fn json(job: &Job, priced: &Priced) -> Value {
    let mut object = figures(job, priced);
    let date = |&(time, share): &(f64, f64)| json!({ "time": time, "probability": share });
    let dates = priced.valuation.exercise_probabilities.iter().map(date).collect();
    object.insert("seconds".into(), priced.seconds.into());
    object.insert("version".into(), env!("CARGO_PKG_VERSION").into());
    object.insert("job".into(), job.keys.to_json());
    object.insert("exercise_probabilities".into(), dates);
    if !job.schedule.is_empty() {
        object.insert("schedule".into(), schedule::json(&job.schedule));
    }
    if let Some(endings) = Endings::new(job, &priced.valuation) {
        object.insert("expected_life".into(), endings.expected_life.into());
        object.insert("endings".into(), endings.json());
    }
    object.into()
}

pub(super) fn text(job: &Job, priced: &Priced) -> String {
    let valuation = &priced.valuation;
    let places = decimal_places(valuation, job.problem.contract().scale());
    let amount = |estimate| figure(estimate, places);
    let [low, high] = valuation.interval;
    let covers = coverage(valuation.interval_kind).1;
    let upper = if valuation.upper_is_estimate { "upper estimate" } else { "upper bound" };
    let is_numerical = valuation.interval_kind == IntervalKind::Numerical;
    let interval = if is_numerical { "interval" } else { "95% interval" };
    let effort = match valuation.paths {
        0 => String::new(),
        paths => format!(", {paths} paths, seed {}", job.seed),
    };
    let found = priced.boundary.as_ref();
    let endings = Endings::new(job, valuation);
    let bias = |StepBias { steps, allowance, .. }| {
        format!("{allowance:.places$} allowed at each end of the interval, for {steps} steps")
    };
    let summary = [
        ("price", Some(amount(valuation.price))),
        ("lower bound", valuation.lower.map(amount)),
        (upper, valuation.upper.map(amount)),
        (interval, Some(format!("{low:.places$} to {high:.places$}  ({covers})"))),
        ("step bias", valuation.step_bias.map(bias)),
        ("variance ratio", valuation.variance_ratio.map(|ratio| format!("{ratio:.1}"))),
        ("effective paths", valuation.effective_sample_size.map(|size| format!("{size:.0}"))),
        ("boundary's value", found.and_then(|found| found.lower).map(amount)),
        ("expected life", endings.as_ref().map(|ends| format!("{:.3} years", ends.expected_life))),
        ("CVA", priced.exposure.as_ref().and_then(|found| found.cva).map(cva)),
        ("method", Some(format!("{}{effort}, {:.3} s", job.method, priced.seconds))),
    ];
    let summary = summary.into_iter().filter_map(|(name, text)| Some((name.to_owned(), text?)));
    let parts = [
        Some(summary.collect()),
        valuation.greeks.as_ref().map(greek_lines),
        endings.as_ref().map(Endings::lines),
        found.map(|found| boundary_lines(&found.boundary, job.problem.contract().scale())),
    ];
    let profile = priced.exposure.as_ref().map(exposure::text);
    let dates = (!job.schedule.is_empty()).then(|| schedule::text(priced));
    parts
        .iter()
        .flatten()
        .map(|lines| aligned(lines))
        .chain(dates)
        .chain(profile)
        .collect::<Vec<_>>()
        .join("\n")
}

/// A name and what is said of it.
type Line = (String, String);

fn aligned(lines: &[Line]) -> String {
    let width = lines.iter().map(|line| line.0.len()).max().unwrap_or(0);
    lines.iter().fold(String::new(), |mut page, (name, text)| {
        let _ = writeln!(page, "{name:width$}  {text}");
        page
    })
}

fn figure(estimate: Estimate, places: usize) -> String {
    match estimate.std_error {
        0.0 => format!("{:.places$}", estimate.value),
        error => format!("{:.places$}  (standard error {error:.places$})", estimate.value),
    }
}

fn cva(cva: Estimate) -> String {
    figure(cva, if cva.std_error > 0.0 { places(cva.std_error).min(12) } else { 4 })
}

fn greek_lines(greeks: &Greeks) -> Vec<Line> {
    let shown = |estimate: Estimate| {
        let error = estimate.std_error.max(1e-5 * estimate.value.abs());
        let sign = if estimate.value.is_sign_negative() { "" } else { " " };
        format!("{sign}{}", figure(estimate, if error > 0.0 { places(error).min(12) } else { 0 }))
    };
    let mut lines = Vec::new();
    for (name, figures) in named(greeks) {
        for (index, &estimate) in figures.iter().enumerate() {
            let asset = if figures.len() > 1 { format!(" {}", index + 1) } else { String::new() };
            lines.push((format!("{name}{asset}"), shown(estimate)));
        }
    }
    lines.extend(parameters(greeks).map(|(name, slope)| (format!("d/d {name}"), shown(*slope))));
    let points = (1..).zip(&greeks.rho_curve);
    lines.extend(points.map(|(point, &slope)| (format!("rho, point {point}"), shown(slope))));
    for (one, row) in (1..).zip(&greeks.cross_gamma) {
        let others = (1..).zip(row).skip(one);
        lines.extend(others.map(|(other, &gamma)| (format!("gamma {one}, {other}"), shown(gamma))));
    }
    lines.push(("estimator".into(), format!(" {}", estimator(greeks))));
    lines
}

fn boundary_lines(boundary: &Boundary, scale: f64) -> Vec<Line> {
    let places = places(1e-4 * scale);
    let region = |&[low, high]: &[f64; 2]| match (low > 0.0, high.is_finite()) {
        (true, true) => format!("{low:.places$} to {high:.places$}"),
        (true, false) => format!("above {low:.places$}"),
        (false, true) => format!("below {high:.places$}"),
        (false, false) => "any".to_owned(),
    };
    let date = |(time, regions): (f64, &[[f64; 2]])| {
        let spots = regions.iter().map(region).reduce(|first, next| first + ", " + &next);
        (format!("{time:.4}"), spots.unwrap_or_else(|| "none".to_owned()))
    };
    let heading = ("time".to_owned(), "spots at which to exercise".to_owned());
    std::iter::once(heading).chain(boundary.regions().map(date)).collect()
}

/// The price and its interval, in one line.
pub(super) fn headline(job: &Job, valuation: &Valuation) -> String {
    let places = decimal_places(valuation, job.problem.contract().scale());
    let ([low, high], price) = (valuation.interval, valuation.price.value);
    format!("Price {price:.places$}, from {low:.places$} to {high:.places$}")
}

/// For the price: enough to show its error, and no more than ten digits of it.
fn decimal_places(valuation: &Valuation, scale: f64) -> usize {
    let quarter = 0.25 * (valuation.interval[1] - valuation.interval[0]);
    let errors = [valuation.price.std_error, quarter];
    let error = errors.into_iter().find(|&error| error > 0.0).unwrap_or(1e-6 * scale);
    // A far-out option is shown to its own precision.
    let size = Some(valuation.price.value.abs()).filter(|&size| size > 1e-20 * scale);
    places(error.max(1e-8 * size.unwrap_or(scale).min(scale)))
}

/// Enough decimal places to show two digits of `error`.
fn places(error: f64) -> usize {
    (1.0 - error.log10().floor()).max(0.0) as usize
}
