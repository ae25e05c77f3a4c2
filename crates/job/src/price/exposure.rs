//! An exposure profile, for people and for scripts.

use serde_json::{Value, json};
use snell::exposure::Point;

use crate::job::netting::Found;
use crate::plot::{Chart, Series, Style};

pub(super) fn json(found: &Found) -> Value {
    let point = |Point { time, positive, negative, potential, .. }: &Point| {
        json!({
            "time": time,
            "positive": { "value": positive.value, "std_error": positive.std_error },
            "negative": { "value": negative.value, "std_error": negative.std_error },
            "potential": potential.value,
            "potential_std_error": potential.std_error,
        })
    };
    found.profile.points.iter().map(point).collect()
}

/// The profile as a table, to four digits of its largest figure.
pub(super) fn text(found: &Found) -> String {
    let figures =
        |point: &Point| [point.positive, point.negative, point.potential].map(|x| x.value);
    let largest = found.profile.points.iter().flat_map(figures).fold(0.0, f64::max);
    let places =
        if largest > 0.0 { (3.0 - largest.log10().floor()).clamp(0.0, 12.0) as usize } else { 0 };
    let width = format!("{largest:.places$}").len().max(9);
    let mut text = format!(
        "    time  {:>width$}  {:>width$}  {:>width$} at {}%\n",
        "positive",
        "negative",
        "potential",
        percent(found)
    );
    for point in &found.profile.points {
        let cells = figures(point).map(|figure| format!("  {figure:width$.places$}"));
        text += &format!("{:8.4}{}\n", point.time, cells.concat());
    }
    text
}

pub(super) fn chart(found: &Found) -> Chart {
    let line = |label: &str, style, figure: fn(&Point) -> f64| {
        Series::new(
            label,
            style,
            found.profile.points.iter().map(|point| (point.time, figure(point))),
        )
    };
    // One date makes no line.
    let [solid, dashed] = if found.profile.points.len() > 1 {
        [Style::Line, Style::Dashed]
    } else {
        [Style::Dots; 2]
    };
    let series = vec![
        line("positive", solid, |point| point.positive.value),
        line("negative", solid, |point| -point.negative.value),
        line(&format!("potential, {}%", percent(found)), dashed, |point| point.potential.value),
    ];
    Chart { title: "Exposure".into(), x_label: "years", y_label: "value", series }
}

fn percent(found: &Found) -> f64 {
    (1e6 * found.quantile).round() / 1e4
}
