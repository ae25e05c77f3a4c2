//! What the first release wrote, in `tests/first-release`, must keep opening and keep its meaning.

use std::fs;
use std::path::Path;

use serde_json::{Map, Value};

use crate::program::{Folder, json, stdout};

fn stored(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/first-release");
    fs::read_to_string(folder.join(name)).unwrap()
}

fn stored_results() -> Map<String, Value> {
    serde_json::from_str(&stored("results.json")).unwrap()
}

/// Every key of `old` must be in `new`, at any depth, and `same` must accept each pair of leaves.
/// Lists are compared as far as both go.
fn assert_kept(old: &Value, new: &Value, place: &str, same: fn(&Value, &Value) -> bool) {
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => {
            for (key, old) in old {
                let place = format!("{place}.{key}");
                let new = new.get(key).unwrap_or_else(|| panic!("{place} is gone"));
                assert_kept(old, new, &place, same);
            }
        }
        (Value::Array(old), Value::Array(new)) => {
            old.iter().zip(new).for_each(|(old, new)| assert_kept(old, new, place, same));
        }
        _ => assert!(same(old, new), "{place} was {old}, and is {new}"),
    }
}

fn same_type(old: &Value, new: &Value) -> bool {
    old.is_null() || std::mem::discriminant(old) == std::mem::discriminant(new)
}

fn same_value(old: &Value, new: &Value) -> bool {
    old == new || (old.is_number() && old.as_f64() == new.as_f64())
}

#[track_caller]
fn assert_overlap(old: [f64; 2], new: [f64; 2], name: &str) {
    let rounding = 1e-9 * old[1].abs();
    assert!(old[0] <= new[1] + rounding && new[0] <= old[1] + rounding, "{name}: {old:?}, {new:?}");
}

fn assert_same_result(old: &Value, new: &Value, name: &str) {
    assert_kept(old, new, name, same_type);
    assert_kept(&old["job"], &new["job"], name, same_value);
    assert_eq!((&old["method"], &old["warnings"]), (&new["method"], &new["warnings"]), "{name}");
    let interval = |result: &Value| [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
    assert_overlap(interval(old), interval(new), name);
}

#[test]
fn the_job_in_a_result_prices_as_it_did() {
    let folder = Folder::new("first-release-results", &[]);
    for (name, old) in stored_results() {
        let new = json(&folder.pipe("price - --json", old["job"].to_string()));
        assert_same_result(&old, &new, &name);
    }
}

#[test]
fn job_files_price_as_they_did() {
    let (folder, results) = (Folder::new("first-release-jobs", &[]), stored_results());
    for name in ["dividends", "heston", "lsm", "swap"] {
        let new = json(&folder.pipe("price - --json", stored(&format!("{name}.toml"))));
        assert_same_result(&results[name], &new, name);
    }
}

const FITTED_MODELS: [&str; 3] = ["nig", "variance-gamma", "heston"];

#[test]
fn calibration_output_prices_as_it_did() {
    let (folder, results) = (Folder::new("first-release-fitted", &[]), stored_results());
    let put = "[contract]\nkind = 'put'\nstrike = 100\nmaturity = 0.5\ndates = 4\n\
               [method]\ntolerance = 0.2\n";
    for name in FITTED_MODELS.map(|model| format!("fitted-{model}")) {
        let job = stored(&format!("{name}.toml")) + put;
        assert_same_result(&results[&name], &json(&folder.pipe("price - --json", job)), &name);
    }
}

#[test]
fn a_calibration_keeps_its_keys_and_fits_as_well() {
    let folder = Folder::new("first-release-quotes", &[("q", stored("quotes.csv").as_bytes())]);
    for model in FITTED_MODELS {
        let old: Value = serde_json::from_str(&stored(&format!("fitted-{model}.json"))).unwrap();
        let new = folder.json(&format!("calibrate --model {model} --quotes q"));
        assert_kept(&old, &new, model, same_type);
        assert_eq!(old["quotes"]["used"], new["quotes"]["used"]);
        let [old, new] = [old, new].map(|report| report["rms_vol_error"].as_f64().unwrap());
        assert!(new < 1.001 * old, "{model}: {new}, against {old}");
    }
}

const PRICE_BOOK: &str = "book - --set tolerance=0.05 --set greeks=true";

#[test]
fn a_book_keeps_its_json_keys_and_its_prices() {
    let folder = Folder::new("first-release-book-json", &[]);
    let output = folder.pipe(&format!("{PRICE_BOOK} --json"), stored("book.csv"));
    let rows = |text: &str| -> Vec<Value> {
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let (old, new) = (rows(&stored("book-prices.jsonl")), rows(stdout(&output)));
    assert_eq!(old.len(), new.len());
    for (old, new) in old.iter().zip(&new) {
        assert_eq!(old["id"], new["id"]);
        assert_same_result(old, new, old["id"].as_str().unwrap());
    }
}

#[test]
fn a_book_keeps_its_columns_and_its_prices() {
    let output = Folder::new("first-release-book", &[]).pipe(PRICE_BOOK, stored("book.csv"));
    let (old, new) = (stored("book-prices.csv"), stdout(&output));
    let headings = |table: &str| -> Vec<String> {
        table.lines().next().unwrap().split(',').map(str::to_owned).collect()
    };
    let kept = headings(new);
    assert!(kept.starts_with(&headings(&old)), "{kept:?}");

    // No quoted cell comes before the interval.
    let intervals = |table: &str| -> Vec<[f64; 2]> {
        let columns = ["interval_low", "interval_high"]
            .map(|name| headings(table).iter().position(|heading| heading == name).unwrap());
        let cell = |row: &str, column| row.split(',').nth(column).unwrap().parse().unwrap();
        table.lines().skip(1).map(|row| columns.map(|column| cell(row, column))).collect()
    };
    let (old, new) = (intervals(&old), intervals(new));
    assert_eq!(old.len(), new.len());
    old.into_iter().zip(new).for_each(|(old, new)| assert_overlap(old, new, "book"));
}

#[test]
fn what_was_a_label_in_a_book_does_not_become_a_key() {
    let folder = Folder::new("first-release-labels", &[]);
    let row = |extra: [&str; 2]| -> Value {
        let book = format!(
            "type,spot,strike,rate,vol,dates{}\nput,36,40,0.06,0.2,4{}\n",
            extra[0], extra[1]
        );
        let output = folder.pipe("book - --json --set maturity=1", book);
        serde_json::from_str(stdout(&output)).unwrap()
    };
    let plain = row(["", ""]);
    let labelled = row([",rights,wait,days,tenor", ",2,yes,30,short"]);
    assert_eq!(labelled["price"], plain["price"]);
    assert_eq!([&labelled["rights"], &labelled["days"], &labelled["tenor"]], ["2", "30", "short"]);
    let swing = row([",contract.rights", ",2"]);
    assert!(swing["price"].as_f64() > plain["price"].as_f64().map(|price| 1.5 * price));
}
