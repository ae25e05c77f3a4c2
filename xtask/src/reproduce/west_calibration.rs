//! West (2012), chapter 11: a NIG model between a historical prior and the market.

use snell::calibrate::{
    Calibration, Distance, Family, Moments, Outcome, Parameters, Prior, Regularised, Smile,
};
use snell::levy::{LevyProcess, Nig};

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("west-11", "Moments and NIG parameters of the Top40's history and market", moments),
    ("west-11.2", "Figure 11.2: Morozov's functions of the weight", morozov),
    ("west-11.3", "Figure 11.3: the market, prior and calibrated skews", skews),
];

/// Alpha, beta and delta.
const MARKET: [f64; 3] = [6.5690, -4.9166, 0.1828];
const PRIOR: [f64; 3] = [6.1928, -2.6331, 0.2613];

const FORWARD: f64 = 100.0;
const STRIKES: [f64; 9] = [60.0, 70.0, 80.0, 90.0, 100.0, 110.0, 120.0, 130.0, 140.0];
const WEIGHTS: [f64; 8] = [0.0, 10.0, 30.0, 100.0, 300.0, 1e3, 1e4, 1e6];
const PERTURBATION: f64 = 2.1;

const SKEW_NOTE: &str = "Her quotes and the figures' values are not tabulated, so only shapes are \
    judged. The quotes here are\none year's volatilities under her market parameters, rounded to \
    half a point: unrounded, they are\nfitted perfectly and leave no slack. The distance is her \
    (11.1), at a forward of 100.";

fn nig([alpha, beta, delta]: [f64; 3]) -> Result<Nig> {
    Ok(Nig::new(alpha, beta, delta)?)
}

fn skew(model: &Parameters) -> Result<Vec<f64>> {
    let volatilities = model.volatilities(1.0, FORWARD, &STRIKES)?;
    Ok(volatilities.into_iter().collect::<Option<_>>().ok_or("a volatility is not resolved")?)
}

/// The settings, the prior and the market of both figures.
fn setting() -> Result<(Calibration, Prior, [Smile; 1])> {
    let exact = skew(&Parameters::Nig(nig(MARKET)?))?;
    let rounded = exact.iter().map(|volatility| (200.0 * volatility).round() / 200.0);
    let quotes: Vec<_> = STRIKES.into_iter().zip(rounded).collect();
    Ok((
        Calibration::new().distance(Distance::VegaWeighted).perturbation(PERTURBATION),
        Prior::new(Parameters::Nig(nig(PRIOR)?), 1.0)?,
        [Smile::new(1.0, FORWARD, 1.0, &quotes)?],
    ))
}

fn moments(table: &mut Table) -> Result {
    let history = Moments::new(0.0, 0.0569, -1.0540, 3.5295)?;
    let matched = Family::Nig.match_moments(&history)?.named();
    for ((name, ours), printed) in matched.into_iter().zip(PRIOR) {
        let row = Row::value(format!("prior {name}"), ours).printed(printed);
        table.add(row.within(1e-3 * printed.abs()));
    }
    let market = Moments::from_cumulants(nig(MARKET)?.cumulants())?;
    for (name, ours, printed) in [
        ("variance", market.variance(), 0.0954),
        ("skewness", market.skewness(), -2.5161),
        ("excess kurtosis", market.excess_kurtosis(), 12.2083),
    ] {
        let row = Row::value(format!("market {name}"), ours).printed(printed);
        table.add(row.within(1e-3 * printed.abs()));
    }
    table.note("Her variance is printed to three digits and her delta to four: 0.1% is allowed.");
    Ok(())
}

fn morozov(table: &mut Table) -> Result {
    let (settings, prior, market) = setting()?;
    let fits = settings.regularise_at(&prior, &market, &WEIGHTS)?;
    let target = PERTURBATION * fits[0].least_distance;
    let g = |found: &Regularised| found.fit.distance + found.weight * found.relative_entropy;
    let chosen = settings.regularise(&prior, &market)?;
    table.add(Row::value("Morozov's λ", chosen.weight));
    let ratio = chosen.fit.distance / chosen.least_distance;
    table.add(Row::value("h(λ) / ε₀", ratio).printed(PERTURBATION).within(5e-3));

    let rises = |curve: &dyn Fn(&Regularised) -> f64| {
        fits.windows(2).all(|pair| curve(&pair[0]) < curve(&pair[1]))
    };
    table.claim("g and h rise with λ", rises(&g) && rises(&|found| found.fit.distance));
    table.claim("The discrepancy from the prior falls", rises(&|found| -found.relative_entropy));
    let crosses =
        |found: &Regularised| (found.fit.distance < target) == (found.weight < chosen.weight);
    let is_root = chosen.outcome == Outcome::Matched && fits.iter().all(crosses);
    table.claim("f changes sign at Morozov's λ, and only there", is_root);

    table.note(format!("\n{:>8}{:>12}{:>12}{:>12}", "λ", "f(λ)", "g(λ)", "h(λ)"));
    for found in &fits {
        let (weight, h) = (found.weight, found.fit.distance);
        table.note(format!("{weight:8}{:12.4}{:12.4}{h:12.4}", h - target, g(found)));
    }
    table.note(SKEW_NOTE);
    Ok(())
}

fn skews(table: &mut Table) -> Result {
    let (settings, prior, market) = setting()?;
    let fits = settings.regularise_at(&prior, &market, &WEIGHTS)?;
    let exact: Vec<_> = STRIKES.into_iter().zip(skew(&Parameters::Nig(nig(MARKET)?))?).collect();
    let recovered = settings.fit(Family::Nig, &[Smile::new(1.0, FORWARD, 1.0, &exact)?])?;
    let ends = [
        ("unrounded quotes", &recovered.parameters, MARKET),
        ("largest λ", &fits[fits.len() - 1].fit.parameters, PRIOR),
    ];
    for (label, model, printed) in ends {
        for ((name, ours), printed) in model.named().into_iter().zip(printed) {
            let row = Row::value(format!("{label}: {name}"), ours).printed(printed);
            table.add(row.within(0.01 * printed.abs()));
        }
    }

    let mut curves = vec![("market".to_owned(), market[0].volatilities().to_vec())];
    for found in &fits {
        curves.push((format!("λ = {}", found.weight), skew(&found.fit.parameters)?));
    }
    curves.push(("prior".to_owned(), skew(prior.parameters())?));
    // From 80% to 120% of the forward.
    let slopes: Vec<f64> = curves.iter().map(|(_, curve)| curve[2] - curve[6]).collect();
    table.claim("The market is steeper than the prior", slopes[0] > slopes[slopes.len() - 1]);
    table.claim("The skew flattens as λ grows", slopes[1..].is_sorted_by(|a, b| a > b));

    table.note(format!(
        "\n{:12}{}",
        "strike",
        STRIKES.map(|strike| format!("{strike:7}")).concat()
    ));
    for (label, curve) in curves {
        let cells: String = curve.iter().map(|value| format!("{:7.2}", 100.0 * value)).collect();
        table.note(format!("{label:12}{cells}"));
    }
    table.note(SKEW_NOTE);
    Ok(())
}
