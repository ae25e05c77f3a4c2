//! The library as another program uses it.

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};

use serde_json::json;
use snell_job::snell::american::Progress;
use snell_job::{Error, Job, Keys, MarketData, Source};

fn put(method: serde_json::Value) -> Keys {
    let job = json!({
        "market": { "spot": 36, "rate": 0.06 },
        "model": { "kind": "black-scholes", "volatility": 0.2 },
        "contract": { "kind": "put", "strike": 40, "maturity": 1, "dates": 500 },
        "method": method,
    });
    serde_json::from_value(job).unwrap()
}

/// It would take an hour, so a test that ends shows that it was cancelled.
fn endless() -> Keys {
    put(json!({ "kind": "lsm", "paths": 200, "pricing_paths": 1_000_000_000 }))
}

#[test]
fn a_price_reports_and_is_cancelled() {
    let stages = Arc::new(Mutex::new(Vec::new()));
    let heard = stages.clone();
    let job = Job::new(endless()).unwrap().with_progress(move |Progress { stage, .. }| {
        heard.lock().unwrap().push(stage.to_owned());
        if stage == "fitting" { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert!(matches!(job.price(), Err(Error::Cancelled)));
    let mut stages = stages.lock().unwrap();
    stages.dedup();
    assert_eq!(*stages, ["fitting", "lower bound"]);
}

#[test]
fn a_book_is_cancelled_within_a_row_and_a_fit_before_it_starts() {
    let table = || Source::decode("table", b"strike\n40\n41\n42\n").unwrap();
    let trades = table();
    let book = snell_job::book(&trades, endless(), &[]).unwrap();
    assert!(matches!(book.run(0..3, 2, |_| ControlFlow::Break(())), Err(Error::Cancelled)));

    let mut data = MarketData::default();
    data.quotes = Some(table());
    let fit = snell_job::calibrate("nig", &data, &[], |_, _| ControlFlow::Break(()));
    assert!(matches!(fit, Err(Error::Cancelled)));
}

#[test]
fn a_number_that_json_lacks_is_not_lost_on_the_way_through_it() {
    let mut keys = Keys::parse("market = { dividend_yield = nan }").unwrap().to_json();
    let mut job = put(json!({})).to_json();
    job["market"]["dividend_yield"] = keys["market"]["dividend_yield"].take();
    let refusal = Job::new(serde_json::from_value(job).unwrap()).unwrap_err();
    assert!(refusal.to_string().contains("dividend_yield"), "{refusal}");
}
