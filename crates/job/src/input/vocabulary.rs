//! The headings under which people keep each quantity. Every command reads by these lists.
//!
//! A list is in order of preference, and its first entry is the name that messages use.

pub(crate) type Names = &'static [&'static str];

pub(crate) const STRIKE: Names =
    &["strike", "strike_price", "strikes", "k", "strike_pr", "exercise_price"];
pub(crate) const DAYS: Names =
    &["days", "days_to_expiry", "days_to_expiration", "days_to_maturity", "dte"];
pub(crate) const YEARS: Names =
    &["maturity", "years", "time_to_maturity", "time_to_expiry", "ttm", "t", "tenor"];
pub(crate) const EXPIRY: Names = &[
    "expiry",
    "expiration",
    "expiry_date",
    "expiration_date",
    "maturity_date",
    "expire_date",
    "exp_date",
    "expiry_dt",
    "exdate",
    "expires",
];
pub(crate) const SIDE: Names = &[
    "type",
    "option_type",
    "kind",
    "call_put",
    "put_call",
    "cp",
    "right",
    "cp_flag",
    "option_typ",
    "opt_type",
    "contract_type",
];
pub(crate) const STYLE: Names = &["style", "exercise_style", "exercise_type", "option_style"];

pub(crate) const BID: Names = &["bid", "best_bid", "bid_price"];
pub(crate) const ASK: Names =
    &["ask", "offer", "best_ask", "best_offer", "ask_price", "offer_price"];
pub(crate) const PRICE: Names =
    &["mid", "price", "premium", "option_price", "mid_price", "midpoint", "mark"];
/// Prices that may be stale.
pub(crate) const LAST: Names =
    &["last", "last_price", "last_sale", "ltp", "settle", "settlement", "settle_pr", "close"];
pub(crate) const VOLATILITY: Names = &[
    "implied_vol",
    "implied_volatility",
    "impl_volatility",
    "impl_vol",
    "volatility",
    "iv",
    "vol",
];

pub(crate) const SPOT: Names = &[
    "spot",
    "spot_price",
    "underlying_price",
    "underlying_last",
    "underlying_value",
    "stock_price",
];
pub(crate) const RATE: Names = &["zero_rate", "rate", "interest_rate", "risk_free_rate", "r"];
pub(crate) const YIELD: Names = &["dividend_yield", "div_yield", "div_yld", "q"];
pub(crate) const FORWARD: Names = &["forward", "forward_price"];
pub(crate) const QUOTE_DATE: Names =
    &["quote_date", "valuation_date", "date", "quote_datetime", "data_date", "as_of", "as_of_date"];

/// An option's own symbol, though some vendors put the underlying's here.
pub(crate) const SYMBOL: Names =
    &["contract_symbol", "option_symbol", "occ_symbol", "contract_name", "symbol"];
pub(crate) const TICKER: Names =
    &["ticker", "underlying_symbol", "underlying_ticker", "underlying", "root", "secid"];

pub(crate) const DAY: Names = &["date", "timestamp", "datetime", "observation_date", "day", "time"];
pub(crate) const CLOSE: Names = &[
    "adj_close",
    "adjusted_close",
    "adjusted",
    "close",
    "close_last",
    "closing_price",
    "last",
    "price",
    "close_price",
    "px_last",
];

pub(crate) const QUANTITY: Names = &["quantity", "qty", "position", "contracts", "lots"];
pub(crate) const MULTIPLIER: Names = &["multiplier", "contract_size", "lot_size"];
pub(crate) const DIRECTION: Names = &["buy_sell", "b_s", "long_short", "direction", "side"];
pub(crate) const CURRENCY: Names = &["currency", "ccy"];

/// A heading without what a vendor has added to it.
pub(super) fn undecorated(heading: &str) -> &str {
    const SERIES: [&str; 6] = ["Open", "High", "Low", "Close", "Volume", "Adjusted"];
    match heading.rsplit_once('.') {
        // quantmod puts the ticker first.
        Some((ticker, series)) if is_among(series, &SERIES) && is_ticker(ticker) => series,
        // Barchart's mark for the underlying's price.
        _ if heading == "Price~" => SPOT[0],
        // optionsDX brackets the whole heading.
        _ => heading.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(heading),
    }
}

fn is_ticker(text: &str) -> bool {
    let is_one_case = !text.contains(char::is_lowercase) || !text.contains(char::is_uppercase);
    is_one_case && !text.contains(' ') && !is_among(text, &["adj", "adjusted", "prev", "previous"])
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| word.eq_ignore_ascii_case(text))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_manual_lists_every_heading() {
        let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/tables.md");
        let manual = std::fs::read_to_string(manual).unwrap();
        let lists = include_str!("vocabulary.rs").split("/// A heading without").next().unwrap();
        let headings: Vec<&str> = lists.split('"').skip(1).step_by(2).collect();
        assert!(headings.len() > 100);
        for heading in headings {
            assert!(manual.contains(&format!("`{heading}`")), "the manual lacks {heading}");
        }
    }
}
