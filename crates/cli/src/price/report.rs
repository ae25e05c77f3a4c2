//! A result, for people and for scripts.

use std::fmt::Write;

use serde_json::{Map, Value, json};
use snell::prelude::{Estimate, IntervalKind, Valuation};

use crate::job::{Job, Priced};

/// The name of an interval's kind, and what the interval allows for.
pub(crate) fn coverage(kind: IntervalKind) -> (&'static str, &'static str) {
    match kind {
        IntervalKind::Bounds => ("bounds", "holds the true price"),
        IntervalKind::Extrapolated => {
            ("extrapolated", "holds the true price, by extrapolation to continuous exercise")
        }
        IntervalKind::Numerical => ("numerical", "covers the estimated numerical error"),
        _ => ("sampling", "covers sampling error only, not the method's bias"),
    }
}

fn estimate(estimate: Estimate) -> Value {
    json!({ "value": estimate.value, "std_error": estimate.std_error })
}

/// The figures of a result: what `price --json` and each line of a book have in common.
pub(crate) fn figures(job: &Job, priced: &Priced) -> Map<String, Value> {
    let valuation = &priced.valuation;
    let (kind, covers) = coverage(valuation.interval_kind);
    let entries = [
        ("price", Some(valuation.price.value.into())),
        ("std_error", Some(valuation.price.std_error.into())),
        ("lower", valuation.lower.map(estimate)),
        ("upper", valuation.upper.map(estimate)),
        ("interval", Some(json!(valuation.interval))),
        ("interval_kind", Some(kind.into())),
        ("interval_note", Some(covers.into())),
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
    object.into()
}

pub(super) fn text(job: &Job, priced: &Priced) -> String {
    let valuation = &priced.valuation;
    let places = decimal_places(valuation, job.problem.contract().scale());
    let figure = |estimate: Estimate| match estimate.std_error {
        0.0 => format!("{:.places$}", estimate.value),
        error => format!("{:.places$}  (standard error {error:.places$})", estimate.value),
    };
    let [low, high] = valuation.interval;
    let covers = coverage(valuation.interval_kind).1;
    let (upper, interval) = match valuation.interval_kind {
        IntervalKind::Extrapolated => ("extrapolated upper", "95% interval"),
        IntervalKind::Numerical => ("upper bound", "interval"),
        _ => ("upper bound", "95% interval"),
    };
    let effort = match valuation.paths {
        0 => String::new(),
        paths => format!(", {paths} paths, seed {}", job.seed),
    };
    let lines = [
        ("price", Some(figure(valuation.price))),
        ("lower bound", valuation.lower.map(figure)),
        (upper, valuation.upper.map(figure)),
        (interval, Some(format!("{low:.places$} to {high:.places$}  ({covers})"))),
        ("method", Some(format!("{}{effort}, {:.3} s", job.method, priced.seconds))),
    ];
    let lines: Vec<_> = lines.into_iter().filter_map(|(name, text)| Some((name, text?))).collect();
    let width = lines.iter().map(|line| line.0.len()).max().unwrap_or(0);
    lines.iter().fold(String::new(), |mut page, (name, text)| {
        let _ = writeln!(page, "{name:width$}  {text}");
        page
    })
}

/// Enough to show two digits of the error, and no more than a billionth of the strike.
fn decimal_places(valuation: &Valuation, scale: f64) -> usize {
    let quarter = 0.25 * (valuation.interval[1] - valuation.interval[0]);
    let errors = [valuation.price.std_error, quarter];
    let error = errors.into_iter().find(|&error| error > 0.0).unwrap_or(1e-6 * scale);
    (1.0 - error.max(1e-8 * scale).log10().floor()).max(0.0) as usize
}
