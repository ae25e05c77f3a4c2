//! Becker, Cheridito and Jentzen (2019): calls on the best of many assets, and a callable note on
//! the worst.

use std::time::Instant;

use snell::prelude::*;
use snell::terms::{Dates, Event, TermSheet};

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] = &[
    ("bcj-like", "A call on the best of 2 to 500 like assets", like),
    ("bcj-unlike", "A call on the best of 2 to 500 assets with unlike volatilities", unlike),
    ("bcj-note", "A callable worst-of note with a daily barrier", note),
];

/// The assets, and the paper's 95% intervals for like ones and for unlike ones.
const MAX_CALLS: [(usize, [[f64; 2]; 2]); 6] = [
    (2, [[13.880, 13.910], [19.772, 19.829]]),
    (5, [[26.138, 26.174], [37.940, 38.014]]),
    (10, [[38.300, 38.367], [104.603, 104.864]]),
    (50, [[69.560, 69.945], [227.247, 228.605]]),
    (100, [[83.357, 83.862], [301.924, 303.843]]),
    (500, [[116.210, 116.685], [538.499, 540.817]]),
];

/// The assets, their correlation, the paper's 95% interval, and the width that is asked for.
const NOTES: [(usize, f64, [f64; 2], f64); 3] = [
    (2, 0.6, [98.213, 98.263], 0.05),
    (5, 0.1, [90.775, 90.828], 0.05),
    (30, 0.1, [71.830, 72.760], 0.4),
];
/// On two assets, by Fourier time-stepping on a grid.
const EXACT: f64 = 98.2447;

const MIDDLE: &str =
    "The printed figure is the middle of their 95% interval, and half its width is allowed.";

/// Prices to this `tolerance`, claims that the interval is no wider than theirs, and gives the row.
fn race(
    table: &mut Table,
    label: &str,
    problem: &Problem,
    tolerance: f64,
    [low, high]: [f64; 2],
) -> Result<Row> {
    let start = Instant::now();
    let valuation = Auto::new().tolerance(tolerance).price(problem)?;
    let ([from, to], seconds) = (valuation.interval, start.elapsed().as_secs_f64());
    table.claim(
        format!("{label}: {from:.3} to {to:.3} in {seconds:.1} s is as narrow as their {low:.3} to {high:.3}"),
        to - from <= high - low + 1e-9,
    );
    let middle = (5e3 * (low + high)).round() / 1e4;
    Ok(Row::new(label, valuation.price).printed(middle).within(0.5 * (high - low)))
}

fn like(table: &mut Table) -> Result {
    max_calls(table, 0, |_, _| 0.2)?;
    table.note("Every volatility is 0.2.");
    Ok(())
}

fn unlike(table: &mut Table) -> Result {
    max_calls(table, 1, |asset, assets| match assets <= 5.0 {
        true => 0.08 + 0.32 * (asset - 1.0) / (assets - 1.0),
        false => 0.1 + asset / (2.0 * assets),
    })?;
    table.note(
        "Volatilities are evenly spaced: 0.08 to 0.4 on up to five assets, and else 0.1 to 0.6.",
    );
    Ok(())
}

/// One `column` of [`MAX_CALLS`]. `volatility` takes an asset's number, from 1, and their count.
fn max_calls(table: &mut Table, column: usize, volatility: fn(f64, f64) -> f64) -> Result {
    for (assets, intervals) in MAX_CALLS {
        let market = Market::basket(&vec![100.0; assets], 0.05)?.with_dividend_yield(0.1)?;
        let volatilities = (1..=assets).map(|asset| volatility(asset as f64, assets as f64));
        let model = BlackScholes::basket(market, volatilities, Correlation::uniform(assets, 0.0)?)?;
        let call = AssetOption::new(Payoff::call(100.0)?, Schedule::even(3.0, 9)?);
        let problem = Problem::new(model, call.on(Underlying::Max))?;
        let printed @ [low, high] = intervals[column];
        let row = race(table, &format!("{assets} assets"), &problem, high - low, printed)?;
        table.add(row);
    }
    table.note(MIDDLE);
    table.note("Independent assets at the strike of 100, a rate of 0.05, a yield of 0.1, and 9 dates in 3 years.");
    Ok(())
}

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
    for (assets, correlation, printed, tolerance) in NOTES {
        let label = format!("{assets} assets, correlation {correlation}");
        let row = race(table, &label, &problem(assets, correlation)?, tolerance, printed)?;
        table.add(if assets == 2 { row.exact(EXACT).within(0.5 * tolerance) } else { row });
    }
    table.note(MIDDLE);
    table.note(
        "Their column for the note without the call is left out: on two assets it disagrees with",
    );
    table.note("an independent grid, which gives about 100.37.");
    Ok(())
}
