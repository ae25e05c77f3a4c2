//! A calibration's findings as text and as JSON.

use serde_json::{Map, Value, json};
use snell::calibrate::{Calibration, Distance, Outcome, Parameters, Regularised, Smile};

use super::carry::zero_rate;
use super::{Findings, Historical, Surface};
use crate::input::date::Date;

pub(super) fn json(findings: &Findings) -> Value {
    let arguments = &findings.arguments;
    let mut report = json!({
        "model": findings.parameters.family().to_string(),
        "parameters": named(&findings.parameters),
        "rms_vol_error": null,
        "spot": findings.carry.spot,
        "dividend_yield": findings.carry.dividend_yield,
    });
    if let Some((surface, fit)) = &findings.market {
        report["rms_vol_error"] = json!(fit.rms_vol_error);
        report["max_vol_error"] = json!(fit.max_vol_error);
        let kind = if arguments.distance == Distance::VegaWeighted { "vega" } else { "volatility" };
        report["distance"] = json!({ "kind": kind, "value": fit.distance });
        report["quotes"] = quote_counts(surface);
        report["expiries"] = expiries(surface, |smile| rms_error(&fit.parameters, smile));
    }
    if let Some(Historical { history, moments, prior }) = &findings.historical {
        report["prior"] = json!({
            "parameters": named(prior.parameters()),
            "horizon": prior.horizon(),
            "variance": moments.variance(),
            "skewness": moments.skewness(),
            "excess_kurtosis": moments.excess_kurtosis(),
            "closes": history.closes.len(),
            "skipped": history.skipped,
            "first": history.first.to_string(),
            "last": history.last.to_string(),
            "block_length": arguments.block_length,
            "seed": arguments.seed,
        });
    }
    if let Some(regularised) = &findings.regularised {
        report["regularisation"] = json!({
            "outcome": outcome(regularised).0,
            "perturbation": arguments.perturbation,
            "weight": regularised.weight,
            "least_distance": regularised.least_distance,
            "relative_entropy": regularised.relative_entropy,
        });
    }
    report["seconds"] = json!(findings.seconds);
    report["warnings"] = json!(findings.warnings);
    report["version"] = json!(env!("CARGO_PKG_VERSION"));
    report
}

pub(super) fn quote_counts(surface: &Surface) -> Value {
    let omitted = surface.omitted.iter().map(|(why, &count)| (why.names().0, count));
    json!({ "used": surface.quotes(), "left_out": Value::from_iter(omitted) })
}

pub(super) fn expiries(surface: &Surface, rms_error: impl Fn(&Smile) -> Option<f64>) -> Value {
    let expiry = |(smile, date): (&Smile, &Option<Date>)| {
        json!({
            "date": date.map(|date| date.to_string()),
            "maturity": smile.maturity(),
            "forward": smile.forward(),
            "rate": zero_rate(smile),
            "quotes": smile.strikes().len(),
            "rms_vol_error": rms_error(smile),
        })
    };
    surface.smiles.iter().zip(&surface.dates).map(expiry).collect()
}

pub(super) fn text(findings: &Findings) -> String {
    let mut lines = vec![line("model", &findings.parameters.family().to_string())];
    lines
        .extend(findings.parameters.named().iter().map(|(name, x)| line(name, &format!("{x:.6}"))));
    if let Some((surface, fit)) = &findings.market {
        lines.push(String::new());
        lines.extend(quote_lines(
            surface,
            surface.quotes(),
            [fit.rms_vol_error, fit.max_vol_error],
        ));
        lines.push(String::new());
        lines.extend(expiry_table(surface, |smile| rms_error(&fit.parameters, smile)));
    }
    if let Some(historical) = &findings.historical {
        lines.push(String::new());
        lines.extend(history_lines(historical));
    }
    if let Some(regularised) = &findings.regularised {
        let Regularised { weight, relative_entropy, least_distance, fit, .. } = regularised;
        lines.push(line("weight", &format!("{weight:.3e}: {}", outcome(regularised).1)));
        lines.push(line("distance", &format!("{:.4e} (least {least_distance:.4e})", fit.distance)));
        lines.push(line("entropy", &format!("{relative_entropy:.4} from the prior")));
    }
    lines.join("\n") + "\n"
}

pub(super) fn line(label: &str, value: &str) -> String {
    format!("{label:<10} {value}")
}

/// `errors` are the root mean square and the largest, over the quotes `used`.
pub(super) fn quote_lines(surface: &Surface, used: usize, errors: [f64; 2]) -> Vec<String> {
    let [rms, largest] = errors.map(|error| 100.0 * error);
    let mut lines = vec![
        line("RMS error", &format!("{rms:.4} volatility points (largest {largest:.4})")),
        line("quotes", &format!("{used} used, as European options")),
    ];
    lines.extend((!surface.omitted.is_empty()).then(|| line("left out", &surface.omissions())));
    lines
}

pub(super) fn expiry_table(
    surface: &Surface,
    rms_error: impl Fn(&Smile) -> Option<f64>,
) -> Vec<String> {
    let mut lines = vec!["expiry        days       forward     rate  quotes  RMS error".to_owned()];
    for (smile, date) in surface.smiles.iter().zip(&surface.dates) {
        lines.push(format!(
            "{:<10} {:>7} {:>13.4} {:>7.3}% {:>7} {:>10.4}",
            date.map_or("-".to_owned(), |date| date.to_string()),
            days(smile.maturity()),
            smile.forward(),
            100.0 * zero_rate(smile),
            smile.strikes().len(),
            100.0 * rms_error(smile).unwrap_or(f64::NAN),
        ));
    }
    lines
}

fn history_lines(Historical { history, moments, prior }: &Historical) -> [String; 3] {
    let closes = format!(
        "{} closes ({}) from {} to {}; {} rows without one skipped",
        history.closes.len(),
        history.column,
        history.first,
        history.last,
        history.skipped
    );
    let moments = format!(
        "variance {:.4}, skewness {:.4}, excess kurtosis {:.4} a year, from {}-day returns",
        moments.variance(),
        moments.skewness(),
        moments.excess_kurtosis(),
        days(prior.horizon())
    );
    let prior: Vec<String> =
        prior.parameters().named().iter().map(|(name, x)| format!("{name} {x:.6}")).collect();
    [line("history", &closes), line("moments", &moments), line("prior", &prior.join(", "))]
}

/// Calendar days, to a tenth.
pub(super) fn days(years: f64) -> f64 {
    (3650.0 * years).round() / 10.0
}

fn rms_error(parameters: &Parameters, smile: &Smile) -> Option<f64> {
    let fit = Calibration::new().evaluate(parameters, std::slice::from_ref(smile));
    fit.ok().map(|fit| fit.rms_vol_error)
}

fn named(parameters: &Parameters) -> Map<String, Value> {
    parameters.named().into_iter().map(|(name, value)| (name.to_owned(), value.into())).collect()
}

/// The word for JSON, and the phrase for people.
fn outcome(regularised: &Regularised) -> (&'static str, &'static str) {
    match regularised.outcome {
        Outcome::Matched => ("matched", "by Morozov's principle"),
        Outcome::NoSlack => ("no-slack", "there is no slack to spend on the prior"),
        Outcome::PriorSuffices => {
            ("prior-suffices", "the prior itself is near enough to the market")
        }
        _ => ("missed", "the largest that stays under the target distance"),
    }
}
