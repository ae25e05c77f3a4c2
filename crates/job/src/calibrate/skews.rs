//! The plot of market, fitted and prior skews.

use snell::calibrate::{Parameters, Smile};

use super::Findings;
use super::report::days;
use crate::error::Result;
use crate::input::date::Date;
use crate::plot::{self, Chart, Series, Style};

const CURVE_STEPS: u32 = 80;

pub(super) fn draw(findings: &Findings) -> Result<String> {
    let family = findings.parameters.family();
    let prior = findings.historical.as_ref().map(|historical| historical.prior.parameters());
    let Some((surface, fit)) = &findings.market else {
        return plot::render(&format!("{family} prior"), &[prior_alone(findings)?]);
    };
    let panels = surface.smiles.iter().zip(&surface.dates);
    let charts = panels.map(|(smile, &date)| panel(smile, date, &fit.parameters, prior));
    let title = format!("{family}: RMS error {:.3} volatility points", 100.0 * fit.rms_vol_error);
    plot::render(&title, &charts.collect::<Result<Vec<_>>>()?)
}

fn panel(
    smile: &Smile,
    date: Option<Date>,
    fitted: &Parameters,
    prior: Option<&Parameters>,
) -> Result<Chart> {
    let strikes = smile.strikes();
    let ends = (strikes[0], strikes[strikes.len() - 1]);
    let curve = |model| skew(model, smile.maturity(), smile.forward(), ends);
    let mut series = vec![dots(smile), Series::new("fitted", Style::Line, curve(fitted)?)];
    if let Some(prior) = prior {
        series.push(Series::new("prior", Style::Dashed, curve(prior)?));
    }
    Ok(chart(smile.maturity(), date, series))
}

pub(super) fn dots(smile: &Smile) -> Series {
    let quotes = smile.strikes().iter().zip(smile.volatilities());
    Series::new("market", Style::Dots, quotes.map(|(&strike, quote)| (strike, 100.0 * quote)))
}

fn prior_alone(findings: &Findings) -> Result<Chart> {
    let carry = &findings.carry;
    let (horizon, rate) = carry.rates[0];
    let forward = carry.spot * ((rate - carry.dividend_yield) * horizon).exp();
    let variance = findings.historical.as_ref().map_or(0.0, |past| past.moments.variance());
    let reach = (2.0 * (variance * horizon).sqrt()).exp();
    let points = skew(&findings.parameters, horizon, forward, (forward / reach, forward * reach))?;
    Ok(chart(horizon, None, vec![Series::new("prior", Style::Line, points)]))
}

pub(super) fn chart(maturity: f64, date: Option<Date>, series: Vec<Series>) -> Chart {
    let date = date.map_or(String::new(), |date| format!("{date}, "));
    let title = format!("{date}{} days", days(maturity));
    Chart { title, x_label: "strike", y_label: "implied volatility, %", series }
}

fn skew(
    model: &Parameters,
    maturity: f64,
    forward: f64,
    ends: (f64, f64),
) -> Result<Vec<(f64, f64)>> {
    let step = (ends.1 - ends.0) / f64::from(CURVE_STEPS);
    let strikes: Vec<f64> =
        (0..=CURVE_STEPS).map(|index| ends.0 + step * f64::from(index)).collect();
    let volatilities = model.volatilities(maturity, forward, &strikes)?;
    Ok(strikes
        .iter()
        .zip(volatilities)
        .filter_map(|(&strike, v)| Some((strike, 100.0 * v?)))
        .collect())
}
