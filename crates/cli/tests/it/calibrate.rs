use serde_json::{Value, json};
use snell::calibrate::{Side, black_price};

use crate::market_files::{
    DIVIDEND_YIELD, RATE, SPOT, cboe_export, history, plain_table, quotes, truth,
};
use crate::program::{Folder, assert_refused, json, stdout};

#[track_caller]
fn assert_near(found: &Value, expected: f64, share: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < share, "{found} for {expected}");
}

#[test]
fn every_layout_gives_back_the_model_and_the_market() {
    for text in [plain_table(), cboe_export(true), cboe_export(false)] {
        let report = Folder::new("calibrate-layouts", &[("q", text.as_bytes())])
            .json("calibrate --model nig --quotes q");
        for (name, value) in truth().named() {
            assert_near(&report["parameters"][name], value, 1e-3);
        }
        assert_eq!((&report["spot"], &report["warnings"]), (&json!(SPOT), &json!([])));
        assert_near(&report["expiries"][1]["rate"], RATE, 1e-3);
        assert_near(&report["dividend_yield"], DIVIDEND_YIELD, 3e-3);
    }
}

#[test]
fn every_quote_is_used_or_counted() {
    let folder = Folder::new("calibrate-counts", &[("q", cboe_export(false).as_bytes())]);
    let report = folder.json("calibrate --model variance-gamma --quotes q --days 300");
    let left_out = json!({ "other_expiry": 26, "zero_bid": 1, "crossed": 1, "in_the_money": 13 });
    assert_eq!(report["quotes"], json!({ "used": 11, "left_out": left_out }));
    assert_eq!(report["expiries"][0]["date"], "2025-02-28");
}

#[test]
fn a_table_from_a_german_spreadsheet_gives_the_same_bits() {
    let clean = plain_table();
    let saved = clean.to_uppercase().replace(',', ";").replace('.', ",");
    let saved = saved.replace("4000;", "4.000;").replace(";0,04;", ";4%;");
    let saved = format!("\u{feff}Volatilitäten\n\n{saved};;;\n").replace('\n', "\r\n");
    let saved: Vec<u8> = saved.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let folder = Folder::new("calibrate-saved", &[("clean", clean.as_bytes()), ("saved", &saved)]);
    let fit =
        |name| folder.json(&format!("calibrate --model nig --quotes {name}"))["parameters"].clone();
    assert_eq!(fit("saved"), fit("clean"));
}

#[test]
fn a_history_gives_the_prior_that_the_fit_is_drawn_to() {
    let (quotes, closes) = (cboe_export(true), history());
    let folder =
        Folder::new("calibrate-prior", &[("q", quotes.as_bytes()), ("h", closes.as_bytes())]);
    let model = "calibrate --model variance-gamma --days 364";
    let alone = folder.json(&format!("{model} --history h"));
    assert_eq!((&alone["prior"]["closes"], &alone["prior"]["skipped"]), (&json!(2088), &json!(1)));
    assert!(alone["parameters"]["theta"].as_f64().unwrap() < 0.0);

    let plain = folder.json(&format!("{model} --quotes q"));
    let both =
        folder.json(&format!("{model} --quotes q --history h --perturbation 2.25 --plot p.svg"));
    assert_eq!(both["prior"]["parameters"], alone["parameters"]);
    assert_near(&both["rms_vol_error"], 1.5 * plain["rms_vol_error"].as_f64().unwrap(), 2e-3);
    let plot = folder.read("p.svg");
    assert!(["market", "fitted", "prior"].iter().all(|label| plot.contains(label)));
}

/// Completes the job that `--out` wrote with a put, and prices it.
fn price_put(folder: &Folder, strike: f64, days: i32, exercise: &str) -> Value {
    let maturity = f64::from(days) / 365.0;
    let contract = format!(
        "[contract]\nkind = 'put'\nstrike = {strike}\nmaturity = {maturity}\n\
         exercise = '{exercise}'\n[method]\ntolerance = 4\nbounds = false\n"
    );
    folder.write("job.toml", folder.read("out.toml") + &contract);
    folder.json("price job.toml")
}

#[test]
fn the_written_job_reprices_the_quotes() {
    // The short expiry has another rate and the same dividend yield, so the job needs a curve.
    let mut table = "spot,days,rate,forward,strike,vol\n".to_owned();
    let mut puts = Vec::new();
    for (days, forward, strike, volatility) in quotes() {
        let (time, rate) = (f64::from(days) / 365.0, if days < 100 { 0.01 } else { RATE });
        let [forward, strike] = [forward, strike].map(|x| x * ((rate - RATE) * time).exp());
        table += &format!("{SPOT},{days},{rate},{forward},{strike},{volatility}\n");
        let put = black_price(Side::Put, forward, strike, time, volatility).unwrap();
        puts.push((strike, days, put * (-rate * time).exp()));
    }
    let folder = Folder::new("calibrate-out", &[("q", table.as_bytes())]);
    let report = folder.json("calibrate --model nig --quotes q --out out.toml");
    let [alpha, beta, delta] = ["alpha", "beta", "delta"].map(|name| &report["parameters"][name]);
    let expected = format!(
        "# From snell calibrate. Add a contract section to make a job for snell price.\n\n\
         [market]\nspot = 4000.0\nrate = [\n    \
         {{ time = 0.2684931506849315, rate = 0.01 }},\n    \
         {{ time = 0.9972602739726028, rate = 0.04 }},\n]\ndividend_yield = 0.015\n\n\
         [model]\nkind = \"nig\"\nalpha = {alpha}\nbeta = {beta}\ndelta = {delta}\n"
    );
    assert_eq!(folder.read("out.toml"), expected);
    for (strike, days, quoted) in [puts[5], puts[20]] {
        let result = price_put(&folder, strike, days, "european");
        let [price, error] = ["price", "std_error"].map(|key| result[key].as_f64().unwrap());
        assert!((price - quoted).abs() < 4.0 * error + 1e-4 * quoted, "{result} for {quoted}");
    }
}

#[test]
fn every_model_writes_a_job_that_prices() {
    let (export, closes) = (cboe_export(false), history());
    let files = [("q", export.as_bytes()), ("h", closes.as_bytes())];
    let folder = Folder::new("calibrate-jobs", &files);
    let (days, forward, strike, volatility) = quotes()[19];
    let time = f64::from(days) / 365.0;
    let put = black_price(Side::Put, forward, strike, time, volatility).unwrap();
    for model in ["heston", "variance-gamma --history h"] {
        stdout(
            &folder
                .run(&format!("calibrate --model {model} --quotes q --days {days} --out out.toml")),
        );
        let result = price_put(&folder, strike, days, "european");
        assert_near(&result["price"], put * (-RATE * time).exp(), 0.02);
    }
}

#[test]
fn the_manuals_table_is_fitted_from_standard_input() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/calibration.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let table = manual.split("```").find_map(|block| block.strip_prefix("csv")).unwrap();
    let folder = Folder::new("calibrate-manual", &[]);
    let report = json(&folder.pipe("calibrate --model nig --quotes - --json", table));
    assert!(report["rms_vol_error"].as_f64().unwrap() < 1e-4, "{report}");
}

#[test]
fn unsolved_and_expiring_quotes_are_counted() {
    let table = plain_table() + "4000,98,,,9000,0.00001\n4000,0.00001,,,4000,0.2\n";
    let folder = Folder::new("calibrate-unsolved", &[("q", table.as_bytes())]);
    let report = folder.json("calibrate --model nig --quotes q");
    assert_eq!(report["quotes"], json!({ "used": 26, "left_out": { "expired": 1, "missing": 1 } }));
}

#[test]
fn a_distant_expiry_draws_a_warning() {
    let folder = Folder::new("calibrate-distant", &[("q", plain_table().as_bytes())]);
    let report = folder.json("calibrate --model nig --quotes q --days 1");
    assert_eq!(report["warnings"], json!(["the expiry nearest to 1 days is 98 days away"]));
}

#[test]
fn bad_input_exits_with_2_and_spares_the_files() {
    let quotes = plain_table();
    let files: [(&str, &[u8]); 3] = [
        ("q", quotes.as_bytes()),
        ("bare", b"strike,days,vol\n90,30,0.3\n100,30,0.2\n110,30,0.2"),
        ("short", b"date,close\n2024-01-02,1\n2024-01-03,2"),
    ];
    let folder = Folder::new("calibrate-refusals", &files);
    let cases = [
        ("--model nig", "--quotes"),
        ("--model nig --quotes absent", "cannot read absent"),
        ("--model nig --quotes q --out ./q", "also an input"),
        ("--model nig --quotes q --out a --plot ./a", "same file"),
        ("--model nig --quotes q --rate 4", "percent"),
        ("--model nig --quotes bare", "--spot"),
        ("--model nig --quotes bare --spot 4000", "near the forward, 4000"),
        ("--model heston --quotes bare --spot 100", "at least 5"),
        ("--model heston --history short", "variance-gamma and nig"),
        ("--model nig --history short", "--block-length"),
    ];
    for (arguments, cause) in cases {
        assert_refused(&folder.run(&format!("calibrate {arguments}")), cause);
    }
    assert_eq!(folder.read("q"), quotes);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let folder = Folder::new("calibrate-pipe", &[("q", plain_table().as_bytes())]);
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output =
        folder.command("calibrate --model nig --quotes q").stdout(writer).output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}
