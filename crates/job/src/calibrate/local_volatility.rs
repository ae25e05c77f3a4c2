//! From a chain to a table of local volatilities.

use std::time::Instant;

use serde_json::json;
use snell::calibrate::{LocalVolatilityFit, Smile};
use snell::models::{Curve, Market};

use super::report::{expiries, expiry_table, line, quote_counts, quote_lines};
use super::{Arguments, Carry, MarketData, Step, Surface, job, read, skews};
use crate::Document;
use crate::error::{Error, Result};
use crate::fitted::{self, Fitted};
use crate::options::Options;
use crate::plot::{self, Series, Style};
use crate::repair::{Move, Repair, root_mean_square};

const KIND: &str = "local-volatility";

struct Findings {
    surface: Surface,
    carry: Carry,
    fit: LocalVolatilityFit,
    repair: Repair,
    warnings: Vec<String>,
    seconds: f64,
}

pub(super) fn fit(data: &MarketData, options: &Options, step: Step) -> Result<Fitted> {
    let alone = || Error::input("fit local-volatility to --quotes alone, without --history");
    if data.history.is_some() {
        return Err(alone());
    }
    options.require("distance", false, "a model with a few parameters")?;
    let arguments = Arguments::read(data, options)?;
    let chain = read(data, options, &arguments, step)?.0.ok_or_else(alone)?;
    let (start, mut warnings) = (Instant::now(), Vec::new());
    let surface = Surface::new(&chain, &arguments, &mut warnings)?;
    let carry = Carry::of_surface(&surface, &arguments);
    let market = Market::new(carry.spot, Curve::new(&carry.rates)?)?
        .with_dividend_yield(carry.dividend_yield)?;
    let mut quotes = Vec::new();
    for smile in &surface.smiles {
        let pairs = smile.strikes().iter().zip(smile.volatilities());
        quotes.extend(pairs.map(|(&strike, &volatility)| (smile.maturity(), strike, volatility)));
    }
    step("fitting", 0.1)?;
    let fit = LocalVolatilityFit::new(&market, &quotes)?;
    let repair = Repair::new(&quotes, &fit);
    warnings.extend(repair.large());
    let seconds = start.elapsed().as_secs_f64();
    Ok(Fitted::new(Findings { surface, carry, fit, repair, warnings, seconds }))
}

impl Findings {
    fn moves(&self, smile: &Smile) -> impl Iterator<Item = &Move> {
        let time = smile.maturity();
        self.repair.moves.iter().filter(move |moved| moved.time == time)
    }

    fn error_of(&self, smile: &Smile) -> Option<f64> {
        Some(root_mean_square(self.moves(smile))).filter(|error| error.is_finite())
    }

    /// The root mean square and the largest.
    fn errors(&self) -> [f64; 2] {
        let moves = &self.repair.moves;
        [root_mean_square(moves.iter()), moves.first().map_or(0.0, Move::size)]
    }
}

impl fitted::Findings for Findings {
    fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn json(&self) -> serde_json::Value {
        let ((times, spots, volatilities), [rms, largest]) = (self.fit.table(), self.errors());
        let mut quotes = quote_counts(&self.surface);
        if self.repair.left_out > 0 {
            quotes["used"] = json!(self.repair.moves.len());
            quotes["left_out"]["too_far"] = json!(self.repair.left_out);
        }
        let moved = |moved: &Move| {
            let Move { time, strike, quoted, repriced, .. } = *moved;
            json!({ "maturity": time, "strike": strike, "quoted": quoted, "repriced": repriced })
        };
        json!({
            "model": KIND,
            "parameters": { "local": { "times": times, "spots": spots, "volatilities": volatilities } },
            "rms_vol_error": rms,
            "max_vol_error": largest,
            "spot": self.carry.spot,
            "dividend_yield": self.carry.dividend_yield,
            "quotes": quotes,
            "expiries": expiries(&self.surface, |smile| self.error_of(smile)),
            "moves": self.repair.moves.iter().map(moved).collect::<Vec<_>>(),
            "seconds": self.seconds,
            "warnings": self.warnings,
            "version": env!("CARGO_PKG_VERSION"),
        })
    }

    fn text(&self) -> String {
        let (_, spots, rows) = self.fit.table();
        let all = rows.iter().flatten().map(|volatility| 100.0 * volatility);
        let (least, most) = (all.clone().fold(f64::MAX, f64::min), all.fold(0.0, f64::max));
        let table =
            format!("{} spots, with volatilities from {least:.1}% to {most:.1}%", spots.len());
        let mut lines = vec![line("model", KIND), line("table", &table), String::new()];
        lines.extend(quote_lines(&self.surface, self.repair.moves.len(), self.errors()));
        if let count @ 1.. = self.repair.left_out {
            lines.push(line("too far", &format!("{count} over five deviations from the forward")));
        }
        lines.extend(self.repair.moves.first().map(|most| line("moved most", &most.describe())));
        lines.push(String::new());
        lines.extend(expiry_table(&self.surface, |smile| self.error_of(smile)));
        lines.join("\n") + "\n"
    }

    fn sections(&self) -> Document {
        let (times, spots, rows) = self.fit.table();
        let rows: String = rows.iter().map(|row| format!("    {row:?},\n")).collect();
        let text = format!(
            "{}[model]\nkind = \"{KIND}\"\n\n\
             [model.local]\ntimes = {times:?}\nspots = {spots:?}\nvolatilities = [\n{rows}]\n",
            job::market(&self.carry)
        );
        Document { text, warnings: self.carry.warnings.clone() }
    }

    fn plot(&self) -> Result<Document> {
        let panel = |(smile, &date): (&Smile, _)| {
            let mut points: Vec<(f64, f64)> =
                self.moves(smile).map(|moved| (moved.strike, 100.0 * moved.repriced)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let series = vec![skews::dots(smile), Series::new("fitted", Style::Line, points)];
            skews::chart(smile.maturity(), date, series)
        };
        let charts: Vec<_> =
            self.surface.smiles.iter().zip(&self.surface.dates).map(panel).collect();
        let title = format!("{KIND}: RMS error {:.3} volatility points", 100.0 * self.errors()[0]);
        plot::render(&title, &charts).map(Document::new)
    }
}
