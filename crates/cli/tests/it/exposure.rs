//! Portfolios, and the `exposure` section.

use serde_json::Value;

use crate::program::{Folder, assert_refused, stdout};

const SPREAD: &str = "[market]\nspot = 100\nrate = 0.05\n\
    [model]\nkind = 'black-scholes'\nvolatility = 0.3\n\
    [contract]\nkind = 'portfolio'\ntrades = [\
    { kind = 'put', strike = 100, maturity = 1, dates = 4, quantity = 3 },\
    { kind = 'put', strike = 90, maturity = 0.5, dates = 2, quantity = -2 }]\n";

fn number(result: &Value, pointer: &str) -> f64 {
    result.pointer(pointer).and_then(Value::as_f64).unwrap()
}

#[test]
fn a_portfolio_is_the_sum_of_its_trades_within_the_whole_tolerance() {
    let folder = Folder::new("portfolio-sum", &[("job.toml", SPREAD.as_bytes())]);
    let whole = folder.json("price job.toml --tolerance 0.01 --greeks");
    let put = |terms: &str| {
        folder.json(&format!(
            "price --put --spot 100 --rate 0.05 --vol 0.3 --greeks --tolerance 0.001 {terms}"
        ))
    };
    let trades =
        [put("--strike 100 --maturity 1 --dates 4"), put("--strike 90 --maturity 0.5 --dates 2")];
    let sum = |pointer| 3.0 * number(&trades[0], pointer) - 2.0 * number(&trades[1], pointer);
    assert!((number(&whole, "/price") - sum("/price")).abs() < 0.01);
    assert!((number(&whole, "/greeks/delta/value") - sum("/greeks/delta/value")).abs() < 0.02);
    assert!(
        (0.0..=0.01).contains(&(number(&whole, "/interval/1") - number(&whole, "/interval/0")))
    );
    assert!(number(&whole, "/lower/value") <= number(&whole, "/upper/value"));
}

#[test]
fn exposure_is_in_the_table_the_json_and_the_plot() {
    let folder = Folder::new("portfolio-exposure", &[("job.toml", SPREAD.as_bytes())]);
    let command = "price job.toml --set exposure.dates=[0.1,0.8] \
        --set exposure.counterparty={hazard_rate=0.5,recovery=0}";
    let result = folder.json(&format!("{command} --plot plot.svg"));
    let [first, second] =
        [0, 1].map(|date| number(&result, &format!("/exposure/{date}/positive/value")));
    assert!((first / number(&result, "/price") - 1.0).abs() < 0.01, "nothing is paid by then");
    let survival = [0.05, 0.4].map(|hazard: f64| (-hazard).exp());
    let cva = first * (1.0 - survival[0]) + second * (survival[0] - survival[1]);
    assert!((number(&result, "/cva/value") - cva).abs() < 1e-9);
    assert!(folder.read("plot.svg").contains("potential, 95%"));
    assert!(stdout(&folder.run(command)).contains(&format!("{first:.2}")));
}

#[test]
fn faults_name_the_trade_or_the_key() {
    let folder = Folder::new("portfolio-faults", &[]);
    for (job, cause) in [
        (SPREAD.replace("strike = 90", "strike = -90"), "contract.trades[1]: strike"),
        (SPREAD.replace("quantity = 3", "quantty = 3"), "did you mean quantity?"),
        (
            SPREAD.replace(
                "kind = 'put', strike = 90, maturity = 0.5, dates = 2",
                "kind = 'portfolio'",
            ),
            "cannot hold another",
        ),
        (format!("{SPREAD}[exposure]\ndates = [2, 1]"), "exposure.dates[1]"),
        (format!("{SPREAD}[exposure]\ndates = 4\nquantile = 95"), "quantile = 95"),
        (format!("{SPREAD}[exposure]\nquantile = 0.9"), "exposure.dates is missing"),
    ] {
        assert_refused(&folder.pipe("price -", job), cause);
    }
}
