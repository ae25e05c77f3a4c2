//! `snell price` and `snell example`, end to end.

use std::process::Stdio;

use serde_json::{Value, json};

use crate::program::{self, Folder, assert_refused, stdout};

const PUT: &str = "price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1";
const JOB: &str = "\
[market]
spot = 36.0
rate = 0.06

[model]
kind = \"black-scholes\"   # naïve, but quick
volatility = 0.2

[contract]
kind = \"put\"
strike = 40.0
maturity = 1.0
dates = 4

[method]
kind = \"lsm\"
paths = 1000
";

fn number(result: &Value, pointer: &str) -> f64 {
    result.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("{pointer}: {result}"))
}

fn timeless(mut result: Value) -> Value {
    result.as_object_mut().unwrap().remove("seconds").unwrap();
    result
}

#[test]
fn every_method_agrees_with_the_lattice() {
    let folder = Folder::new("methods", &[]);
    let exact = number(&folder.json(&format!("{PUT} --dates 4 --method lattice")), "/price");
    let methods = [
        ("auto", 0.0),
        ("fourier", 4e-5),
        ("mesh --paths 128", 0.002),
        ("lsm --paths 20000", 0.005),
        ("regression --paths 20000 --set basis=chebyshev --set degree=6", 0.02),
    ];
    for (method, bias) in methods {
        let result = folder.json(&format!("{PUT} --dates 4 --method {method}"));
        let width = number(&result, "/interval/1") - number(&result, "/interval/0");
        assert!((number(&result, "/price") - exact).abs() <= 1.25 * width + bias, "{result}");
    }
    let european = folder.json(&format!("{PUT} --european --method lsis --paths 20000"));
    assert!((number(&european, "/price") - 3.844308).abs() < 4.5 * number(&european, "/std_error"));
    assert!(number(&european, "/variance_ratio") > 2.0);
}

#[test]
fn the_json_has_its_promised_keys_and_repeats_the_run() {
    let folder = Folder::new("json", &[]);
    let result = folder.json(&format!("{PUT} --dates 4 --greeks --seed 18446744073709551615"));
    let [low, high] = ["/interval/0", "/interval/1"].map(|end| number(&result, end));
    let [lower, upper] = ["/lower/value", "/upper/value"].map(|bound| number(&result, bound));
    assert!(low <= lower && lower <= upper && upper <= high && high - low <= 0.004, "{result}");
    for figure in ["", "/lower", "/upper", "/greeks/vega", "/greeks/rho", "/greeks/theta"] {
        assert!(number(&result, &format!("{figure}/std_error")) >= 0.0);
    }
    assert!((-1.0..-0.5).contains(&number(&result, "/greeks/delta/value")));
    assert!(number(&result, "/greeks/gamma/value") > 0.0 && number(&result, "/seconds") > 0.0);
    assert_eq!(number(&result, "/exercise_probabilities/3/time"), 1.0);
    let facts = ["interval_kind", "method", "seed", "warnings", "version"].map(|key| &result[key]);
    assert_eq!(json!(facts), json!(["bounds", "auto", u64::MAX, [], env!("CARGO_PKG_VERSION")]));

    let again = program::json(&folder.pipe("price - --json", result["job"].to_string()));
    assert_eq!(timeless(again), timeless(result));
}

#[test]
fn a_basket_has_greeks_for_each_asset() {
    let keys = "--spot [36,44] --dates 2 --set underlying=min --set bounds=false --tolerance 1";
    let command = format!("{} {keys} --greeks", PUT.replace("--spot 36", ""));
    let result = Folder::new("basket", &[]).json(&command);
    assert!(number(&result, "/greeks/delta/0/value") < number(&result, "/greeks/delta/1/value"));
    assert!(number(&result, "/greeks/vega/1/value") > 0.0);
}

#[test]
fn flags_drop_only_the_keys_that_they_leave_without_use() {
    let folder = Folder::new("flags", &[("job.toml", JOB.as_bytes())]);
    let job = &folder.json("price job.toml --european --method fourier")["job"];
    assert_eq!(job["method"], json!({ "kind": "fourier", "seed": 0 }));
    assert!(job["contract"]["dates"].is_null() && job["contract"]["strike"] == 40.0);
    folder.write("swaption.toml", folder.run("example swaption").stdout);
    let european = folder.json("price swaption.toml --european");
    assert_eq!(number(&european, "/exercise_probabilities/0/time"), 1.0);
}

#[test]
fn the_report_shows_what_was_asked_for() {
    let folder = Folder::new("report", &[]);
    let cases: [(&str, &[&str]); 4] = [
        ("--dates 2 --greeks", &["lower bound", "upper bound", "holds the true price", "gamma"]),
        ("--dates 2 --method lsm --paths 100", &["sampling error only", "100 paths, seed 0"]),
        ("--european --method lsis --paths 1000", &["variance ratio"]),
        ("--dates 2 --method lattice --set boundary=true", &["1.0000  below 40.0000"]),
    ];
    for (flags, phrases) in cases {
        let output = folder.run(&format!("{PUT} {flags}"));
        let report = stdout(&output);
        assert!(phrases.iter().all(|phrase| report.contains(phrase)), "{report}");
    }
}

#[test]
fn exercising_at_the_optimal_boundary_earns_the_price() {
    let flags = "--dates 4 --method lattice --set boundary={pricing_paths=20000}";
    let result = Folder::new("boundary", &[]).json(&format!("{PUT} {flags}"));
    let miss = number(&result, "/boundary_lower/value") - number(&result, "/price");
    assert!(miss.abs() < 4.5 * number(&result, "/boundary_lower/std_error") + 4e-5, "{result}");
    assert!((30.0..40.0).contains(&number(&result, "/boundary/0/regions/0/1")));
}

#[test]
fn the_seed_alone_sets_the_bits() {
    let folder = Folder::new("threads", &[]);
    let methods = [
        "--dates 4 --greeks",
        "--dates 4 --method lsm --paths 30000 --set dual={outer_paths=200,inner_paths=16}",
        "--dates 4 --method mesh --paths 64 --set pricing_paths=10000",
        "--european --method lsis --paths 50000",
    ];
    for flags in methods {
        let run = |more: &str| timeless(folder.json(&format!("{PUT} {flags} {more}")));
        let [one, two, five] = [1, 2, 5].map(|threads| run(&format!("--threads {threads}")));
        assert_eq!(one, two, "{flags}");
        assert_eq!(one, five, "{flags}");
        assert_ne!(one["price"], run("--seed 1")["price"], "{flags}");
    }
}

#[test]
fn jobs_as_people_save_them_give_the_same_price() {
    let folder = Folder::new("saved", &[]);
    let price = |bytes: &[u8]| program::json(&folder.pipe("price - --json", bytes));
    let clean = price(JOB.as_bytes());
    let typed = JOB.replace("0.06", "\"6%\"").replace("0.2", "\"0,2\"").replace("1000", "1e3");
    let as_json = serde_json::to_string_pretty(&clean["job"]).unwrap();
    let pasted = JOB.replace("\"put\"", "“put”").replace("= ", "=\u{a0}");
    assert_eq!(price(pasted.as_bytes())["price"], clean["price"]);
    for text in [JOB, &typed, &JOB.replace("black-scholes", "Black Scholes"), &as_json] {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let saved: [Vec<u8>; 4] = [
            windows.clone().into(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            text.chars().map(|latin| latin as u8).collect(),
            format!("\n\n{}", text.replace(' ', "\t").replace("k\tS", "k S")).into(),
        ];
        for bytes in saved {
            assert_eq!(price(&bytes)["price"], clean["price"]);
        }
    }
}

#[test]
fn a_percentage_without_its_sign_draws_a_warning() {
    let folder = Folder::new("percent", &[("job.toml", JOB.as_bytes())]);
    let output = folder.run("price job.toml --vol 20 --json");
    let warning = "model.volatility = 20 means 2000% a year; for 20% write 0.2";
    assert!(String::from_utf8_lossy(&output.stderr).contains(warning));
    assert_eq!(program::json(&output)["warnings"][0], warning);
    assert_eq!(folder.json("price job.toml --vol 20%")["warnings"], json!([]));
}

#[test]
fn refusals_name_the_key_the_value_and_what_is_allowed() {
    let folder = Folder::new("refusals", &[("job.toml", JOB.as_bytes())]);
    let cases = [
        ("--vol -0.2", "volatility = -0.2 is not allowed: it must be from 0.0 to 100.0"),
        ("--spot NaN", "market.spot = \"NaN\" is not a number"),
        ("--paths 1e12", "paths = 1000000000000 is not allowed: it must be from 4 to"),
        ("--paths 1e9", "paths = 1000000000 is not allowed"),
        ("--dates 1e9", "dates = 1000000000 is not allowed: it must be from 1 to 20000"),
        ("--dates [0.5,0.25]", "contract.dates[1] = 0.25 is not allowed: it must be later"),
        ("--maturity 2030-01-01", "market.valuation_date is needed"),
        ("--maturity 2030-01-01 --valuation-date 2031-01-01", "on or after the valuation date"),
        ("--method lms", "did you mean lsm?"),
        ("--tolerance 0.1", "method.tolerance does not apply to lsm"),
        ("--set contract.stirke=1", "unknown key \"stirke\" in contract: did you mean strike?"),
        ("--set strike=", "contract.strike is missing"),
        ("--method lsis", "exercise = bermudan is not allowed: it must be european"),
        ("--set symmetric=true --set boundary=true", "method.boundary"),
        ("--set contract=butterfly --set wing=1e300", "wing = 1e300 is not allowed"),
        ("--threads 0", "--threads"),
    ];
    for (flags, cause) in cases {
        let output = folder.run(&format!("price job.toml {flags}"));
        assert_refused(&output, cause);
        assert!(output.stdout.is_empty());
    }
    assert_refused(&folder.run("price absent.toml"), "cannot read absent.toml");
    assert_refused(&folder.run("price --spot 36"), "--put or --call");
}

#[test]
fn broken_huge_and_deep_files_are_refused() {
    let folder = Folder::new("limits", &[]);
    let cases = [
        (String::new(), "empty"),
        (JOB.replace("= 40.0", "= forty"), "line 11"),
        (JOB.replace("rate", "spot"), "duplicate key"),
        ("{\"market\": {}, \"market\": {}}".to_owned(), "duplicate key"),
        ("{\"market\": {\n\"spot\": NaN}}".to_owned(), "\"spot\": NaN"),
        ("method = 'lsm'".to_owned(), "method = \"lsm\" is not allowed: it must be a table"),
        (" ".repeat(9 << 20), "limit of 8 MiB"),
        (format!("a = [{}]", "1,".repeat(1_000_000)), "limit of 1000000 values"),
        (format!("a = {}", "[".repeat(50_000)), "not valid TOML"),
        (format!("a{} = 1", ".a".repeat(50_000)), "not valid TOML"),
        ("{\"a\":".repeat(50_000), "recursion limit"),
    ];
    for (text, cause) in cases {
        let output = folder.pipe("price -", text);
        assert_refused(&output, cause);
        assert!(output.stderr.len() < 400);
    }
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new("pipe", &[("job.toml", JOB.as_bytes())]);
    for arguments in ["price job.toml", "price job.toml --json", "example", "completions zsh", "-h"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output();
        let output = output.unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{arguments}: {output:?}");
    }
}

#[test]
fn every_example_job_prices_without_a_warning() {
    let folder = Folder::new("examples", &[]);
    let list = folder.run("example");
    let names = stdout(&list).lines().filter_map(|line| line.split(' ').next());
    let mut priced = 0;
    for name in names.filter(|name| !["book", "chain", "yields", "swaption-vols"].contains(name)) {
        let job = folder.run(&format!("example {name}")).stdout;
        let result = program::json(&folder.pipe("price - --json", job));
        assert_eq!(result["warnings"], json!([]), "{name}");
        let price = number(&result, "/price");
        assert!(number(&result, "/interval/0") <= price && price <= number(&result, "/interval/1"));
        assert!(name != "supplied" || (price - 0.1144).abs() < 5e-5);
        priced += 1;
    }
    assert!(priced > 20);
}
