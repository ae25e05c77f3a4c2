//! From files of yields and swaption quotes to a price. The fixed prices come from quadrature over
//! the factor, on dates from QuantLib's calendars.

use serde_json::{Value, json};

use crate::program::{self, Folder, assert_refused, stdout};

const MARKET: &str = "[market]\nvaluation_date = 2026-01-15\nrate = [\
    { time = 0.5, rate = 0.043 }, { time = 1, rate = 0.04 }, { time = 2, rate = 0.037 }, \
    { time = 5, rate = 0.036 }, { time = 10, rate = 0.039 }, { time = 30, rate = 0.042 }]\n\
    [model]\nkind = 'hull-white'\nkappa = 0.03\nsigma = 0.01\n";

const EURO: &str = "[contract]\nkind = 'swaption'\nfixed_leg = 'pay'\nnotional = 100\n\
    fixed_rate = 0.04\nstart = 2027-03-29\nmaturity = 2036-03-29\npayments_per_year = 1\n\
    calendar = 'target'\nnotice_days = 2\n";

fn folder(name: &str) -> Folder {
    let euro = format!("{MARKET}{EURO}");
    let folder =
        Folder::new(name, &[("market.toml", MARKET.as_bytes()), ("euro.toml", euro.as_bytes())]);
    for name in ["yields", "swaption-vols"] {
        folder.write(&format!("{name}.csv"), folder.run(&format!("example {name}")).stdout);
    }
    folder
}

#[track_caller]
fn assert_holds(result: &Value, exact: f64, slack: f64) {
    let [low, high] = [0, 1].map(|end| result["interval"][end].as_f64().unwrap());
    let margin = 0.5 * (high - low) + slack;
    assert!(low - margin <= exact && exact <= high + margin, "{low} to {high} for {exact}");
}

#[test]
fn a_swaption_on_euro_dates_shows_its_schedule() {
    let folder = folder("rates-euro");
    let result = folder.json("price euro.toml --tolerance 0.002");
    assert_holds(&result, 5.0801358, 2e-5);
    let first = json!({
        "start": "2027-03-30", "payment": "2028-03-29", "accrual": 359.0 / 360.0,
        "exercise": "2027-03-24", "exercisable": true,
    });
    assert_eq!(result["schedule"][0], first);

    // A period goes by its start, rolled or not, or by its notice.
    let listed = |dates: &str| folder.json(&format!("price euro.toml --set dates=[{dates}]"));
    let result = listed("2027-03-24,2031-03-29");
    assert_eq!(result["price"], listed("2027-03-30,2031-03-31")["price"]);
    let open = result["schedule"].as_array().unwrap().iter().map(|row| row["exercisable"] == true);
    assert!(open.eq((0..9).map(|period| period == 0 || period == 4)));
}

#[test]
fn a_swaption_that_has_begun_is_one_on_its_later_periods() {
    let folder = folder("rates-begun");
    let begun = folder.json("price euro.toml --set start=2024-03-29");
    assert_eq!(begun["price"], folder.json("price euro.toml --set start=2026-03-29")["price"]);
    assert_eq!(begun["schedule"][1]["exercisable"], false);
}

#[test]
fn faults_in_dates_are_named() {
    let folder = folder("rates-faults");
    for (changes, cause) in [
        ("--set calendar=paris", "target, new-york, london or weekends"),
        ("--set valuation_date=", "needs market.valuation_date"),
        ("--set calendar=", "notice_days = 2 does not apply without a calendar"),
        ("--set payments_per_year=5", "1, 2, 3, 4, 6 or 12"),
        ("--set dates=[2028-06-01]", "such as 2029-03-29"),
        ("--set first_exercise=2035-06-01", "by 2035-03-29"),
        ("--set balances=[100,50]", "a list of 9"),
        ("--set start=2020-01-01 --maturity 2025-01-01", "after the valuation date"),
        ("--set contract=swap --set start=2025-03-29", "fixing"),
    ] {
        assert_refused(&folder.run(&format!("price euro.toml {changes}")), cause);
    }
}

#[test]
fn the_curve_prices_its_own_bonds_at_par() {
    let folder = folder("rates-curve");
    let curve =
        folder.json("curve yields.csv --valuation-date 2026-03-16 --out curve.toml --plot c.svg");
    assert_eq!(curve["rate"].as_array().unwrap().len(), 11);
    for (maturity, coupon) in [(2, 0.036), (30, 0.0479)] {
        let bond = format!(
            "[model]\nkind = 'hull-white'\nkappa = 0.1\nsigma = 0.01\n[contract]\nkind = 'bond'\n\
             notional = 100\ncoupon = {coupon}\nmaturity = {maturity}\npayments_per_year = 2"
        );
        let result =
            program::json(&folder.pipe("price - --json", folder.read("curve.toml") + &bond));
        assert_holds(&result, 100.0, 1e-5);
        assert_eq!(result["job"]["market"]["rate"], curve["rate"]);
    }
    assert_refused(&folder.run("curve yields.csv --out yields.csv"), "also an input");
}

/// At the money, Bachelier's price is the annuity × the volatility × √(T / 2π).
#[test]
fn the_fitted_model_prices_a_quoted_swaption() {
    let folder = folder("rates-calibrate");
    let forward = 0.04_f64.exp_m1();
    let job = format!(
        "[market]\nrate = '4%'\n[model]\nkind = 'vasicek'\n[contract]\nkind = 'swaption'\n\
         fixed_leg = 'pay'\nnotional = 100\nfixed_rate = {forward}\nstart = 5\nmaturity = 10\n\
         payments_per_year = 1\nexercise = 'european'\n[method]\ntolerance = 0.001"
    );
    folder.write("job.toml", job);
    let fit = "calibrate --model hull-white --quotes swaption-vols.csv --kappa -0.02";
    let fitted = folder.json(&format!("{fit} --job job.toml --out fitted.toml --plot fit.svg"));
    assert_eq!(fitted["parameters"], folder.json(&format!("{fit} --rate 4%"))["parameters"]);
    let annuity: f64 = (6..=10).map(|year| 100.0 * (-0.04 * f64::from(year)).exp()).sum();
    let price = annuity * 0.0084 * (5.0 / std::f64::consts::TAU).sqrt();
    assert_holds(&folder.json("price fitted.toml"), price, 1e-6);

    assert_refused(&folder.run(fit), "one of --rate and --job");
    folder.write("swaption-vols.csv", "expiry,5Y\n1Y,120\n2Y,50");
    let refusal = folder.run(&format!("{fit} --job market.toml"));
    assert_refused(&refusal, "line 3: no step of sigma gives 2Y into 5Y its 50.00 bp");
}

#[test]
fn a_book_holds_swaptions_and_bonds() {
    let folder = folder("rates-book");
    let book = "id,kind,fixed_leg,notional,fixed_rate,coupon,start,maturity,payments_per_year,calendar,notice_days,put.first\n\
        a,swaption,pay,100,4%,,2027-03-29,2036-03-29,1,target,2,\n\
        b,bond,,100,,3%,,2031-05-15,2,london,,2028-05-15";
    let output = folder.pipe("book - --job market.toml --json", book);
    let rows: Vec<Value> = stdout(&output).lines().map(|row| row.parse().unwrap()).collect();
    assert_eq!(rows[0]["price"], folder.json("price euro.toml")["price"]);
    let bond = "price market.toml --set contract=bond --set notional=100 --set coupon=3% \
        --maturity 2031-05-15 --set payments_per_year=2 --set calendar=london --set put.first=2028-05-15";
    assert_eq!(rows[1]["price"], folder.json(bond)["price"]);
}
