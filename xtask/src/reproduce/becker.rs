//! Becker, Cheridito and Jentzen (2019): a callable note on the worst of several assets.

use std::time::Instant;

use snell::prelude::*;
use snell::terms::{Dates, Event, TermSheet};

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] =
    &[("bcj-note", "A callable worst-of note with a daily barrier", note)];

/// The assets, their correlation, the paper's 95% interval, and the width that is asked for.
const ROWS: [(usize, f64, [f64; 2], f64); 3] = [
    (2, 0.6, [98.213, 98.263], 0.05),
    (5, 0.1, [90.775, 90.828], 0.05),
    (30, 0.1, [71.830, 72.760], 0.4),
];
/// On two assets, by Fourier time-stepping on a grid.
const EXACT: f64 = 98.2447;

/// Every asset pays a dividend of 5% at half a year, which the sheet takes off its price.
fn problem(assets: usize, correlation: f64) -> Result<Problem> {
    let worst = "min(spots) * if(time > 0.499, 0.95, 1)";
    let knock_in = Event::set([("knocked_in", "1")]).when(format!("{worst} < 70"));
    let sheet = TermSheet::new(100.0, 1.0)
        .state("knocked_in", 0.0)
        .event(knock_in.on(Dates::Even(252)))
        .event(Event::pay("7 / 12").on(Dates::Even(12)))
        .event(Event::issuer("100").on(Dates::Until { count: 11, to: 11.0 / 12.0 }))
        .event(Event::pay(format!("if(knocked_in, min({worst}, 100), 100)")));
    let (spots, correlation) = (vec![100.0; assets], Correlation::uniform(assets, correlation)?);
    let model = BlackScholes::basket(Market::basket(&spots, 0.0)?, vec![0.2; assets], correlation)?;
    Ok(Problem::new(model, sheet.compile(&spots)?)?)
}

fn note(table: &mut Table) -> Result {
    for (assets, correlation, [low, high], tolerance) in ROWS {
        let start = Instant::now();
        let valuation = Auto::new().tolerance(tolerance).price(&problem(assets, correlation)?)?;
        let ([from, to], seconds) = (valuation.interval, start.elapsed().as_secs_f64());
        let label = format!("{assets} assets, correlation {correlation}");
        let row = Row::new(&label, valuation.price).printed((5e3 * (low + high)).round() / 1e4);
        table.add(match assets {
            2 => row.exact(EXACT).within(0.5 * tolerance),
            _ => row.within(0.5 * (high - low)),
        });
        table.claim(
            format!("{label}: {from:.3} to {to:.3} in {seconds:.1} s is as narrow as their {low:.3} to {high:.3}"),
            to - from <= high - low + 1e-9,
        );
    }
    table.note(
        "The printed figure is the middle of their 95% interval, and half its width is allowed.",
    );
    table.note(
        "Their column for the note without the call is left out: on two assets it disagrees with",
    );
    table.note("an independent grid, which gives about 100.37.");
    Ok(())
}
