//! Cboe's quote-table exports: title rows, then a call and a put on either side of each strike.

use super::chain::{Chain, Listing, STRIKE, Side, bid_and_ask};
use crate::error::Result;
use crate::input::date::{self, Date};
use crate::input::number::{self, Mark, Percent};
use crate::input::{Column, Table};

const EXPIRY: &[&str] = &["expiration_date", "expiration", "expiry"];

pub(super) fn is_export(table: &Table) -> bool {
    let count = |name| table.columns().iter().filter(|column| column.is(&[name])).count();
    count("calls") + count("puts") > 0 && count("bid") + count("ask") > 2
}

pub(super) fn read(table: &Table, date: Option<Date>) -> Result<Chain> {
    let (strike, expiry) = (table.require(STRIKE)?, table.require(EXPIRY)?);
    let sides = [
        (Side::Call, side_columns(table, "calls", strike)?),
        (Side::Put, side_columns(table, "puts", strike)?),
    ];
    let date = date.or_else(|| title_date(table)).ok_or_else(|| {
        table.error(
            "the title rows do not give the day of the quotes; give it with --valuation-date",
        )
    })?;
    let mut listings = Vec::new();
    for row in table.rows().filter(|row| !row.is_total()) {
        for (side, [symbol, bid, ask]) in sides {
            let symbol = row.text(symbol);
            // The symbol settles an expiry like 04/05/2024.
            let expiry = row.date(expiry).or_else(|error| symbol_date(symbol).ok_or(error))?;
            listings.push(Listing {
                line: row.line(),
                symbol: symbol.to_owned(),
                side: Some(side),
                strike: row.positive(strike)?,
                maturity: date::year_fraction(date, expiry),
                expiry: Some(expiry),
                quoted: bid_and_ask(&row, bid, ask)?,
                rate: None,
                dividend_yield: None,
                forward: None,
            });
        }
    }
    Ok(Chain { spot: title_spot(table), date: Some(date), listings, warnings: Vec::new() })
}

/// The symbol, bid and ask on the same side of the strike as the column called `name`.
fn side_columns<'t>(table: &'t Table, name: &str, strike: &Column) -> Result<[&'t Column; 3]> {
    let symbol = table.require(&[name])?;
    let is_left = |column: &Column| column.index() < strike.index();
    let beside = |heading: &str| {
        let mut columns = table.columns().iter();
        columns
            .find(|column| column.is(&[heading]) && is_left(column) == is_left(symbol))
            .ok_or_else(|| table.error(format!("the {name} have no column named {heading}")))
    };
    Ok([symbol, beside("bid")?, beside("ask")?])
}

/// "Date: March 1, 2024 at 6:01 PM EST", or "Mar 01 2024 @ 10:55 ET" in the older layout.
fn title_date(table: &Table) -> Option<Date> {
    let read = |cell: &str| {
        // A bare number in a title is a volume, not a spreadsheet's day count.
        let spelled = cell.contains([' ', '/', '-']) || cell.matches('.').count() == 2;
        date::parse(cell.strip_prefix("Date:").unwrap_or(cell), None).ok().filter(|_| spelled)
    };
    // Nearest the header first, since a user's own notes go on top.
    table.titles().filter_map(|row| row.cells().find_map(read)).last()
}

/// "NAME,Last: 101.5,Change: -0.25", or "XYZ (Name),101.5,-0.25" in the older layout.
fn title_spot(table: &Table) -> Option<f64> {
    let spots = table.titles().filter_map(|row| {
        let cells: Vec<&str> = row.cells().filter(|cell| !cell.is_empty()).collect();
        let text = match cells[..] {
            [name, last, _] if name.ends_with(')') && !last.starts_with("Last:") => last,
            _ => cells.iter().find_map(|cell| cell.strip_prefix("Last:"))?,
        };
        let mark = (!text.contains(',')).then_some(Mark::Point);
        number::parse(text, mark, Percent::Refused).ok().filter(|&spot| spot > 0.0)
    });
    spots.last()
}

/// The expiry in an OCC symbol: the root, YYMMDD, C or P, and eight digits of strike.
fn symbol_date(symbol: &str) -> Option<Date> {
    let digits = symbol.get(symbol.len().checked_sub(15)?..)?.get(..6)?;
    date::parse(&format!("20{digits}"), None).ok()
}
