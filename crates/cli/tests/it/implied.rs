//! `snell implied`.

use serde_json::Value;

use crate::program::{Folder, assert_refused, stdout};

fn solve(name: &str, flags: &str, quotes: &str) -> Vec<Value> {
    let output = Folder::new(name, &[]).pipe(&format!("implied - --json {flags}"), quotes);
    stdout(&output).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn assert_near(figure: &Value, exact: f64, distance: f64) {
    assert!((figure.as_f64().unwrap() - exact).abs() <= distance, "{figure} against {exact}");
}

/// The put's price is QuantLib's, and its European value 3.844308. The call is never exercised
/// early, so Black and Scholes's formula gives it.
#[test]
fn known_prices_give_back_their_volatility() {
    let quotes = "type,strike,maturity,price\nput,40,1,4.486674\ncall,40,1,2.173726\n";
    let rows = solve("implied-known", "--spot 36 --rate 6%", quotes);
    rows.iter().for_each(|row| assert_near(&row["implied_volatility"], 0.2, 5e-6));
    assert_near(&rows[0]["early_exercise_premium"], 4.486_674 - 3.844_308, 1e-4);
    assert_near(&rows[1]["early_exercise_premium"], 0.0, 0.0);
}

#[test]
fn repricing_with_a_dividend_returns_the_mid() {
    let export = "XYZ (Xyz Inc.),101.5,-0.25\nMar 01 2024 @ 10:55 ET,Bid,101.4,Ask,101.6\n\
        Expiration Date,Calls,Bid,Ask,Strike,Puts,Bid,Ask\n\
        04/19/2024,XYZ240419C00100000,3.9,4.1,100.000,XYZ240419P00100000,3.4,3.6\n";
    let rows = solve("implied-reprice", "--rate 0.05 --dividend 2024-04-10=2", export);
    assert_eq!(rows.len(), 2);
    for (row, mid) in rows.iter().zip([4.0, 3.5]) {
        let job = serde_json::json!({
            "market": {
                "spot": 101.5, "rate": 0.05, "dividends": [{ "time": 40.0 / 365.0, "amount": 2 }],
            },
            "model": { "kind": "black-scholes", "volatility": row["implied_volatility"] },
            "contract": { "kind": row["type"], "strike": 100, "maturity": 49.0 / 365.0 },
            "method": { "kind": "lattice" },
        });
        let output = Folder::new("implied-reprice", &[]).pipe("price - --json", job.to_string());
        assert_near(&crate::program::json(&output)["price"], mid, 1e-4);
    }
}

#[test]
fn quotes_without_a_volatility_are_marked() {
    let cases = [
        ("put,40,30,3.8,4.0", "too-low"),
        ("put,40,30,3.9,4.1", "no-time-value"),
        ("put,40,30,41,41", "too-high"),
        ("call,40,30,36,38", "too-high"),
        ("call,40,30,1.2,1.0", "crossed"),
        ("call,40,30,0,0", "no-quote"),
        ("call,40,30,n/a,1", "no-quote"),
        ("call,40,-3,1,1", "expired"),
        ("call,40,0,1,1", "expires-today"),
    ];
    let quotes = format!("type,strike,days,bid,ask\n{}", cases.map(|case| case.0).join("\n"));
    let rows = solve("implied-marked", "--spot 36 --rate 0.06", &quotes);
    assert!(rows.iter().map(|row| &row["status"]).eq(cases.map(|case| case.1)), "{rows:?}");
    assert!(rows.iter().all(|row| row.get("implied_volatility").is_none()));
    assert_near(&rows[0]["limit"], 4.0, 1e-6);
    assert_near(&rows[3]["limit"], 36.0, 1e-6);
}

#[test]
fn an_adjusted_contract_is_not_solved() {
    let quotes = "symbol,price\nXYZ260416C00040000,1\nXYZ1260416C00040000,4";
    let rows = solve("implied-adjusted", "--spot 36 --rate 0 --valuation-date 2026-01-15", quotes);
    assert!(rows.iter().map(|row| &row["status"]).eq(["solved", "adjusted"]), "{rows:?}");
}

#[test]
fn what_is_missing_is_named() {
    let prices = b"type,strike,days,price\nput,40,30,4.5\n";
    let files = [("p.csv", &prices[..]), ("v.csv", b"strike,days,iv\n40,30,0.2\n")];
    let folder = Folder::new("implied-refused", &files);
    for (arguments, cause) in [
        ("p.csv --rate 0.02", "--spot"),
        ("p.csv --spot 36", "--rate"),
        ("p.csv --spot 36 --rate 2", "2%"),
        ("p.csv --spot 36 --rate 0 --dividend 2024-04-10=2", "--valuation-date"),
        ("p.csv --spot 36 --rate 0 --out p.csv", "also an input"),
        ("v.csv --spot 36 --rate 0", "not prices"),
    ] {
        assert_refused(&folder.run(&format!("implied {arguments}")), cause);
    }
}
