//! How often the default method's interval holds the exact price.

use std::time::Instant;

use rayon::prelude::*;
use snell::prelude::*;

use crate::table::{print_columns, verdict};
use crate::{Result, exact};

/// The promised share of intervals that may miss.
const MISS_RATE: f64 = 0.05;
/// So many misses are beyond sampling error if an honest interval has them less often than this.
const SIGNIFICANCE: f64 = 0.001;
/// The references' own error, as a share of the strike.
const REFERENCE_ERROR: f64 = 1e-6;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Only the contracts whose name holds this text
    name: Option<String>,
    /// Runs of each contract
    #[arg(long, default_value_t = 400, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
}

struct Case {
    name: &'static str,
    problem: Problem,
    exact: f64,
    /// In basis points of the strike.
    tolerance: f64,
}

/// A Black-Scholes model from the spot, rate, dividend yield and volatility.
fn model([spot, rate, dividend_yield, volatility]: [f64; 4]) -> Result<BlackScholes> {
    let market = Market::new(spot, rate)?.with_dividend_yield(dividend_yield)?;
    Ok(BlackScholes::new(market, volatility)?)
}

fn cases() -> Result<Vec<Case>> {
    let (put, call) = (&Payoff::put(100.0)?, &Payoff::call(100.0)?);
    let (even, american) = (Schedule::even, Schedule::american);
    let usual = model([90.0, 0.06, 0.0, 0.2])?;
    let paying = Market::new(100.0, 0.04)?.with_dividends(&[(0.2, 2.0), (0.7, 3.0)])?;
    let paying = BlackScholes::new(paying, 0.25)?;
    let uneven = Schedule::listed(1.5, &[0.02, 0.3, 0.35, 1.0])?;
    let mut cases = Vec::new();
    #[rustfmt::skip]
    let one_asset = [
        ("put in the money, 50 dates", usual.clone(), put, even(1.0, 50)?, 1.0),
        ("put in the money, 50 dates, loose", usual.clone(), put, even(1.0, 50)?, 100.0),
        ("put in the money, 10 dates, tight", usual.clone(), put, even(1.0, 10)?, 0.25),
        ("put in the money, 2 dates", usual.clone(), put, even(1.0, 2)?, 1.0),
        ("put in the money, 2 dates, tight", usual.clone(), put, even(1.0, 2)?, 0.02),
        ("put at the money, 250 dates", model([100.0, 0.05, 0.0, 0.3])?, put, even(1.0, 250)?, 10.0),
        ("put at the money, uneven dates", model([100.0, 0.05, 0.01, 0.3])?, put, uneven, 1.0),
        ("put out of the money, 5 years", model([115.0, 0.06, 0.0, 0.4])?, put, even(5.0, 20)?, 2.0),
        ("put far out of the money", model([150.0, 0.06, 0.0, 0.2])?, put, even(1.0, 12)?, 1.0),
        ("put very far out of the money", model([185.0, 0.06, 0.0, 0.2])?, put, even(1.0, 12)?, 1.0),
        ("put near exercise today", model([83.0, 0.06, 0.0, 0.2])?, put, even(1.0, 25)?.with_exercise_now(), 1.0),
        ("put with two boundaries", model([80.0, -0.01, -0.04, 0.1])?, put, even(3.0, 18)?, 1.0),
        ("call in the money", model([110.0, 0.03, 0.07, 0.25])?, call, even(1.0, 12)?, 1.0),
        ("call out of the money, volatile", model([80.0, 0.05, 0.1, 0.6])?, call, even(3.0, 9)?, 3.0),
        ("call rarely exercised early", model([100.0, 0.06, 0.03, 0.25])?, call, even(1.0, 12)?, 1.0),
        ("straddle", model([100.0, 0.05, 0.05, 0.25])?, &Payoff::straddle(100.0)?, even(1.0, 12)?, 2.0),
        ("butterfly", model([88.0, 0.05, 0.0, 0.2])?, &Payoff::butterfly(100.0, 10.0)?, even(0.5, 8)?, 3.0),
        ("cash dividends, put", paying.clone(), put, even(1.0, 12)?, 3.0),
        ("cash dividends, American call", paying, call, american(1.0)?, 10.0),
        ("American put", usual.clone(), put, american(1.0)?, 2.0),
        ("American put, loose", usual, put, american(1.0)?, 30.0),
        ("American call out of the money", model([90.0, 0.02, 0.08, 0.3])?, call, american(0.5)?, 2.0),
    ];
    for (name, model, payoff, schedule, tolerance) in one_asset {
        let problem = Problem::new(model, AssetOption::new(payoff.clone(), schedule))?;
        let reference = Lattice::new().price(&problem)?;
        if let Some(warning) = reference.warnings.first() {
            return Err(format!("the reference for {name:?}: {warning}").into());
        }
        cases.push(Case { name, problem, exact: reference.price.value, tolerance });
    }

    let (market, vanilla) = (Market::new(100.0, 0.08)?, Vanilla::new(Side::Put, 100.0)?);
    for (name, model) in [
        ("Merton put", ExponentialLevy::merton(market.clone(), 0.15, 0.5, -0.2, 0.2)?),
        ("NIG put", ExponentialLevy::nig(market.clone(), 6.5, -4.0, 0.2)?),
        ("variance gamma put", ExponentialLevy::variance_gamma(market.clone(), -0.15, 0.2, 0.3)?),
    ] {
        let exact = exact::bermudan(&model, vanilla, 1.0, 6)?;
        let problem = Problem::new(model, AssetOption::new(put.clone(), even(1.0, 6)?))?;
        cases.push(Case { name, problem, exact, tolerance: 3.0 });
    }

    // The one model here whose steps are not exact.
    let heston = Heston::new(market, HestonParameters::new(0.04, 1.5, 0.04, 0.6, -0.7)?)?;
    let exact = heston.european_price(vanilla, 1.0).ok_or("Heston has no European price")?;
    let problem = Problem::new(heston, AssetOption::new(put.clone(), Schedule::european(1.0)?))?;
    cases.push(Case { name: "Heston European put", problem, exact, tolerance: 5.0 });

    // A geometric mean is one lognormal asset, which yields what it loses in variance.
    let (assets, volatility, correlation) = (3, 0.3, 0.4);
    let share = correlation + (1.0 - correlation) / assets as f64;
    let lost = 0.5 * volatility * volatility * (1.0 - share);
    for (name, spot) in
        [("geometric basket put", 100.0), ("geometric basket put far out of the money", 230.0)]
    {
        let mean = model([spot, 0.05, lost, volatility * share.sqrt()])?;
        let basket = BlackScholes::basket(
            Market::basket(&vec![spot; assets], 0.05)?,
            vec![volatility; assets],
            Correlation::uniform(assets, correlation)?,
        )?;
        let contract = AssetOption::new(put.clone(), even(1.0, 8)?).on(Underlying::GeometricMean);
        let exact = exact::bermudan(&mean, vanilla, 1.0, 8)?;
        cases.push(Case { name, problem: Problem::new(basket, contract)?, exact, tolerance: 2.0 });
    }
    Ok(cases)
}

#[derive(Clone, Copy, Default)]
struct Tally {
    runs: u64,
    /// Intervals wholly under the price, and wholly over it.
    under: u64,
    over: u64,
    warned: u64,
    /// The sum of the widths, each over its tolerance.
    widths: f64,
}

impl Tally {
    fn of(case: &Case, seed: u64) -> Result<Self> {
        let strike = case.problem.contract().scale();
        let (tolerance, slack) = (1e-4 * case.tolerance * strike, REFERENCE_ERROR * strike);
        let valuation = Auto::new().tolerance(tolerance).seed(seed).price(&case.problem)?;
        let [low, high] = valuation.interval;
        // A reference's error must not excuse much of a narrow interval's.
        let slack = slack.min(0.01 * tolerance);
        Ok(Self {
            runs: 1,
            under: u64::from(high < case.exact - slack),
            over: u64::from(low > case.exact + slack),
            warned: u64::from(!valuation.warnings.is_empty()),
            widths: (high - low) / tolerance,
        })
    }

    fn merge(self, other: Self) -> Self {
        Self {
            runs: self.runs + other.runs,
            under: self.under + other.under,
            over: self.over + other.over,
            warned: self.warned + other.warned,
            widths: self.widths + other.widths,
        }
    }

    fn holds(&self) -> bool {
        is_credible(self.under + self.over, self.runs)
    }

    fn cells(&self, [name, exact, tolerance]: [String; 3], start: Instant) -> [String; 10] {
        let runs = self.runs as f64;
        [
            name,
            exact,
            tolerance,
            format!("{:.2}", self.widths / runs),
            format!("{:.1}%", 100.0 - 100.0 * (self.under + self.over) as f64 / runs),
            self.under.to_string(),
            self.over.to_string(),
            self.warned.to_string(),
            format!("{:.1}", start.elapsed().as_secs_f64()),
            verdict(self.holds()).into(),
        ]
    }
}

/// Whether so many `misses` could come of the promised rate.
pub(crate) fn is_credible(misses: u64, runs: u64) -> bool {
    chance_of_at_least(misses, runs) >= SIGNIFICANCE
}

/// The binomial chance of so many misses or more, at the promised rate.
fn chance_of_at_least(misses: u64, runs: u64) -> f64 {
    let mut log_term = runs as f64 * (1.0 - MISS_RATE).ln();
    let mut fewer = 0.0;
    for count in 0..misses {
        fewer += log_term.exp();
        log_term +=
            ((runs - count) as f64 / (count + 1) as f64 * MISS_RATE / (1.0 - MISS_RATE)).ln();
    }
    1.0 - fewer
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let wanted = arguments.name.as_deref().unwrap_or("");
    let (start, mut all, mut rows, mut short) = (Instant::now(), Tally::default(), vec![], vec![]);
    for (index, case) in cases()?.iter().enumerate().filter(|(_, case)| case.name.contains(wanted))
    {
        let (start, first) = (Instant::now(), (index as u64) << 32);
        // No two contracts share a seed, so that all runs are independent.
        let tally = (0..arguments.seeds)
            .into_par_iter()
            .map(|seed| Tally::of(case, first + u64::from(seed)))
            .try_reduce(Tally::default, |left, right| Ok(left.merge(right)))?;
        eprintln!("{}: {} of {} missed", case.name, tally.under + tally.over, tally.runs);
        let terms = [case.name.into(), format!("{:.5}", case.exact), case.tolerance.to_string()];
        rows.push(tally.cells(terms, start));
        short.extend((!tally.holds()).then_some(case.name));
        all = all.merge(tally);
    }
    if rows.is_empty() {
        return Err(format!("no contract's name holds {wanted:?}").into());
    }
    rows.push(all.cells(["all".into(), String::new(), String::new()], start));
    short.extend((!all.holds()).then_some("all together"));
    let header =
        ["", "exact", "tol. (bp)", "width/tol.", "held", "under", "over", "warned", "s", ""];
    print_columns(header, rows);
    println!(
        "{} seeds each, at a strike of 100. Exact prices are by lattice or COS. A row misses if\n\
         intervals that held 95% of the time would do as badly less than once in 1,000 runs.",
        arguments.seeds
    );
    if short.is_empty() { Ok(()) } else { Err(format!("under 95%: {}", short.join("; ")).into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_binomial_tail_is_right() {
        assert_eq!(chance_of_at_least(0, 400), 1.0);
        assert!((chance_of_at_least(1, 10) - (1.0 - 0.95_f64.powi(10))).abs() < 1e-14);
        assert!((chance_of_at_least(2, 3) - (3.0 * 0.05 * 0.05 * 0.95 + 1.25e-4)).abs() < 1e-14);
        assert!((chance_of_at_least(5001, 100_000) - 0.5).abs() < 0.01);
    }
}
