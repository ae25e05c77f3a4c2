//! `snell book`.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use serde_json::Value;

use crate::program::{Folder, assert_refused, stdout};

const HEADER: &str = "id,type,spot,strike,rate,vol,maturity,dates,tolerance\n";
const ROWS: [&str; 3] = [
    "A,put,36,40,0.06,0.2,1,4,0.05\n",
    "B,put,44,40,0.06,0.4,2,2,0.05\n",
    "C,call,100,100,0.05,0.2,1,1,0.05\n",
];

fn folder(name: &str, rows: &str) -> Folder {
    Folder::new(name, &[("trades.csv", format!("{HEADER}{rows}").as_bytes())])
}

fn objects(lines: &[u8]) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(&line.unwrap()).unwrap()).collect()
}

#[test]
fn a_row_has_the_price_of_its_own_job() {
    let folder = folder("book-prices", &ROWS.concat());
    let rows = objects(stdout(&folder.run("book trades.csv --json")).as_bytes());
    let alone = folder.json(
        "price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1 --dates 4 --tolerance 0.05",
    );
    assert_eq!((&rows[0]["price"], &rows[0]["interval"]), (&alone["price"], &alone["interval"]));
    // Black and Scholes's formula.
    assert!((rows[2]["price"].as_f64().unwrap() - 10.450_584).abs() < 1e-5);
}

#[test]
fn a_split_book_joins_to_the_whole_on_any_number_of_threads() {
    let rows = [ROWS[0], "bad,put,36,-40,0.06,0.2,1,4,0.05\n", ROWS[1], ROWS[2]];
    let folder = folder("book-split", &rows.concat());
    let lines = |output: std::process::Output| -> Vec<String> {
        output.stdout.lines().skip(1).map(Result::unwrap).collect()
    };
    let part = |row: &&str| lines(folder.pipe("book - --threads 1", format!("{HEADER}{row}")));
    let joined: Vec<String> = rows.iter().flat_map(part).collect();
    assert_eq!(joined.len(), 4);
    assert_eq!(lines(folder.run("book trades.csv --threads 3")), joined);
}

#[test]
fn a_bad_row_is_reported_in_its_place_and_in_the_status() {
    let bad = "X,put,36,forty,0.06,0.2,1,4,0.05\nY,put,36,40,0.06,0.2,1,4,0.05,extra\n";
    let output =
        folder("book-bad", &[ROWS[0], bad, ROWS[2]].concat()).run("book trades.csv --json");
    assert_refused(&output, "2 of 4 rows");
    assert_refused(&output, "line 3");
    let rows = objects(&output.stdout);
    let seen = rows.iter().map(|row| (row["id"].as_str().unwrap(), row["price"].is_number()));
    assert!(seen.eq([("A", true), ("X", false), ("Y", false), ("C", true)]));
    assert!(rows[1]["error"].as_str().unwrap().contains("strike"));
}

#[test]
fn a_formula_stays_text() {
    let folder = folder("book-formula", &ROWS[2].replace('C', "=1+1"));
    assert!(stdout(&folder.run("book trades.csv")).contains("\n'=1+1,10.45"));
}

#[test]
fn an_input_is_never_replaced() {
    let folder = folder("book-input", ROWS[2]);
    folder.write("job.toml", "[method]\nseed = 1\n");
    for out in ["./trades.csv", "job.toml"] {
        let output = folder.run(&format!("book trades.csv --job job.toml --out {out}"));
        assert_refused(&output, "also an input");
    }
    assert_eq!(folder.read("trades.csv"), format!("{HEADER}{}", ROWS[2]));
    assert_eq!(folder.read("job.toml"), "[method]\nseed = 1\n");
}

#[test]
fn a_spreadsheets_spelling_gives_the_same_prices() {
    let folder = folder("book-spelling", ROWS[2]);
    let saved = "\u{feff}Trades\r\n\r\nid;Type;Spot;Strike;Rate (%);Vol;Expiry;Dates;Tolerance\r\n\
        C;Call;100,00;100;5;20%;31.12.2024;1;0,05\r\n";
    let output = folder.pipe("book - --set valuation_date=2024-01-01", saved);
    assert_eq!(stdout(&output), stdout(&folder.run("book trades.csv")));
}

#[test]
fn a_volatility_of_20_draws_a_warning_in_its_row() {
    let output = folder("book-warning", &ROWS[2].replace("0.2,", "20,")).run("book trades.csv");
    assert!(stdout(&output).contains("2000%"));
    assert!(String::from_utf8_lossy(&output.stderr).contains("line 2"));
}

#[test]
fn greeks_get_columns() {
    let output = folder("book-greeks", ROWS[2]).run("book trades.csv --set greeks=true");
    let [names, cells] = [0, 1].map(|line| stdout(&output).lines().nth(line).unwrap().split(','));
    let delta = names.zip(cells).find(|cell| cell.0 == "delta").unwrap().1;
    assert!((delta.parse::<f64>().unwrap() - 0.636_831).abs() < 1e-5);
}

#[test]
fn a_baskets_cell_has_a_greek_for_each_asset() {
    let trade = ROWS[2].replace("100,100", "\"[90,110]\",100").replace("0.05\n", "1\n");
    let folder = folder("book-basket", &trade);
    let command = "book trades.csv --set greeks=true --set underlying=max";
    let deltas = &folder.json(command)["greeks"]["delta"];
    let cell = format!("\"[{},{}]\"", deltas[0]["value"], deltas[1]["value"]);
    assert!(stdout(&folder.run(command)).contains(&cell), "{cell}");
}

#[test]
fn rows_come_as_they_finish_and_a_killed_run_ends_on_a_whole_one() {
    let slow = "S,put,36,40,0.06,0.2,1,500,1e-7\n";
    let folder = folder("book-killed", &[ROWS[2], ROWS[2], slow].concat());
    let mut command = folder.command("book trades.csv --json --threads 1");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    let (mut output, mut text) = (BufReader::new(child.stdout.take().unwrap()), String::new());
    output.read_line(&mut text).unwrap();
    output.read_line(&mut text).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    output.read_to_string(&mut text).unwrap();
    assert!(text.ends_with('\n'));
    assert_eq!(objects(text.as_bytes()).len(), 2);
}

#[test]
fn only_a_finished_run_with_results_replaces_the_earlier_output() {
    let slow = "S,put,36,40,0.06,0.2,1,500,1e-7\n";
    let folder = folder("book-replaced", &["X,put,36,forty,0.06,0.2,1,4,0.05\n", slow].concat());
    folder.write("out.csv", "earlier");
    let mut command = folder.command("book trades.csv --out out.csv --threads 1");
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    // The first row's error shows that the run is under way.
    let mut errors = child.stderr.take().unwrap();
    errors.read_exact(&mut [0]).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(folder.read("out.csv"), "earlier");

    let (bad, command) = (format!("{HEADER}X,put\n"), "book - --out out.csv");
    assert_refused(&folder.pipe(command, &bad), "earlier output file is kept");
    assert_eq!(folder.read("out.csv"), "earlier");
    assert_refused(&folder.pipe(command, bad + ROWS[2]), "1 of 2 rows");
    assert!(folder.read("out.csv").contains("\nC,10.45"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = folder("book-pipe", &ROWS[2].repeat(5000));
    let mut command = folder.command("book trades.csv");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}
