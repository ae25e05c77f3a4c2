//! Finds the American implied volatility of each quote in a chain.

mod arguments;
mod carry;

use std::ops::Range;

use serde_json::{Map, Value};
use snell::prelude::{Implied, Lattice, Schedule, Side, Vanilla};

use self::arguments::Arguments;
use self::carry::Carry;
use crate::batch::{Batch, Format, Receive, Row, Work, in_order};
use crate::error::{Error, Result};
use crate::input::{Reading, Source};
use crate::market::{Chain, Listing, Quoted, Request};
use crate::options::Options;

const COLUMNS: &[&str] = &[
    "symbol",
    "type",
    "strike",
    "expiry",
    "maturity",
    "quote",
    "status",
    "implied_volatility",
    "early_exercise_premium",
    "limit",
    "error",
];

type Figures = Vec<(&'static str, Value)>;

struct Quotes<'a> {
    name: &'a str,
    listings: Vec<Listing>,
    carry: Carry,
}

/// Reads American option prices, to find each one's implied volatility and early-exercise premium.
///
/// The `options` are the flags of `snell implied` that describe the quotes and their market, such
/// as `spot`, `rate`, `dividend`, `sheet` and `column`.
///
/// # Errors
/// If an option or the file is at fault, or neither gives the spot and the rate.
pub fn implied<'a>(quotes: &'a Source, options: &[(&str, &str)]) -> Result<Batch<'a>> {
    let options = Options::new(options);
    let arguments = Arguments::read(&options)?;
    let request = Request::read(&options, arguments.spot, true)?;
    let reading = Reading::new(&options, &[quotes], &Chain::names())?;
    options.finish()?;
    let chain = Chain::read(quotes, &reading, &request)?;
    reading.finish()?;
    let refuse = |error: Error| error.within(quotes.name());
    if chain.listings.iter().any(|listing| matches!(listing.quoted, Quoted::Volatility(_))) {
        let why = "it has volatilities, not prices; it needs a type, and a price or a bid and ask";
        return Err(refuse(Error::input(why)));
    }
    let mut warnings = chain.warnings.clone();
    if chain.listings.iter().any(|listing| !listing.symbol.is_ascii()) {
        warnings.extend(quotes.encoding_warning());
    }
    if chain.listings.iter().any(|listing| listing.maturity == 0.0) {
        let why = "some options expire on the day of the quotes, at no stated hour; to solve them, \
                   give the time of day in both their expiry and --valuation-date";
        warnings.push(why.to_owned());
    }
    let carry = Carry::new(&chain, &arguments, &mut warnings).map_err(refuse)?;
    let rows = chain.listings.len();
    let work = Box::new(Quotes { name: quotes.name(), listings: chain.listings, carry });
    Ok(Batch { format: Format::plain(COLUMNS), warnings, rows, work })
}

impl Work for Quotes<'_> {
    fn run(&self, rows: Range<usize>, threads: usize, receive: Receive) -> Result<()> {
        let workers = rows.len().clamp(1, threads);
        let listings = self.listings.iter().skip(rows.start).take(rows.len());
        in_order(listings, workers, workers, |listing| self.outcome(listing), receive)
    }

    fn shortfall(&self, failed: usize, rows: usize) -> Error {
        Error::input(format!("{failed} of {rows} quotes were not solved")).within(self.name)
    }
}

impl Quotes<'_> {
    fn outcome(&self, listing: &Listing) -> Row {
        let (line, solved) = (listing.line, solve(listing, &self.carry));
        let error = solved.as_ref().err().map(|why| format!("{}, line {line}: {why}", self.name));
        let figures = solved.unwrap_or_else(|error| {
            vec![("status", "error".into()), ("error", error.to_string().into())]
        });
        let figures = Some(row(listing, figures));
        Row { line, warnings: Vec::new(), error, labels: Vec::new(), figures, position: None }
    }
}

/// The price to meet: the mid of a bid and an ask.
fn quote(listing: &Listing) -> Option<f64> {
    match listing.quoted {
        Quoted::Price(price) => Some(price),
        // Exchanges write two zeros where nobody quotes. The rounding drops binary noise.
        Quoted::BidAsk { bid, ask } if bid + ask > 0.0 => {
            format!("{:.13e}", bid.midpoint(ask)).parse().ok()
        }
        _ => None,
    }
}

fn solve(listing: &Listing, carry: &Carry) -> Result<Figures> {
    let marked = |status: &str| vec![("status", status.into())];
    let limited =
        |status: &str, limit: f64| vec![("status", status.into()), ("limit", limit.into())];
    if listing.is_adjusted {
        return Ok(marked("adjusted"));
    }
    let (Some(quote), Some(side)) = (quote(listing), listing.side) else {
        return Ok(marked("no-quote"));
    };
    if listing.maturity < 0.0 {
        return Ok(marked("expired"));
    } else if listing.maturity == 0.0 {
        return Ok(marked("expires-today"));
    } else if matches!(listing.quoted, Quoted::BidAsk { bid, ask } if bid > ask) {
        return Ok(marked("crossed"));
    }
    let (option, schedule) =
        (Vanilla::new(side, listing.strike)?, Schedule::american(listing.maturity)?);
    let market = carry.market(listing)?;
    Ok(match Lattice::new().implied_volatility(&market, option, &schedule, quote)? {
        Implied::Solved { volatility, early_exercise_premium, .. } => vec![
            ("status", "solved".into()),
            ("implied_volatility", volatility.into()),
            ("early_exercise_premium", early_exercise_premium.into()),
        ],
        Implied::TooLow { least, .. } => limited("too-low", least),
        Implied::TooHigh { most, .. } => limited("too-high", most),
        Implied::NoTimeValue => marked("no-time-value"),
        _ => marked("unsolved"),
    })
}

fn row(listing: &Listing, figures: Figures) -> Map<String, Value> {
    let side = |side| if side == Side::Call { "call" } else { "put" };
    let terms = [
        ("symbol", (!listing.symbol.is_empty()).then(|| listing.symbol.as_str().into())),
        ("type", listing.side.map(|given| side(given).into())),
        ("strike", Some(listing.strike.into())),
        ("expiry", listing.expiry.map(|date| date.to_string().into())),
        ("maturity", Some(listing.maturity.into())),
        ("quote", quote(listing).map(Value::from)),
    ];
    let terms = terms.into_iter().filter_map(|(key, value)| Some((key, value?)));
    terms.chain(figures).map(|(key, value)| (key.to_owned(), value)).collect()
}
