//! Term sheets as the program shows them.

use serde_json::{Value, json};

use crate::program::{Folder, assert_refused, json, stdout};

const MARKET: &str = "market = { spot = 100, rate = 0 }\n\
                      model = { kind = 'black-scholes', volatility = 0.2 }\n";

fn job(events: &str) -> String {
    let keys = "kind = 'custom'\nnotional = 100\nmaturity = 1\nconstants = { level = 100 }";
    format!("{MARKET}[contract]\n{keys}\nevents = [{events}]\n[method]\ntolerance = 0.1")
}

#[test]
fn endings_are_in_the_text_the_json_and_the_plot() {
    let events = "{ dates = 4, pay = 1 }, { dates = 2, when = 'spot > 0', end = 'level' }";
    let folder = Folder::new("sheet-endings", &[("job.toml", job(events).as_bytes())]);
    let result = json(&folder.run("price job.toml --json --plot out.svg"));
    assert_eq!([&result["price"], &result["expected_life"]], [102.0, 0.5]);
    let first = json!({ "time": 0.5, "cause": "end", "probability": 1.0, "event": 2 });
    assert_eq!((&result["endings"][0], &result["warnings"]), (&first, &json!([])));
    assert!(folder.read("out.svg").contains("Expected life 0.50"));
    let text = String::from_utf8(folder.run("price job.toml").stdout).unwrap();
    assert!(
        text.contains("expected life  0.500 years") && text.contains("100.0%  0.5000"),
        "{text}"
    );
    // The job as echoed is the same job.
    assert_eq!(json(&folder.pipe("price - --json", result["job"].to_string()))["price"], 102.0);
}

#[test]
fn a_bad_event_is_refused_by_name() {
    let folder = Folder::new("sheet-refusals", &[]);
    let cases = [
        ("{ pay = 1, end = 2 }", "has pay and end"),
        ("{ dates = 4 }", "needs an action"),
        ("{ dates = 0.5, pay = 1 }", "a list of times such as [0.5]"),
        ("{ pay = 1, wehn = 'spot > 1' }", "did you mean when"),
        ("{ set = 'level' }", "a table { state = expression }"),
        ("{ pay = true }", "an expression in quotes"),
        ("{ pay = 'ln(spot - level)' }", "ln(spot - level)"),
    ];
    for (events, cause) in cases {
        assert_refused(&folder.pipe("price -", job(events)), cause);
    }
}

#[test]
fn a_book_varies_a_constant_and_a_misspelt_one_is_reported() {
    let sheet = job("{ pay = 'Level' }").replace("level", "Level");
    let book = "id,constants.Level,constants.Levle\na,7,\nb,,8\n";
    let folder = Folder::new("sheet-book", &[("job.toml", sheet.as_bytes())]);
    let output = folder.pipe("book - --job job.toml --json", book);
    let rows: Vec<Value> = stdout(&output).lines().map(|row| row.parse().unwrap()).collect();
    for (row, level) in rows.iter().zip([7.0, 100.0]) {
        assert!((row["price"].as_f64().unwrap() - level).abs() < 1e-9, "{row}");
    }
    assert_eq!(rows[0]["warnings"], json!([]));
    assert!(rows[1]["warnings"].to_string().contains("Levle"), "{}", rows[1]);
}
