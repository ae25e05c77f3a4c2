//! A plain table of quotes: strike, maturity, and a volatility or a price.

use std::collections::HashMap;

use super::chain::{Chain, Listing, Quoted, STRIKE, Side, bid_and_ask, price};
use crate::error::Result;
use crate::input::date::{self, Date};
use crate::input::number::{self, Mark, Percent};
use crate::input::{Column, Row, Table};

const DAYS: &[&str] = &["days", "days_to_expiry", "days_to_expiration", "days_to_maturity", "dte"];
const YEARS: &[&str] =
    &["maturity", "years", "time_to_maturity", "time_to_expiry", "ttm", "t", "tenor"];
const EXPIRY: &[&str] =
    &["expiry", "expiration", "expiry_date", "expiration_date", "maturity_date"];
const DATE: &[&str] = &["quote_date", "valuation_date", "date"];
const VOLATILITY: &[&str] = &["implied_vol", "implied_volatility", "volatility", "iv", "vol"];
const PRICE: &[&str] = &["mid", "price", "premium", "option_price"];
const SIDE: &[&str] = &["type", "option_type", "kind", "call_put", "put_call", "cp", "right"];
const SPOT: &[&str] = &["spot", "spot_price", "underlying_price"];
const RATE: &[&str] = &["zero_rate", "rate", "interest_rate", "risk_free_rate", "r"];
const YIELD: &[&str] = &["dividend_yield", "div_yield", "q"];
const FORWARD: &[&str] = &["forward", "forward_price"];

/// Beyond these, a number is likelier to be in another unit than to be meant.
const LONGEST_YEARS: f64 = 50.0;
const HIGHEST_VOLATILITY: f64 = 5.0;
const HIGHEST_RATE: f64 = 1.0;
/// Beyond these, a number is taken as written, with a warning.
const USUAL_YEARS: f64 = 5.0;
const USUAL_RATE: f64 = 0.2;

const ONE_MOMENT: &str = "a file holds one underlying at one moment";

/// The columns that hold an option's value.
#[derive(Clone, Copy)]
enum Value<'t> {
    /// With the factor that makes a fraction of it.
    Volatility(&'t Column, f64),
    Price(&'t Column),
    BidAsk(&'t Column, &'t Column),
}

pub(super) fn read(table: &Table, date: Option<Date>) -> Result<Chain> {
    let mut chain = Chain { date, ..Chain::default() };
    let strike = table.require(STRIKE)?;
    let term = table.column(&[DAYS, YEARS, EXPIRY].concat())?;
    let term =
        term.ok_or_else(|| table.error("it needs a column named days, maturity or expiry"))?;
    let values = value_columns(table, &mut chain.warnings)?;
    let (side, symbol) = (table.column(SIDE)?, table.column(&["symbol", "contract_symbol"])?);
    let (spot, day) = (table.column(SPOT)?, table.column(DATE)?.filter(|_| date.is_none()));
    let carry_columns = [table.column(RATE)?, table.column(YIELD)?, table.column(FORWARD)?];
    // By maturity: any one row of an expiry can give them, as merged cells do.
    let mut carries = HashMap::<u64, [Option<f64>; 3]>::new();
    for row in table.rows().filter(|row| !row.is_total()) {
        row.check()?;
        if let Some(column) = spot.filter(|column| !row.is_missing(column)) {
            agree(&mut chain.spot, row.positive(column)?, &row, column, ONE_MOMENT)?;
        }
        if let Some(column) = day.filter(|column| !row.is_missing(column)) {
            agree(&mut chain.date, row.date(column)?, &row, column, ONE_MOMENT)?;
        }
        let (maturity, expiry) = maturity(&row, term, chain.date)?;
        for &(fixed_side, value) in &values {
            let side = match (fixed_side, side, value) {
                (Some(side), ..) => Some(side),
                (_, side, Value::Volatility(..)) => side.and_then(|c| read_side(&row, c).ok()),
                (_, Some(column), _) => Some(read_side(&row, column)?),
                _ => None,
            };
            chain.listings.push(Listing {
                line: row.line(),
                symbol: symbol.map_or("", |column| row.text(column)).to_owned(),
                side,
                strike: row.positive(strike)?,
                maturity,
                expiry,
                quoted: quoted(&row, value)?,
                rate: None,
                dividend_yield: None,
                forward: None,
            });
        }
        let shared = carries.entry(maturity.to_bits()).or_default();
        let readers = [read_rate, read_rate, |row: &Row, column: &Column| row.positive(column)];
        for ((kept, column), read) in shared.iter_mut().zip(carry_columns).zip(readers) {
            if let Some(column) = column.filter(|column| !row.is_missing(column)) {
                agree(kept, read(&row, column)?, &row, column, "an expiry has only one")?;
            }
        }
    }
    for listing in &mut chain.listings {
        [listing.rate, listing.dividend_yield, listing.forward] =
            carries[&listing.maturity.to_bits()];
    }
    if side.is_none() && matches!(values[..], [(None, Value::Price(_) | Value::BidAsk(..))]) {
        name_side(&mut chain).ok_or_else(|| {
            table.error("prices need a column named type that says whether each is a call or a put")
        })?;
    }
    let doubts = doubtful_units(&chain, term);
    chain.warnings.extend(doubts);
    Ok(chain)
}

/// Calls fall in price as the strike rises and puts rise, so prices that only fall are calls.
fn name_side(chain: &mut Chain) -> Option<()> {
    let point = |listing: &Listing| match listing.quoted {
        Quoted::Price(price) => Some([listing.maturity, listing.strike, price]),
        Quoted::BidAsk { bid, ask } => Some([listing.maturity, listing.strike, bid + ask]),
        _ => None,
    };
    let mut points: Vec<[f64; 3]> = chain.listings.iter().filter_map(point).collect();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
    let steps = || points.windows(2).filter(|pair| pair[0][0] == pair[1][0]);
    let falls = steps().any(|pair| pair[1][2] < pair[0][2]);
    let rises = steps().any(|pair| pair[1][2] > pair[0][2]);
    if falls == rises || steps().any(|pair| pair[0][1] == pair[1][1]) {
        return None;
    }
    let (side, name, trend) =
        if falls { (Side::Call, "calls", "fall") } else { (Side::Put, "puts", "rise") };
    chain.listings.iter_mut().for_each(|listing| listing.side = Some(side));
    chain.warnings.push(format!(
        "no column is named type; the prices {trend} with the strike, so they are read as {name}"
    ));
    Some(())
}

/// Warnings of numbers that are possible as read, but likelier in another unit.
fn doubtful_units(chain: &Chain, term: &Column) -> Vec<String> {
    let mut warnings = Vec::new();
    let is_whole_years =
        |listing: &Listing| listing.expiry.is_none() && listing.maturity.fract() == 0.0;
    let longest = chain.listings.iter().map(|listing| listing.maturity).fold(0.0, f64::max);
    let has_unit = term.is(DAYS) || term.is(&["years"]) || !term.unit().is_empty();
    if !has_unit && longest > USUAL_YEARS && chain.listings.iter().all(is_whole_years) {
        warnings.push(format!(
            "{} is read in years, up to {longest}; a column of days must be named days",
            term.name()
        ));
    }
    let rates = chain.listings.iter().flat_map(|listing| [listing.rate, listing.dividend_yield]);
    if let Some(rate) = rates.flatten().find(|rate| rate.abs() > USUAL_RATE) {
        warnings.push(format!(
            "a rate or yield of {rate} is read as {:.0}% a year; write {rate} percent as {rate}%",
            100.0 * rate
        ));
    }
    warnings
}

/// Bids and asks are preferred to prices, and prices to volatilities, which rest on someone else's
/// forward.
fn value_columns<'t>(
    table: &'t Table,
    warnings: &mut Vec<String>,
) -> Result<Vec<(Option<Side>, Value<'t>)>> {
    let prices = |bid: &str, ask: &str, price: &[&str]| -> Result<Option<Value<'t>>> {
        Ok(match table.column(&[bid])?.zip(table.column(&[ask])?) {
            Some((bid, ask)) => Some(Value::BidAsk(bid, ask)),
            None => table.column(price)?.map(Value::Price),
        })
    };
    let calls = prices("call_bid", "call_ask", &["call_price", "call", "calls"])?;
    let puts = prices("put_bid", "put_ask", &["put_price", "put", "puts"])?;
    if calls.is_some() || puts.is_some() {
        let sides = [(Side::Call, calls), (Side::Put, puts)].into_iter();
        return Ok(sides.filter_map(|(side, value)| Some((Some(side), value?))).collect());
    }
    let value = match (prices("bid", "ask", PRICE)?, table.column(VOLATILITY)?) {
        (Some(value), None) => value,
        // Beside prices, "vol" is as likely to be the volume.
        (Some(value), Some(other)) if other.is(&["vol"]) || table.column(SIDE)?.is_some() => value,
        (_, Some(column)) if is_in_percent(table, column) => {
            let name = column.name();
            warnings
                .push(format!("every {name} is over {HIGHEST_VOLATILITY}: read as percentages"));
            Value::Volatility(column, 100.0)
        }
        (_, Some(column)) => Value::Volatility(column, 1.0),
        (None, None) => {
            return Err(table.error("it needs a column named implied_vol, price, or bid and ask"));
        }
    };
    Ok(vec![(None, value)])
}

fn is_in_percent(table: &Table, column: &Column) -> bool {
    let mut values = table.rows().filter_map(|row| row.fraction(column).ok()).peekable();
    values.peek().is_some() && values.all(|value| value > HIGHEST_VOLATILITY)
}

fn quoted(row: &Row, value: Value) -> Result<Quoted> {
    match value {
        Value::BidAsk(bid, ask) => bid_and_ask(row, bid, ask),
        Value::Price(column) => Ok(price(row, column)?.map_or(Quoted::Missing, Quoted::Price)),
        Value::Volatility(column, _) if row.is_missing(column) => Ok(Quoted::Missing),
        Value::Volatility(column, divisor) => match row.fraction(column)? / divisor {
            // Vendors write zero, or 0.00001, where they could not solve.
            0.0..1e-4 => Ok(Quoted::Missing),
            value if (0.0..=HIGHEST_VOLATILITY).contains(&value) => Ok(Quoted::Volatility(value)),
            _ => Err(row.cell_error(
                column,
                format!("must be from 0 to {HIGHEST_VOLATILITY}; write 20 percent as 0.2 or 20%"),
            )),
        },
    }
}

fn read_rate(row: &Row, column: &Column) -> Result<f64> {
    match row.fraction(column)? {
        rate if rate.abs() < HIGHEST_RATE => Ok(rate),
        _ => Err(row.cell_error(column, "must be between -1 and 1; write 3 percent as 0.03 or 3%")),
    }
}

fn read_side(row: &Row, column: &Column) -> Result<Side> {
    if row.says(column, &["c", "call", "calls"]) {
        Ok(Side::Call)
    } else if row.says(column, &["p", "put", "puts"]) {
        Ok(Side::Put)
    } else {
        Err(row.cell_error(column, "must be call or put"))
    }
}

/// Keeps a value that rows must share, for the reason `why`.
fn agree<T: PartialEq>(
    kept: &mut Option<T>,
    value: T,
    row: &Row,
    column: &Column,
    why: &str,
) -> Result<()> {
    if kept.as_ref().is_some_and(|kept| *kept != value) {
        return Err(row.cell_error(column, format!("differs from a row above; {why}")));
    }
    *kept = Some(value);
    Ok(())
}

/// The years to expiry, from days, years, a tenor such as 3M, or a date.
fn maturity(row: &Row, column: &Column, today: Option<Date>) -> Result<(f64, Option<Date>)> {
    let in_days = column.is(DAYS) || column.unit() == "days";
    let per_year = if in_days {
        365.0
    } else if column.unit() == "months" {
        12.0
    } else {
        1.0
    };
    let years = match (tenor(row.text(column)), row.number(column)) {
        (Some(years), _) => Ok(years),
        (None, number) => number.map(|number| number / per_year),
    };
    match years {
        Ok(years) if years.abs() <= LONGEST_YEARS => Ok((years, None)),
        Err(error) if in_days => Err(error),
        _ => {
            let expiry = row.date(column).map_err(|not_a_date| match years {
                Ok(_) => row.cell_error(
                    column,
                    format!("is over {LONGEST_YEARS} years; a column of days must be named days"),
                ),
                Err(_) => not_a_date,
            })?;
            let today = today.ok_or_else(|| {
                row.cell_error(
                    column,
                    "needs the day of the quotes: give --valuation-date or a date column",
                )
            })?;
            Ok((date::year_fraction(today, expiry), Some(expiry)))
        }
    }
}

fn tenor(text: &str) -> Option<f64> {
    let (count, unit) = text.split_at(text.find(|c: char| c.is_ascii_alphabetic())?);
    let count = number::parse(count, Some(Mark::Point), Percent::Refused).ok()?;
    match unit.to_lowercase().as_str() {
        "d" | "day" | "days" => Some(count / 365.0),
        "w" | "week" | "weeks" => Some(7.0 * count / 365.0),
        "m" | "month" | "months" => Some(count / 12.0),
        "y" | "year" | "years" => Some(count),
        _ => None,
    }
}
