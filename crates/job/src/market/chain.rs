//! The quotes of one underlying on one day, whatever the file's layout.

pub(crate) use snell::calibrate::Side;

use super::{quotes, wings};
use crate::error::Result;
use crate::input::date::Date;
use crate::input::moment::Moment;
use crate::input::vocabulary::*;
use crate::input::{Reading, Source, Table};
use crate::options::Options;

/// What the file says an option is worth.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Quoted {
    Volatility(f64),
    Price(f64),
    /// As in the file: the bid may be zero, or above the ask.
    BidAsk {
        bid: f64,
        ask: f64,
    },
    /// The cell is empty, or says "n/a" or the like.
    Missing,
}

impl Quoted {
    pub(super) fn mid(self) -> Option<f64> {
        match self {
            Self::Price(price) => Some(price),
            Self::BidAsk { bid, ask } => Some(bid.midpoint(ask)),
            Self::Volatility(_) | Self::Missing => None,
        }
    }
}

/// One option. A row with a call and a put gives two.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Listing {
    pub(crate) line: usize,
    /// The exchange's symbol, or empty.
    pub(crate) symbol: String,
    /// Absent only beside a volatility, which needs none.
    pub(crate) side: Option<Side>,
    pub(crate) strike: f64,
    /// In years, by Actual/365 Fixed; zero or less if the option has expired.
    pub(crate) maturity: f64,
    pub(crate) expiry: Option<Date>,
    /// Then the maturity is zero, unless the hours that are left are known.
    pub(crate) expires_today: bool,
    pub(crate) settles_at_the_open: bool,
    /// It delivers something other than the underlying, after a split or a merger.
    pub(crate) is_adjusted: bool,
    pub(crate) quoted: Quoted,
    /// The continuously compounded zero rate to maturity.
    pub(crate) rate: Option<f64>,
    pub(crate) dividend_yield: Option<f64>,
    pub(crate) forward: Option<f64>,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Chain {
    pub(crate) spot: Option<f64>,
    /// The day of the quotes.
    pub(crate) date: Option<Date>,
    /// In the file's order; never empty.
    pub(crate) listings: Vec<Listing>,
    pub(crate) warnings: Vec<String>,
}

/// What the user says of a chain.
#[derive(Default)]
pub(crate) struct Request {
    /// Overrides the file's; or chooses among its days.
    pub(crate) moment: Option<Moment>,
    /// Overrides the file's.
    pub(crate) spot: Option<f64>,
    /// For a file that states none.
    pub(crate) expiry: Option<Moment>,
    /// Chooses among the file's.
    pub(crate) underlying: Option<String>,
    /// Whether a price of any kind is better than a volatility.
    pub(crate) needs_prices: bool,
}

impl Request {
    pub(crate) fn read(options: &Options, spot: Option<f64>, needs_prices: bool) -> Result<Self> {
        Ok(Self {
            moment: options.get("valuation-date", Moment::argument)?,
            spot,
            expiry: options.get("expiry", Moment::argument)?,
            underlying: options.get("underlying", |name| Ok(name.to_owned()))?,
            needs_prices,
        })
    }
}

impl Chain {
    /// Reads a chain in any layout.
    pub(crate) fn read(source: &Source, reading: &Reading, request: &Request) -> Result<Self> {
        let table = Table::new(source, reading, &[STRIKE]).or_else(|error| {
            // The strike may be in each option's symbol.
            let symbols = [SYMBOL, &wings::CALLS[..1]].concat();
            Table::new(source, reading, &[&symbols, &[BID, PRICE, LAST, VOLATILITY].concat()])
                .map_err(|_| error)
        })?;
        quotes::read(&table, request)
    }

    /// The names that `--column` takes.
    pub(crate) fn names() -> Vec<String> {
        let terms = [STRIKE, DAYS, YEARS, EXPIRY, SIDE, SYMBOL, TICKER, QUOTE_DATE];
        let values = [BID, ASK, PRICE, LAST, VOLATILITY, SPOT, RATE, YIELD, FORWARD];
        let names = terms.into_iter().chain(values).flatten().map(|name| name.to_string());
        names.chain(wings::sided_names()).collect()
    }
}

#[cfg(test)]
mod tests;
