//! Made-up market files in the layouts of real ones.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday};
use snell::calibrate::{Family, Moments, Parameters, Side, black_price};
use snell::qmc::Stream;

pub(crate) const SPOT: f64 = 4000.0;
pub(crate) const RATE: f64 = 0.04;
pub(crate) const DIVIDEND_YIELD: f64 = 0.015;
const TODAY: Date = Date::constant(2024, 3, 1);

/// The model that prices every quote.
pub(crate) fn truth() -> Parameters {
    Family::Nig.match_moments(&Moments::new(0.0, 0.06, -1.5, 5.5).unwrap()).unwrap()
}

/// Days, forward, strike and volatility.
pub(crate) fn quotes() -> Vec<(i32, f64, f64, f64)> {
    let strikes: Vec<f64> = (0..13).map(|index| 3400.0 + 100.0 * f64::from(index)).collect();
    let mut quotes = Vec::new();
    for days in [98, 364] {
        let maturity = f64::from(days) / 365.0;
        let forward = SPOT * ((RATE - DIVIDEND_YIELD) * maturity).exp();
        let skew = truth().volatilities(maturity, forward, &strikes).unwrap();
        quotes.extend(strikes.iter().zip(skew).map(|(&k, v)| (days, forward, k, v.unwrap())));
    }
    quotes
}

pub(crate) fn plain_table() -> String {
    let row = |(days, _, strike, volatility)| {
        format!("{SPOT},{days},{RATE},{DIVIDEND_YIELD},{strike},{volatility:.6}\n")
    };
    let rows: String = quotes().into_iter().map(row).collect();
    format!("spot,days,zero_rate,dividend_yield,strike,implied_vol\n{rows}")
}

/// In each expiry the lowest put has no bid and the highest call is crossed.
pub(crate) fn cboe_export(older: bool) -> String {
    let (titles, date_format) = if older {
        (
            format!("XYZ (Xyz Index),{SPOT},-9.5\nMar 01 2024 @ 16:15 ET,Bid,3999,Ask,4001"),
            "%m/%d/%Y",
        )
    } else {
        let date = "\"Date: March 1, 2024 at 4:15 PM EST\"";
        (
            format!("\nXYZ INDEX,Last: {SPOT},Change:  -9.5\n{date},Bid: 3999,Ask: 4001"),
            "%a %b %d %Y",
        )
    };
    let columns = "Last Sale,Net,Bid,Ask,Volume,IV";
    let mut text = format!("{titles}\nExpiration Date,Calls,{columns},Strike,Puts,{columns}\n");
    for (days, forward, strike, volatility) in quotes() {
        let (expiry, maturity) = (TODAY + days.days(), f64::from(days) / 365.0);
        let option = |side, letter: char| {
            let price = black_price(side, forward, strike, maturity, volatility).unwrap();
            let mid = price * (-RATE * maturity).exp();
            let bid = match (letter, strike) {
                ('P', 3400.0) => 0.0,
                ('C', 4600.0) => mid + 5.0,
                _ => mid - 0.5,
            };
            let symbol = format!("XYZ{}{letter}{:08}", expiry.strftime("%y%m%d"), 1000.0 * strike);
            format!("{symbol},0,0,{bid:.2},{:.2},12,0", mid + 0.5)
        };
        let (call, put) = (option(Side::Call, 'C'), option(Side::Put, 'P'));
        text += &format!("{},{call},{strike:.2},{put}\n", expiry.strftime(date_format));
    }
    text
}

/// Eight years of weekdays with a volatility of 16%, and of 40% in the falling month of each year.
/// The rows are newest first, and one is null.
pub(crate) fn history() -> String {
    let mut shocks = vec![0.0; 2088];
    Stream::new(1, 0, 0).fill_normal(&mut shocks);
    let is_open = |day: &Date| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday);
    let days = Date::constant(2016, 1, 4).series(1.day()).filter(is_open);
    let mut close = 2000.0;
    let mut rows = vec!["2016-01-01,null,null\n".to_owned()];
    for (day, shock) in days.zip(shocks) {
        close *=
            f64::exp(if day.month() == 10 { 0.025 * shock - 0.006 } else { 0.01 * shock + 0.001 });
        rows.push(format!("{day},1,{close:.4}\n"));
    }
    format!("Date,Close,Adj Close\n{}", rows.into_iter().rev().collect::<String>())
}
