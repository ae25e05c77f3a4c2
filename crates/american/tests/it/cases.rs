//! Problems that several tests share. Exact Bermudan prices here come from Fourier time-stepping
//! on 2^17 nodes, and American ones from QuantLib's fixed-point engine.

use snell_american::{Auto, Estimate, Problem, Valuation};
use snell_contracts::{AssetOption, Payoff, Schedule};
use snell_models::{BlackScholes, Market, Side, Vanilla};

/// Longstaff and Schwartz's first put: spot 36, strike 40, 50 dates.
pub(crate) const PUT: f64 = 4.477811;

pub(crate) fn put() -> Problem {
    option(Side::Put, [36.0, 40.0, 0.06, 0.0, 0.2], Schedule::even(1.0, 50).unwrap())
}

/// `inputs` are the spot, strike, rate, dividend yield and volatility.
pub(crate) fn option(side: Side, inputs: [f64; 5], schedule: Schedule) -> Problem {
    let [spot, strike, rate, dividend_yield, volatility] = inputs;
    let market = Market::new(spot, rate).unwrap().with_dividend_yield(dividend_yield).unwrap();
    let payoff = Payoff::from(Vanilla::new(side, strike).unwrap());
    Problem::new(BlackScholes::new(market, volatility).unwrap(), AssetOption::new(payoff, schedule))
        .unwrap()
}

/// Asserts that `estimate` is within four standard errors of `exact`, after a `bias` in this range.
#[track_caller]
pub(crate) fn assert_near(estimate: Estimate, exact: f64, bias: [f64; 2]) {
    let (error, limit) = (estimate.value - exact, 4.0 * estimate.std_error);
    assert!(error >= bias[0] - limit && error <= bias[1] + limit, "{estimate:?} against {exact}");
}

pub(crate) fn on_threads<R: Send>(threads: usize, task: impl FnOnce() -> R + Send) -> R {
    rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(task)
}

/// Asserts that `auto` meets its tolerance on so many `seeds`, and that its intervals hold `exact` as
/// often as they should. A miss must be a near one. Returns the last result.
#[track_caller]
pub(crate) fn assert_covers(auto: Auto, problem: &Problem, exact: f64, seeds: u64) -> Valuation {
    let price = |seed| auto.clone().seed(seed).price(problem).unwrap();
    let (mut results, mut misses): (Vec<Valuation>, f64) = ((0..seeds).map(price).collect(), 0.0);
    for Valuation { interval: [low, high], warnings, .. } in &results {
        let distance = (low - exact).max(exact - high);
        assert!(warnings.is_empty(), "{warnings:?}");
        assert!(distance <= 0.5 * (high - low), "{exact} is far from [{low}, {high}]");
        misses += f64::from(distance > 0.0);
    }
    let expected = 0.05 * seeds as f64;
    assert!(misses <= (expected + 3.0 * expected.sqrt()).max(1.0), "{misses} of {seeds} miss");
    results.pop().unwrap()
}
