//! From a table's rows to a chain's listings.

use std::collections::HashMap;

use super::review::{self, CLOSE, OPEN};
use super::roots::Roots;
use super::selection::{self, Underlying};
use super::symbol::{self, Symbol};
use super::wings::{self, Value, Wing};
use super::{Chain, Listing, Request, notes};
use crate::error::Result;
use crate::input::moment::{self, HOUR, Moment};
use crate::input::vocabulary::{
    DAYS, EXPIRY, FORWARD, QUOTE_DATE, RATE, SPOT, STRIKE, YEARS, YIELD,
};
use crate::input::{Column, Row, Table, tenor};

/// Beyond these, a number is likelier to be in another unit than to be meant.
const LONGEST_YEARS: f64 = 50.0;
const HIGHEST_RATE: f64 = 1.0;
/// A chain is held whole, at some 200 bytes a quote.
const MAX_QUOTES: usize = 1_000_000;

const NO_DAY: &str = "needs the day of the quotes: give --valuation-date or a date column";

/// The columns that the options of a row share.
struct Terms<'t> {
    table: &'t Table<'t>,
    strike: Option<&'t Column>,
    /// Days, years or a date.
    term: Option<&'t Column>,
    root: Option<&'t Column>,
    roots: &'t Roots,
    /// OptionMetrics's flags for an adjusted contract, and for settlement at the open.
    flags: [Option<&'t Column>; 2],
    /// From `--expiry`.
    expiry: Option<Moment>,
    now: Option<Moment>,
}

pub(super) fn read(table: &Table, request: &Request) -> Result<Chain> {
    let (wings, mut warnings) = wings::find(table, request.needs_prices)?;
    let symbols: Vec<&Column> = wings.iter().filter_map(|wing| wing.symbol).collect();
    let underlying = Underlying::new(table, &symbols, request.underlying.as_deref())?;
    warnings.extend(underlying.doubts());
    let rows = || table.rows().filter(|row| !row.is_total() && underlying.keeps(row));
    let dates = table.column(QUOTE_DATE)?;
    let wanted = request.moment.map(|moment| moment.date);
    let day =
        dates.map(|dates| selection::day(table, rows(), dates, wanted)).transpose()?.flatten();
    let is_of_the_day = |row: &Row| day.is_none() || dates.and_then(|c| row.date(c).ok()) == day;
    warnings.extend(day.map(|day| format!("the file has several quote dates; only {day} is read")));
    let rows = || rows().filter(is_of_the_day);

    let is_export = wings::fold(table).is_some();
    let stated = dates.and_then(|dates| rows().find_map(|row| row.moment(dates).ok()));
    let stated = stated.or_else(|| notes::moment(table, is_export));
    // A flag that only repeats the file's day leaves it its time.
    let is_finer = |stated: &Moment| request.moment == Some(stated.date.into());
    let terms = Terms {
        table,
        strike: table.column(STRIKE)?,
        term: table.column(&[DAYS, YEARS, EXPIRY].concat())?,
        root: table.column(&["root"])?,
        roots: &underlying.roots,
        flags: [table.column(&["ss_flag"])?, table.column(&["am_settlement"])?],
        expiry: request.expiry,
        now: stated.filter(is_finer).or(request.moment).or(stated),
    };
    let mut chain = Chain { date: terms.now.map(|now| now.date), warnings, ..Chain::default() };

    let spot = table.column(SPOT)?.filter(|_| request.spot.is_none());
    let carry_columns = [table.column(RATE)?, table.column(YIELD)?, table.column(FORWARD)?];
    // Any one row of an expiry can give them, as merged cells do.
    let mut carries = HashMap::<_, [Option<f64>; 3]>::new();
    let expiry_of = |listing: &Listing| (listing.maturity.to_bits(), listing.settles_at_the_open);
    for row in rows() {
        row.check()?;
        if let Some(column) = spot.filter(|column| !row.is_missing(column)) {
            let why = "a file holds one underlying at one moment";
            agree(&mut chain.spot, row.positive(column)?, &row, column, why)?;
        }
        for wing in &wings {
            let listing = terms.listing(&row, wing)?;
            let shared = carries.entry(expiry_of(&listing)).or_default();
            let readers = [rate, rate, |row: &Row, column: &Column| row.positive(column)];
            for ((kept, column), read) in shared.iter_mut().zip(carry_columns).zip(readers) {
                if let Some(column) = column.filter(|c| !row.is_missing(c) && !listing.is_adjusted)
                {
                    agree(kept, read(&row, column)?, &row, column, "an expiry has only one")?;
                }
            }
            chain.listings.push(listing);
        }
        if chain.listings.len() > MAX_QUOTES {
            return Err(table.error(format!("it is over the limit of {MAX_QUOTES} quotes")));
        }
    }
    if chain.listings.is_empty() {
        return Err(table.error("there are no quotes under the header"));
    }
    for listing in &mut chain.listings {
        [listing.rate, listing.dividend_yield, listing.forward] = carries[&expiry_of(listing)];
    }
    chain.spot = request.spot.or(chain.spot).or_else(|| notes::spot(table).filter(|_| is_export));

    let is_priced = !matches!(wings[0].value, Value::Volatility(..));
    if is_priced && chain.listings.iter().any(|listing| listing.side.is_none()) {
        let what = "a column named type, which says whether each price is a call or a put";
        let is_unnamed = chain.listings.iter().all(|listing| listing.side.is_none());
        let named = is_unnamed.then(|| review::name_side(&mut chain)).flatten();
        named.ok_or_else(|| table.lacks(what, "type"))?;
    }
    review::scale_strikes(&mut chain);
    review::part_settlements(&mut chain);
    let doubts = review::doubts(&chain, terms.term);
    chain.warnings.extend(doubts);
    Ok(chain)
}

impl Terms<'_> {
    /// The columns come first, and the symbol gives what they lack.
    fn listing(&self, row: &Row, wing: &Wing) -> Result<Listing> {
        let text = wing.symbol.map_or("", |column| row.text(column));
        let symbol = Symbol::parse(text);
        let side = match (wing.side, wing.kind.map(|kind| wings::side(row, kind))) {
            (Some(side), _) | (None, Some(Ok(side))) => Some(side),
            _ if symbol.is_some() => symbol.as_ref().map(|symbol| symbol.side),
            (None, Some(Err(error))) if !matches!(wing.value, Value::Volatility(..)) => {
                return Err(error);
            }
            _ => None,
        };
        let strike = match (self.strike, &symbol) {
            (Some(column), _) => row.positive(column)?,
            (None, Some(symbol)) => symbol.strike,
            (None, None) => return Err(self.lacks(row, wing, "a column named strike", "strike")),
        };
        let is_scaled = |symbol: &&Symbol| (1000.0 * symbol.strike).round() == strike;
        let strike = symbol.as_ref().filter(is_scaled).map_or(strike, |symbol| symbol.strike);

        let (mut maturity, expiry) = self.maturity(row, wing, symbol.as_ref())?;
        let root = symbol.as_ref().map(|symbol| symbol.root.as_str());
        let root = root.or(self.root.map(|column| row.text(column))).unwrap_or_default();
        let [is_special, is_morning] =
            self.flags.map(|flag| flag.is_some_and(|c| row.text(c) == "1"));
        let settles_at_the_open = is_morning || symbol::settles_at_the_open(root);
        let is_today = self.now.zip(expiry).is_some_and(|(now, expiry)| now.date == expiry.date);
        if let Some(now) = self.now.filter(|_| is_today && maturity == 0.0 && symbol.is_some())
            && now.offset.is_none_or(|offset| [-5 * HOUR, -4 * HOUR].contains(&offset))
            && let Some(time) = now.time
        {
            maturity = moment::years(if settles_at_the_open { OPEN } else { CLOSE } - time);
        }
        Ok(Listing {
            line: row.line(),
            symbol: text.to_owned(),
            side,
            strike,
            maturity,
            expiry: expiry.map(|expiry| expiry.date),
            expires_today: is_today || maturity == 0.0,
            settles_at_the_open,
            is_adjusted: is_special || self.roots.is_adjusted(root),
            quoted: wing.value.read(row)?,
            rate: None,
            dividend_yield: None,
            forward: None,
        })
    }

    /// A term is in neither a column nor the symbol.
    fn lacks(&self, row: &Row, wing: &Wing, what: &str, name: &str) -> crate::Error {
        let is_read = |row: Row, column| Symbol::parse(row.text(column)).is_some();
        match wing.symbol.filter(|&column| self.table.rows().any(|row| is_read(row, column))) {
            Some(column) => row.cell_error(column, "is not a symbol like XYZ260416C00090000"),
            None => self.table.lacks(what, name),
        }
    }

    /// The years to expiry, and its date if that is known.
    fn maturity(
        &self,
        row: &Row,
        wing: &Wing,
        symbol: Option<&Symbol>,
    ) -> Result<(f64, Option<Moment>)> {
        let of_symbol = symbol.map(|symbol| Moment::from(symbol.expiry));
        let expiry = match (self.term, of_symbol, self.expiry) {
            (Some(column), _, None) => match years(row, column)? {
                Some(years) => return Ok((years, of_symbol)),
                // The symbol settles an expiry like 04/05/2024.
                None => row.moment(column).or_else(|error| of_symbol.ok_or(error))?,
            },
            (None, Some(expiry), None) | (None, None, Some(expiry)) => expiry,
            (None, None, None) => {
                let what = "a column named expiry, days or maturity, and there is no --expiry DATE";
                return Err(self.lacks(row, wing, what, "expiry"));
            }
            _ => return Err(self.table.error("it states its own expiries; leave out --expiry")),
        };
        let now = self.now.ok_or_else(|| row.error(format!("the expiry {expiry} {NO_DAY}")))?;
        Ok((now.years_until(expiry), Some(expiry)))
    }
}

/// From days, years or a tenor such as 3M; none if the cell must be a date.
fn years(row: &Row, column: &Column) -> Result<Option<f64>> {
    let in_days = column.is(DAYS) || column.unit() == "days";
    let per_year = if in_days { 365.0 } else { tenor::in_a_year(column.unit()).unwrap_or(1.0) };
    let number = || row.number(column).map(|number| number / per_year);
    match tenor::label(row.text(column)).map_or_else(number, Ok) {
        Ok(years) if years.abs() <= LONGEST_YEARS => Ok(Some(years)),
        Ok(_) if row.date(column).is_err() => Err(row.cell_error(
            column,
            format!(
                "is over {LONGEST_YEARS} years; if it is in days, give --column days={}",
                column.name()
            ),
        )),
        Err(error) if in_days => Err(error),
        _ => Ok(None),
    }
}

fn rate(row: &Row, column: &Column) -> Result<f64> {
    match row.fraction(column)? {
        rate if rate.abs() < HIGHEST_RATE => Ok(rate),
        _ => Err(row.cell_error(column, "must be between -1 and 1; write 3 percent as 0.03 or 3%")),
    }
}

/// Keeps a value that rows must share, for the reason `why`.
fn agree(kept: &mut Option<f64>, value: f64, row: &Row, column: &Column, why: &str) -> Result<()> {
    if kept.replace(value).is_some_and(|kept| kept != value) {
        return Err(row.cell_error(column, format!("differs from a row above; {why}")));
    }
    Ok(())
}
