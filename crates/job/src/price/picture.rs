//! The picture of a result: where the option is exercised, when, and how its price was narrowed.

use snell::prelude::{Boundary, IntervalKind, Lattice, Valuation};

use super::endings::Endings;
use crate::Document;
use crate::error::{Error, Result};
use crate::job::Job;
use crate::plot::{self, Chart, Series, Style};

/// Draws each panel that the result has the figures for.
pub(super) fn draw(job: &Job, valuation: &Valuation, exposure: Option<Chart>) -> Result<Document> {
    let mut warnings = Vec::new();
    let boundary = match &valuation.policy {
        Some(policy) => Some(policy.boundary()),
        None => (job.method == "lattice" && job.keys.at("contract.trades").is_none())
            .then(|| Lattice::new().boundary(&job.problem)),
    };
    let endings = Endings::new(job, valuation);
    // Few term sheets are exercised by the spot alone, so none is missed for having no boundary.
    let boundary = boundary.filter(|found| found.is_ok() || endings.is_none()).and_then(|found| {
        found.inspect_err(|why| warnings.push(format!("the plot has no boundary: {why}"))).ok()
    });
    let charts = [
        boundary.and_then(|boundary| regions(job, valuation, &boundary)),
        endings.as_ref().map(Endings::chart).or_else(|| probabilities(valuation)),
        rounds(valuation),
        exposure,
    ];
    let charts: Vec<Chart> = charts.into_iter().flatten().collect();
    if charts.is_empty() {
        return Err(Error::input(format!(
            "the {} method gives nothing to plot for this contract; use auto",
            job.method
        )));
    }
    let text = plot::render(&super::report::headline(job, valuation), &charts)?;
    Ok(Document { text, warnings })
}

fn regions(job: &Job, valuation: &Valuation, boundary: &Boundary) -> Option<Chart> {
    // Where no path was exercised, a fitted rule's boundary is only an extrapolation.
    let shares = &valuation.exercise_probabilities;
    let is_idle = |time: f64| {
        let date = shares.binary_search_by(|date| date.0.total_cmp(&time));
        date.is_ok_and(|date| shares[date].1 == 0.0)
    };
    let dates =
        || boundary.regions().map(|date| if is_idle(date.0) { (date.0, &[][..]) } else { date });
    let contract = job.problem.contract();
    let spot = *job.problem.model().initial_state().first()?;
    let (strike, maturity) = (contract.scale(), contract.schedule().maturity());
    let edges = dates().flat_map(|(time, regions)| {
        let ends = regions.as_flattened().iter().filter(|end| end.is_normal());
        ends.map(move |&end| (time, end))
    });
    let edges = Series::new("boundary", Style::Dots, edges);
    let levels = || edges.points.iter().map(|edge| edge.1).chain([spot, strike]);
    let (low, high) = (levels().fold(spot, f64::min), levels().fold(spot, f64::max));
    let margin = (0.3 * (high - low)).max(0.02 * high);
    let shown = |level: f64| level.clamp((low - margin).max(0.0), high + margin);

    // The lowest region of each date joins those beside it, and so on upwards.
    let most = dates().map(|date| date.1.len()).max()?;
    let mut series: Vec<Series> = (0..most)
        .map(|rank| {
            let spans = dates().map(|(time, regions)| {
                (time, regions.get(rank).map_or([f64::NAN; 2], |region| region.map(shown)))
            });
            Series::band(if rank == 0 { "exercise" } else { "" }, spans)
        })
        .collect();
    series.push(edges);
    series.push(Series::new("strike", Style::Dashed, [(0.0, strike), (maturity, strike)]));
    series.push(Series::new("today", Style::Dots, [(0.0, spot)]));
    Some(Chart { title: "Exercise boundary".into(), x_label: "years", y_label: "spot", series })
}

fn probabilities(valuation: &Valuation) -> Option<Chart> {
    let dates = &valuation.exercise_probabilities;
    let total: f64 = dates.iter().map(|date| date.1).sum();
    let shares = dates.iter().map(|&(time, share)| (time, 100.0 * share));
    (!dates.is_empty()).then(|| Chart {
        title: format!("Exercise by date: {:.1}% in all", 100.0 * total),
        x_label: "years",
        y_label: "probability, %",
        series: vec![Series::new("", Style::Bars, [(0.0, 0.0)].into_iter().chain(shares))],
    })
}

fn rounds(valuation: &Valuation) -> Option<Chart> {
    let rounds = valuation.rounds.iter().filter(|round| round.work > 0);
    let spans: Vec<_> = rounds.map(|round| ((round.work as f64).log10(), round.interval)).collect();
    let (first, last) = (spans.first()?.0, spans.last()?.0);
    let end = |side: usize| spans.iter().map(move |span| (span.0, span.1[side]));
    let price = [first - 0.02, last + 0.02].map(|work| (work, valuation.price.value));
    let series = vec![
        Series::band("", spans.iter().copied()),
        Series::new("", Style::Dots, end(0).chain(end(1))),
        Series::new("", Style::Dashed, price),
    ];
    let title = match valuation.interval_kind {
        IntervalKind::Sampling => "Sampling error closing in",
        IntervalKind::Extrapolated => "Bounds closing in, before extrapolation",
        _ => "Bounds closing in",
    };
    Some(Chart {
        title: title.into(),
        x_label: "path-steps, log₁₀",
        y_label: "price, in its 95% interval",
        series,
    })
}
