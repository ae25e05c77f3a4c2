//! The quotes of one underlying on one day, whatever the file's layout.

pub(crate) use snell::calibrate::Side;

use super::{cboe, plain};
use crate::error::Result;
use crate::input::date::Date;
use crate::input::{Column, Row, Source, Table};

pub(super) const STRIKE: &[&str] = &["strike", "strike_price", "strikes", "k"];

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

impl Chain {
    /// Reads a plain table or a Cboe export. `date` overrides the file's day of the quotes.
    pub(crate) fn read(source: &Source, date: Option<Date>) -> Result<Self> {
        let table = Table::new(source, &[STRIKE])?;
        let read = if cboe::is_export(&table) { cboe::read } else { plain::read };
        let chain = read(&table, date)?;
        if chain.listings.is_empty() {
            return Err(table.error("there are no quotes under the header"));
        }
        Ok(chain)
    }
}

/// A price, or `None` if the cell is blank.
pub(super) fn price(row: &Row, column: &Column) -> Result<Option<f64>> {
    if row.is_missing(column) {
        return Ok(None);
    }
    match row.number(column)? {
        price if price < 0.0 => Err(row.cell_error(column, "must not be negative")),
        price => Ok(Some(price)),
    }
}

pub(super) fn bid_and_ask(row: &Row, bid: &Column, ask: &Column) -> Result<Quoted> {
    let both = price(row, bid)?.zip(price(row, ask)?);
    Ok(both.map_or(Quoted::Missing, |(bid, ask)| Quoted::BidAsk { bid, ask }))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<Chain> {
        Chain::read(&Source::decode("q.csv", text.as_bytes())?, None)
    }

    #[test]
    fn both_cboe_layouts_give_the_same_chain() {
        let older = "XYZ (Xyz Inc.),101.5,-0.25\nMar 01 2024 @ 10:55 ET,Bid,101.4,Ask,101.6\n\
            Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask\n\
            04/05/2024,XYZ240405C00100000,4,3.9,4.1,100.000,XYZ240405P00100000,2,0,2.2\n";
        let newer = "XYZ INC,Last: 101.5,Change:  -0.25\n\
            \"Date: March 1, 2024 at 6:01 PM EST\",Bid: 101.4,Ask: 101.6\n\
            Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask\n\
            Fri Apr 05 2024,XYZ240405C00100000,4,3.9,4.1,100.00,XYZ240405P00100000,2,0,2.2\n";
        let chain = read(older).unwrap();
        assert_eq!(chain, read(newer).unwrap());
        assert_eq!((chain.spot, chain.date), (Some(101.5), Some(Date::constant(2024, 3, 1))));
        let [call, put] = &chain.listings[..] else { panic!("{chain:?}") };
        assert_eq!(
            (call.side, call.strike, call.maturity),
            (Some(Side::Call), 100.0, 35.0 / 365.0)
        );
        assert_eq!(call.quoted, Quoted::BidAsk { bid: 3.9, ask: 4.1 });
        assert_eq!(put.quoted, Quoted::BidAsk { bid: 0.0, ask: 2.2 });
    }

    #[test]
    fn plain_tables_spell_the_maturity_in_many_ways() {
        let forms = [
            "strike,days,vol\n90,73,0.2",
            "Strike,Maturity,Implied Volatility\n90,0.2,20%",
            "K,maturity (days),IV\n90,73,20",
            "strike,tenor,vol\n90,73d,0.2",
            "date,expiry,strike,vol\n2023-01-01,15 Mar 2023,90,0.2",
        ];
        for text in forms {
            let listing = &read(text).unwrap().listings[0];
            let expected = (90.0, 0.2, Quoted::Volatility(0.2));
            assert_eq!((listing.strike, listing.maturity, listing.quoted), expected, "{text}");
        }
    }

    #[test]
    fn a_type_is_read_whatever_its_case_and_width() {
        let chain = read("strike,days,type,price\n90,30,ＣＡＬＬ,11\n90,30,Put.,1").unwrap();
        let sides: Vec<_> = chain.listings.iter().map(|listing| listing.side).collect();
        assert_eq!(sides, [Some(Side::Call), Some(Side::Put)]);
    }

    #[test]
    fn one_row_can_give_an_expirys_rate() {
        let chain = read("strike,days,vol,rate\n90,30,0.2,\n95,30,0.2,3%\n90,60,0.2,").unwrap();
        let rates: Vec<_> = chain.listings.iter().map(|listing| listing.rate).collect();
        assert_eq!(rates, [Some(0.03), Some(0.03), None]);
    }

    #[test]
    fn what_is_inferred_or_unusual_draws_a_warning() {
        let cases = [
            ("strike,days,price\n100,30,3\n90,30,11\n90,60,12", "read as calls", Some(Side::Call)),
            ("strike,days,bid,ask\n90,30,1,2\n100,30,3,4", "read as puts", Some(Side::Put)),
            ("strike,maturity,vol\n90,30,0.2", "read in years", None),
            ("strike,days,vol,rate\n90,30,0.2,0.5", "50% a year", None),
        ];
        for (text, warning, side) in cases {
            let chain = read(text).unwrap();
            assert!(matches!(&chain.warnings[..], [only] if only.contains(warning)), "{chain:?}");
            assert_eq!(chain.listings[0].side, side);
        }
    }

    #[test]
    fn doubtful_tables_are_refused_with_the_cause() {
        let cases = [
            ("strike,maturity,vol\n90,90,0.2", "days"),
            ("strike,days,price\n90,30,2.5", "call or a put"),
            ("strike,expiry,vol\n90,2024-06-21,0.2", "--valuation-date"),
            ("strike,days,vol\n90,30,0.2\n95,30,20", "line 3"),
            ("strike,days,vol,rate\n90,30,0.2,3.5", "percent"),
            ("spot,strike,days,vol\n100,90,30,0.2\n101,95,30,0.2", "differs"),
            ("strike,days,vol\n", "no quotes"),
            ("strike,days,price\n90,30,1\n100,30,3\n110,30,1", "call or a put"),
            ("strike,days,vol,rate\n90,30,0.2,3%\n95,30,0.2,4%", "line 3: rate"),
        ];
        for (text, cause) in cases {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
