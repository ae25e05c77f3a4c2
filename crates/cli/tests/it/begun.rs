//! Trades that have begun, and ones that end today.

use serde_json::Value;

use crate::program::{Folder, assert_refused};

const PUT: &str = "price --put --spot 40 --strike 40 --rate 0 --vol 0.2 --method lattice";

fn price(flags: &str) -> (f64, Vec<Value>) {
    let result = Folder::new("begun", &[]).json(&format!("{PUT} {flags}"));
    (result["price"].as_f64().unwrap(), result["warnings"].as_array().unwrap().clone())
}

#[test]
fn hours_count_and_past_dates_drop_out() {
    // Without interest, an option at the money is worth S σ √(T / 2π) as T goes to zero.
    let exact = 40.0 * 0.2 * (0.25 / 365.0 / std::f64::consts::TAU).sqrt();
    for maturity in ["2026-01-15T16:00:00", "6h"] {
        let (found, warnings) =
            price(&format!("--valuation-date 2026-01-15T10:00 --maturity {maturity}"));
        assert!((found - exact).abs() < 1e-6 && warnings.is_empty(), "{found} against {exact}");
    }
    let (found, warnings) = price("--valuation-date 2026-01-15T10:00 --maturity 2026-01-15");
    assert!(found == 0.0 && warnings[0].as_str().unwrap().contains("time of day"));

    let trade = |dates: &str, dividends: &str, more: &str| {
        price(&format!(
            "--set rate=0.05 --valuation-date 2026-01-15 --maturity 2026-06-19 {more} \
             --set dates=[{dates}2026-03-20] --set dividends=[{dividends}{{time=2026-01-16,amount=1}}]"
        ))
    };
    let left = trade("", "", "");
    let paid = "{time=2025-10-16,amount=1},{time=2026-01-15,amount=2},";
    let whole = trade("2025-09-19,2025-12-19,", paid, "--set first_exercise=2025-09-19");
    assert_eq!((whole.0, whole.1.len(), left.1.len()), (left.0, 1, 0));
    assert!(whole.1[0].as_str().unwrap().contains("dividends[1]"));

    let over = format!("{PUT} --valuation-date 2026-01-15T10:00 --maturity 2026-01-15T09:00");
    assert_refused(&Folder::new("begun", &[]).run(&over), "on or after the valuation date");
}

#[test]
fn a_sheets_past_payments_drop_out() {
    let sheet = r#"
        market = { spot = 1, rate = 0, valuation_date = 2026-01-15 }
        model = { kind = "black-scholes", volatility = 0.2 }
        [contract]
        kind = "custom"
        notional = 1
        maturity = 1
        events = [{ dates = 2025-12-01, pay = 7 }, { dates = [2025-12-01, 2026-06-01], pay = 2 }]
    "#;
    let result =
        crate::program::json(&Folder::new("begun-sheet", &[]).pipe("price - --json", sheet));
    assert!((result["price"].as_f64().unwrap() - 2.0).abs() < 1e-9, "{result}");
}
