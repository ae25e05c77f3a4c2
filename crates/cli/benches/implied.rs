//! What `snell implied` costs a quote on one thread, on chains of 2,400 American quotes.
//!
//! Run with `cargo bench -p snell-cli --bench implied`.

use std::error::Error;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use snell::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const DAYS: [u32; 15] = [3, 10, 17, 24, 31, 45, 59, 94, 122, 150, 213, 304, 395, 577, 759];
const STRIKES: u32 = 80;
const LIMIT_MILLISECONDS: f64 = 2.0;

/// Calls and puts on a skew, to the cent, out to 2.5 standard deviations on either side.
fn chain(market: &Market) -> Result<String> {
    let mut text = "type,strike,days,price\n".to_owned();
    for (days, step) in DAYS.iter().flat_map(|&days| (0..STRIKES).map(move |step| (days, step))) {
        let (years, deviations) = (f64::from(days) / 365.0, 5.0 * f64::from(step) / 79.0 - 2.5);
        let strike = (1e4 * (0.3 * years.sqrt() * deviations).exp()).round() / 100.0;
        for (name, payoff) in [("call", Payoff::call(strike)?), ("put", Payoff::put(strike)?)] {
            let model = BlackScholes::new(market.clone(), 0.3 - 0.03 * deviations)?;
            let problem =
                Problem::new(model, AssetOption::new(payoff, Schedule::american(years)?))?;
            let price = Lattice::new().tolerance(0.01).price(&problem)?.price.value;
            text += &format!("{name},{strike},{days},{price:.2}\n");
        }
    }
    Ok(text)
}

fn measure(name: &str, market: &Market) -> Result<f64> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("chain-{name}.csv"));
    std::fs::write(&path, chain(market)?)?;
    let mut command = Command::new(env!("CARGO_BIN_EXE_snell"));
    command.arg("implied").arg(path).args(["--spot=100", "--rate=0.04", "--threads=1"]);
    command.arg(format!("--dividend-yield={}", market.dividend_yields()[0]));
    command.args(
        market.dividends().iter().map(|(time, amount)| format!("--dividend={time}={amount}")),
    );
    let start = Instant::now();
    let output = String::from_utf8(command.output()?.stdout)?;
    let (quotes, solved) = (output.lines().skip(1).count(), output.matches(",solved,").count());
    let milliseconds = 1e3 * start.elapsed().as_secs_f64() / solved as f64;
    println!("{name:10} {solved} of {quotes} quotes solved, {milliseconds:.2} ms each");
    Ok(milliseconds)
}

fn main() -> Result<()> {
    let market = Market::new(100.0, 0.04)?;
    let quarterly: Vec<_> = (0..8).map(|quarter| (0.1 + 0.25 * f64::from(quarter), 0.5)).collect();
    let times = [
        measure("plain", &market)?,
        measure("yield", &market.clone().with_dividend_yield(0.02)?)?,
        measure("dividends", &market.with_dividends(&quarterly)?)?,
    ];
    match times.iter().all(|&time| time < LIMIT_MILLISECONDS) {
        true => Ok(()),
        false => Err(format!("the limit is {LIMIT_MILLISECONDS} ms a quote").into()),
    }
}
