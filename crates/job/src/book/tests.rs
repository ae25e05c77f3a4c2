use serde_json::Value;

use super::*;
use crate::Total;

/// The rows, every message, and the total.
fn priced(text: &str, options: &[(&str, &str)]) -> Result<(Vec<Value>, String, Total)> {
    let shared = "market = { valuation_date = 2026-01-15 }\nmethod = { kind = \"lattice\" }";
    let source = Source::decode("book.csv", text.as_bytes())?;
    let batch = book(&source, Keys::parse(shared)?, options)?;
    let (mut rows, mut messages, mut total) =
        (Vec::new(), batch.warnings().to_vec(), Total::default());
    let _ = batch.run(0..batch.rows(), 1, |row| {
        if let Some(row) = row {
            rows.extend(batch.to_json(&row));
            total.add(&row);
            messages.extend(row.warnings.into_iter().chain(row.error));
        }
        ControlFlow::Continue(())
    });
    Ok((rows, messages.join("\n"), total))
}

fn price(text: &str, options: &[(&str, &str)]) -> (f64, String) {
    let (rows, messages, _) = priced(text, options).unwrap();
    (rows[0]["price"].as_f64().expect(&messages), messages)
}

const CLEAN: &str = "contract,exercise,spot,strike,maturity,volatility,rate,dividend_yield\n\
    put,european,1236,1200,0.2,0.24,0.04,0.03";

#[test]
fn a_desks_spellings_give_the_clean_price() {
    let forms = [
        "Underlying,Type,Style,Spot,Strike,Expiry,Vol %,Rate %,Div Yield %\n\
         XYZ,P,E,\"1,236\",\"1,200\",2026-03-29,24,4,3",
        "C/P;Exercise Type;Stock Price;Strike Price;Tenor;Implied Vol;Risk-Free Rate;Div Yld\n\
         Puts;Euro;1.236;1.200,00;73D;24%;4%;3%",
        "type,style,spot,strike,DTE,IV (%),vol,rate (bp),div yield\np,e,1236,1200,73,99,0.24,400,3%\n\
         Prices are as of the close",
        // These were labels before they were keys.
        "type,style,spot,strike,maturity,vol,rate,dividend_yield,state,start date,coupon,stage\n\
         p,e,1236,1200,0.2,0.24,0.04,0.03,live,2025-01-01,5,new",
    ];
    for text in forms {
        assert_eq!(price(text, &[]).0, price(CLEAN, &[]).0, "{text}");
    }
}

#[test]
fn any_heading_can_be_named() {
    let text = CLEAN.replace("spot", "Px").replace("maturity", "Expiry").replace("0.2,", "73,");
    let options = [("column", "spot=px"), ("column", "days=Expiry")];
    assert_eq!(price(&text, &options), price(CLEAN, &[]));
    let refusal = priced(CLEAN, &options).unwrap_err().to_string();
    assert!(refusal.contains("no column is headed \"px\"") && refusal.contains("\"strike\""));
}

#[test]
fn what_is_unused_or_doubtful_is_named() {
    let cases = [
        (CLEAN.replace("maturity", "Expiry").replace("0.2,", "30,"), "for days, write 30D"),
        (CLEAN.replace("dividend_yield", "Borrow"), "\"Borrow\" is not used"),
        (
            CLEAN
                .replace("1236", "\"1,236\"")
                .replace("0.", "")
                .replace(",04,03", ",0,0")
                .replace(",24,", ",24%,"),
            "is read as 1236",
        ),
    ];
    for (text, warning) in cases {
        assert!(price(&text, &[]).1.contains(warning), "{text}");
    }
}

#[test]
fn positions_are_valued_and_summed_by_currency() {
    let (header, trade) = CLEAN.split_once('\n').unwrap();
    let holdings = ["\"1,000\",,Buy,usd", "2,100,Sell,USD", "-3,,,EUR", "many,,,EUR"];
    let rows = holdings.map(|holding| format!("{trade},{holding}\n")).concat();
    let text = format!("{header},Qty,Multiplier,B/S,Ccy\n{rows}Total,,,,,,,,999");
    let (rows, messages, total) = priced(&text, &[]).unwrap();
    let price = price(CLEAN, &[]).0;
    let values: Vec<_> = rows.iter().map(|row| row["position_value"].as_f64()).collect();
    assert_eq!(values, [Some(1000.0 * price), Some(-200.0 * price), Some(-3.0 * price), None]);
    assert!(messages.contains("line 5: Qty: \"many\" is not a number"), "{messages}");
    let (euros, dollars) = (-3.0 * price, 800.0 * price);
    let sums =
        format!("{euros:.2} EUR, {dollars:.2} USD in 3 positions, and 1 more without a value");
    assert_eq!(total.to_string(), sums);
}
