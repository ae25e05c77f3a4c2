//! `snell implied`.

mod arguments;
mod carry;

use std::path::Path;

use serde_json::{Map, Value};
use snell::prelude::{Implied, Lattice, Schedule, Side, Vanilla};

pub(crate) use self::arguments::Arguments;
use self::carry::Carry;
use crate::book::{Format, Sink, in_order};
use crate::error::{Error, Result};
use crate::input::Source;
use crate::market::{Chain, Listing, Quoted};
use crate::output;
use crate::progress::Bar;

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

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    let source = Source::read(&arguments.quotes)?;
    let chain = Chain::read(&source, arguments.date)?;
    let refuse = |error: Error| error.within(source.name());
    if chain.listings.iter().any(|listing| matches!(listing.quoted, Quoted::Volatility(_))) {
        let why = "it has volatilities, not prices; it needs a type, and a price or a bid and ask";
        return Err(refuse(Error::input(why)));
    }
    chain.warnings.iter().for_each(output::warn);
    if chain.listings.iter().any(|listing| !listing.symbol.is_ascii()) {
        source.encoding_warning().into_iter().for_each(output::warn);
    }
    let carry = Carry::new(&chain, arguments).map_err(refuse)?;

    let extension = arguments.out.as_deref().and_then(Path::extension);
    let format = Format::plain(COLUMNS, arguments.json || extension == Some("jsonl".as_ref()));
    let mut sink = Sink::open(arguments.out.as_deref(), &[&arguments.quotes])?;
    format.header().map_or(Ok(()), |header| sink.write(&header))?;

    let (quotes, threads) = (chain.listings.len(), arguments.threads.count());
    let (bar, mut done, mut failed) = (Bar::new(), 0, 0);
    let receive = |outcome: Option<(&Listing, Result<Figures>)>| {
        let Some((listing, figures)) = outcome else { return Ok(()) };
        let figures = figures.unwrap_or_else(|error| {
            failed += 1;
            let message = format!("{}, line {}: {error}", source.name(), listing.line);
            bar.aside(|| output::report("error", message));
            vec![("status", "error".into()), ("error", error.to_string().into())]
        });
        bar.aside(|| sink.write(&format.line([].into_iter(), row(listing, figures))))?;
        done += 1;
        bar.show(&format!("{done} of {quotes} quotes"), done as f64 / quotes as f64);
        Ok(())
    };
    let (workers, listings) = (threads.min(quotes), chain.listings.iter());
    let finished = in_order(listings, workers, workers, |one| (one, solve(one, &carry)), receive);
    bar.clear();
    finished?;
    match failed {
        0 => Ok(()),
        _ => Err(refuse(Error::input(format!("{failed} of {quotes} quotes were not solved")))),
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
    let (Some(quote), Some(side)) = (quote(listing), listing.side) else {
        return Ok(marked("no-quote"));
    };
    if listing.maturity < 0.0 {
        return Ok(marked("expired"));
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
