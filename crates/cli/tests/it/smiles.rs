//! Local volatility, Bates and baskets, through the program.

use serde_json::{Value, json};
use snell::calibrate::Parameters;
use snell::prelude::{HestonParameters, LognormalJumps};

use crate::program::{Folder, assert_refused, json, stdout};

fn skew() -> Value {
    let rows = [[0.42, 0.3, 0.21, 0.17, 0.19], [0.34, 0.27, 0.22, 0.19, 0.19]];
    let local = json!({ "times": [0, 2], "spots": [60, 80, 100, 120, 150], "volatilities": rows });
    json!({ "kind": "local-volatility", "local": local })
}

fn implied(rows: [[f64; 5]; 2]) -> Value {
    let table =
        json!({ "times": [0.5, 1], "strikes": [80, 90, 100, 110, 120], "volatilities": rows });
    json!({ "kind": "local-volatility", "implied": table })
}

fn heston() -> Value {
    json!({ "kind": "heston", "v0": 0.05, "kappa": 2, "theta": 0.04, "sigma": 0.5, "rho": -0.7 })
}

/// A put of one year, with twelve dates.
fn put(model: Value, method: Value) -> Value {
    let contract = json!({ "kind": "put", "strike": 100, "maturity": 1, "dates": 12 });
    let market = json!({ "spot": 100, "rate": 0.05 });
    json!({ "market": market, "model": model, "contract": contract, "method": method })
}

fn price(folder: &Folder, job: &Value) -> Value {
    json(&folder.pipe("price - --json", job.to_string()))
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The interval, half as wide again, must hold `exact`: about three standard errors.
#[track_caller]
fn assert_holds(result: &Value, exact: f64) {
    let [low, high] = [0, 1].map(|end| number(&result["interval"][end]));
    assert!((low - exact).max(exact - high) <= 0.25 * (high - low), "{exact}: [{low}, {high}]");
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn simulation_and_the_lattice_agree_under_local_volatility() {
    let folder = Folder::new("smiles-lattice", &[]);
    let mut job = put(skew(), json!({ "kind": "lattice", "tolerance": 1e-3 }));
    // From a separate Crank-Nicolson program.
    assert!((number(&price(&folder, &job)["price"]) - 6.63258).abs() < 5e-4);
    job["market"]["dividends"] = json!([{ "time": 0.4, "amount": 3 }]);
    let exact = number(&price(&folder, &job)["price"]);
    job["method"] = json!({ "tolerance": 0.005, "greeks": true });
    let result = price(&folder, &job);
    assert_holds(&result, exact);
    assert!(number(&result["step_bias"]["allowance"]) <= 0.1 * 0.005);

    job["method"] = json!({ "kind": "lattice", "tolerance": 1e-3 });
    let [down, up] = [99.5, 100.5].map(|spot| {
        job["market"]["spot"] = json!(spot);
        number(&price(&folder, &job)["price"])
    });
    let delta = &result["greeks"]["delta"];
    assert!(
        (number(&delta["value"]) - (up - down)).abs() < 4.0 * number(&delta["std_error"]) + 1e-3
    );
}

/// Long steps pass over the steep wing, and so agree with each other while all are wrong.
#[test]
fn a_steep_wing_in_the_first_days_is_counted_in_the_interval() {
    let folder = Folder::new("smiles-rough", &[]);
    let [early, late] = [[1.8, 2.3, 0.66, 0.44, 0.32], [0.45, 0.42, 0.38, 0.3, 0.24]];
    let local = json!({
        "times": [0.035, 0.035_001], "spots": [76, 80, 85, 94, 104], "volatilities": [early, late],
    });
    let mut job = put(json!({ "kind": "local-volatility", "local": local }), Value::Null);
    job["method"] = json!({ "kind": "lattice", "tolerance": 2e-3 });
    let exact = number(&price(&folder, &job)["price"]);
    job["method"] = json!({ "tolerance": 0.04 });
    assert_holds(&price(&folder, &job), exact);
}

#[test]
fn a_level_table_is_black_scholes_on_the_lattice() {
    let folder = Folder::new("smiles-level", &[]);
    let local = json!({ "times": [1], "spots": [100], "volatilities": [[0.3]] });
    let mut job = put(Value::Null, json!({ "kind": "lattice", "tolerance": 2e-3 }));
    job["contract"]["dates"] = Value::Null;
    job["market"]["dividends"] = json!([{ "time": 0.6, "amount": 4 }]);
    for kind in ["put", "call"] {
        job["contract"]["kind"] = json!(kind);
        job["model"] = json!({ "kind": "black-scholes", "volatility": 0.3 });
        let exact = number(&price(&folder, &job)["price"]);
        job["model"] = json!({ "kind": "local-volatility", "local": local });
        assert_holds(&price(&folder, &job), exact);
    }
}

#[test]
fn quotes_are_priced_back_with_a_curve_and_a_dividend() {
    let folder = Folder::new("smiles-priced-back", &[]);
    let rows = [[0.27, 0.243, 0.22, 0.201, 0.186], [0.265, 0.243, 0.224, 0.208, 0.195]];
    let mut job = put(implied(rows), json!({ "kind": "lattice", "tolerance": 1e-3 }));
    job["market"]["rate"] = json!([{ "time": 0.5, "rate": 0.02 }, { "time": 1, "rate": 0.04 }]);
    job["market"]["dividends"] = json!([{ "time": 0.5, "amount": 2 }]);
    job["contract"] = json!({ "kind": "put", "strike": 90, "maturity": 1, "exercise": "european" });
    let found = price(&folder, &job);
    let forward = (100.0 - 2.0 * (-0.01_f64).exp()) * 0.04_f64.exp();
    let black = snell::calibrate::black_price(snell::prelude::Side::Put, forward, 90.0, 1.0, 0.243);
    // Two basis points of volatility.
    assert!((number(&found["price"]) - (-0.04_f64).exp() * black.unwrap()).abs() < 6e-3, "{found}");
    assert_eq!(found["warnings"], json!([]));
}

#[test]
fn a_small_arbitrage_is_repaired_aloud_and_a_large_one_is_named() {
    let folder = Folder::new("smiles-arbitrage", &[]);
    let job =
        |late| put(implied([[0.2; 5], late]), json!({ "kind": "lattice", "tolerance": 0.01 }));
    let repaired = price(&folder, &job([0.2, 0.2, 0.22, 0.2, 0.2]));
    let warning = repaired["warnings"][0].as_str().unwrap();
    assert!(warning.contains("strike 100 at time 1, from 22.00%"), "{warning}");
    for late in [[0.2, 0.2, 0.35, 0.2, 0.2], [0.09; 5]] {
        assert_refused(&folder.pipe("price -", job(late).to_string()), "strike 100 at time 1");
    }
}

#[test]
fn bad_tables_and_baskets_are_refused_with_the_cause() {
    let folder = Folder::new("smiles-refusals", &[]);
    let local = |key: &str, value| {
        let mut model = skew();
        model["local"][key] = value;
        put(model, json!({}))
    };
    let basket = |assets, correlation| {
        let model = json!({ "kind": "basket", "assets": assets, "correlation": correlation });
        let mut job = put(model, json!({}));
        job["market"]["spot"] = json!([100, 100, 100]);
        job
    };
    let mut wild = heston();
    wild["rho"] = json!(2);
    let conflict = json!([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]);
    let cases = [
        (local("spots", json!([60, 80, 80, 120, 150])), "prices that increase"),
        (local("times", json!([0, 1, 2])), "a row for each of the 3 times"),
        (local("volatilities", json!([[0.2], [0.2]])), "each of the 5 spots"),
        (local("volatilities", Value::from(vec![vec![-0.2; 5]; 2])), "volatilities = -0.2"),
        (basket(json!([heston(), skew()]), json!(0)), "each of the 3 spots"),
        (basket(json!([heston(), skew(), heston()]), conflict), "positive semi-definite"),
        (basket(json!([heston(), skew(), wild]), json!(0)), "model.assets[2]: rho"),
        (basket(json!([heston(), skew(), { "kind": "nig" }]), json!(0)), "model.assets[2].kind"),
    ];
    for (job, cause) in cases {
        assert_refused(&folder.pipe("price -", job.to_string()), cause);
    }
}

#[test]
fn a_digitals_interval_holds_its_price_under_eulers_steps() {
    let folder = Folder::new("smiles-step-bias", &[]);
    let mut job = put(heston(), json!({ "kind": "fourier", "tolerance": 1e-6 }));
    let [below, above] = [99.95, 100.05].map(|strike| {
        job["contract"] =
            json!({ "kind": "put", "strike": strike, "maturity": 1, "exercise": "european" });
        number(&price(&folder, &job)["price"])
    });
    let events = json!([{ "pay": "100 * (spot < 100)" }]);
    job["contract"] = json!({ "kind": "custom", "notional": 100, "maturity": 1, "events": events });
    job["model"]["scheme"] = json!("full-truncation");
    job["method"] = json!({ "tolerance": 1 });
    let result = price(&folder, &job);
    assert_holds(&result, 1000.0 * (above - below));
    assert!(number(&result["step_bias"]["halving"]["std_error"]) > 0.0);
}

#[test]
fn a_calibrated_local_volatility_prices_its_chain_within_the_spreads() {
    let folder = Folder::new("smiles-chain", &[]);
    folder.write("chain.csv", folder.run("example chain").stdout);
    let command = "calibrate --model local-volatility --quotes chain.csv --spot 100";
    let fit = folder.json(&format!("{command} --out fit.toml --plot fit.svg"));
    assert!(number(&fit["rms_vol_error"]) < 1e-3, "{}", fit["moves"]);
    assert!(folder.read("fit.svg").contains("730 days"));
    for quote in folder.read("chain.csv").lines().filter(|line| line.contains("0,put,")).step_by(5)
    {
        let [maturity, strike, _, bid, ask] = quote.split(',').collect::<Vec<_>>()[..] else {
            panic!()
        };
        let job = format!(
            "{}[contract]\nkind = 'put'\nstrike = {strike}\nmaturity = {maturity}\n\
             exercise = 'european'\n[method]\nkind = 'lattice'\ntolerance = 1e-3",
            folder.read("fit.toml")
        );
        let found = number(&json(&folder.pipe("price - --json", job))["price"]);
        assert!((bid.parse().unwrap()..=ask.parse().unwrap()).contains(&found), "{quote}: {found}");
    }
}

#[test]
fn bates_is_fitted_to_its_own_quotes() {
    let variance = HestonParameters::new(0.03, 1.8, 0.05, 0.45, -0.6).unwrap();
    let truth = Parameters::Bates(variance, LognormalJumps::new(0.4, -0.15, 0.12).unwrap());
    let (strikes, mut quotes) = ([75.0, 85.0, 95.0, 100.0, 105.0, 115.0], String::new());
    for maturity in [0.1, 0.5, 2.0] {
        let volatilities = truth.volatilities(maturity, 100.0, &strikes).unwrap();
        for (strike, volatility) in strikes.iter().zip(volatilities) {
            quotes += &format!("{maturity},{strike},{}\n", volatility.unwrap());
        }
    }
    let folder = Folder::new("smiles-bates", &[]);
    folder.write("quotes.csv", format!("maturity,strike,volatility\n{quotes}"));
    let fit = folder
        .json("calibrate --model bates --quotes quotes.csv --spot 100 --rate 0 --out fit.toml");
    for (name, value) in truth.named() {
        assert!((number(&fit["parameters"][name]) / value - 1.0).abs() < 0.02, "{fit}");
    }
    let contract = "[contract]\nkind = 'put'\nstrike = 90\nmaturity = 1\nexercise = 'european'";
    assert!(
        stdout(&folder.pipe("price -", folder.read("fit.toml") + contract)).starts_with("price")
    );
}
