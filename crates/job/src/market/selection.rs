//! A file may hold several underlyings or several days. One of each is read, and never a blend.

use std::collections::{BTreeMap, BTreeSet};

use super::roots::{self, Roots};
use super::symbol::Symbol;
use crate::error::Result;
use crate::input::date::Date;
use crate::input::vocabulary::{STRIKE, SYMBOL, TICKER};
use crate::input::{Column, Row, Table, listed, quoted};

/// Tells the rows of one underlying from the others'.
pub(super) struct Underlying<'t> {
    /// The column that names it, and the name; none if every row is kept.
    chosen: Option<(&'t Column, String)>,
    pub(super) roots: Roots,
}

impl<'t> Underlying<'t> {
    /// `symbols` are the columns of the options' own symbols, if they are not named so.
    pub(super) fn new(
        table: &'t Table,
        symbols: &[&'t Column],
        wanted: Option<&str>,
    ) -> Result<Self> {
        let first = |names: &[&str]| table.column(names).ok().flatten();
        let wanted = wanted.map(|name| name.trim().to_uppercase());
        let mut seen = BTreeSet::new();
        let named = [first(TICKER), symbols.first().copied().or(first(SYMBOL))];
        let others = first(&["root"]).into_iter().chain(symbols.iter().skip(1).copied());
        let columns: Vec<&Column> = named.into_iter().flatten().chain(others).collect();
        let roots = Roots::new(table, &columns);
        for column in named.into_iter().flatten() {
            let names = names(table, column, first(STRIKE), &roots);
            match &wanted {
                Some(name) if names.contains(name) => {
                    return Ok(Self { chosen: Some((column, name.clone())), roots });
                }
                None if names.len() > 1 => {
                    return Err(table.error(format!(
                        "it has several underlyings, {}; choose one with --underlying",
                        listed(names.iter().map(String::as_str))
                    )));
                }
                _ => seen.extend(names),
            }
        }
        let Some(wanted) = wanted else { return Ok(Self { chosen: None, roots }) };
        Err(match seen.is_empty() {
            true => table.lacks("a column named ticker, which --underlying needs", "ticker"),
            false => table.error(format!(
                "it has no underlying {}, only {}",
                quoted(&wanted),
                listed(seen.iter().map(String::as_str))
            )),
        })
    }

    pub(super) fn keeps(&self, row: &Row) -> bool {
        self.chosen
            .as_ref()
            .is_none_or(|(column, wanted)| self.roots.underlying(row.text(column)) == *wanted)
    }

    pub(super) fn doubts(&self) -> Vec<String> {
        self.roots.doubts(self.chosen.as_ref().map(|chosen| chosen.1.as_str()))
    }
}

/// The underlyings in a column; none if it holds prices, or a code of its own for each option.
fn names(
    table: &Table,
    column: &Column,
    strike: Option<&Column>,
    roots: &Roots,
) -> BTreeSet<String> {
    let root = |row: Row| Some(roots.underlying(&Symbol::parse(row.text(column))?.root));
    let of_symbols: BTreeSet<String> = table.rows().filter_map(root).collect();
    if !of_symbols.is_empty() {
        return of_symbols;
    }
    let (mut strikes, mut is_shared) = (BTreeMap::new(), strike.is_none());
    let is_price = |row: &Row| column.is(&["underlying"]) && row.number(column).is_ok();
    for row in table.rows().filter(|row| !row.is_missing(column) && !row.is_total()) {
        if !is_price(&row) {
            let (cell, strike) = (row.text(column), strike.map_or("", |strike| row.text(strike)));
            is_shared |=
                *strikes.entry(roots.underlying(cell)).or_insert_with(|| strike.to_owned())
                    != strike;
        }
    }
    let is_ticker =
        |name: &String| roots::stem(name).unwrap_or(name).chars().all(char::is_alphabetic);
    let are_tickers = column.is(TICKER) && strikes.keys().all(is_ticker);
    strikes.into_keys().filter(|_| is_shared || are_tickers).collect()
}

/// The day whose rows are kept, if the `rows` have several.
pub(super) fn day<'t>(
    table: &Table,
    rows: impl Iterator<Item = Row<'t>>,
    column: &Column,
    wanted: Option<Date>,
) -> Result<Option<Date>> {
    let (mut days, mut unread) = (BTreeSet::new(), None);
    for row in rows.filter(|row| !row.is_missing(column)) {
        match row.date(column) {
            Ok(day) => drop(days.insert(day)),
            // The user's day settles one that could be read two ways, but not several.
            Err(_)
                if wanted.is_some()
                    && *unread.get_or_insert(row.text(column).to_owned()) == row.text(column) => {}
            Err(error) => return Err(error),
        }
    }
    let (Some(first), Some(last)) = (days.first(), days.last()) else { return Ok(None) };
    let span = format!("{} quote dates, from {first} to {last}", days.len());
    match wanted {
        _ if first == last => Ok(None),
        Some(day) if days.contains(&day) => Ok(wanted),
        Some(day) => Err(table.error(format!("it has {span}, and {day} is not one of them"))),
        None => Err(table.error(format!("it has {span}; choose one with --valuation-date"))),
    }
}
