//! The jobs that the engine and memory benchmarks share.

use snell::models::Error;
use snell::prelude::*;

/// Longstaff and Schwartz's first put: spot 36, strike 40.
pub(crate) fn put(schedule: Result<Schedule, Error>) -> Problem {
    valid(|| {
        let model = BlackScholes::new(Market::new(36.0, 0.06)?, 0.2)?;
        Problem::new(model, AssetOption::new(Payoff::put(40.0)?, schedule?))
    })
}

/// Broadie and Glasserman's call on the largest of some independent assets.
pub(crate) fn max_call(assets: usize) -> Problem {
    valid(|| {
        let market = Market::basket(&vec![100.0; assets], 0.05)?.with_dividend_yield(0.1)?;
        let independent = Correlation::uniform(assets, 0.0)?;
        let model = BlackScholes::basket(market, vec![0.2; assets], independent)?;
        let call = AssetOption::new(Payoff::call(100.0)?, Schedule::even(3.0, 9)?);
        Problem::new(model, call.on(Underlying::Max))
    })
}

/// Antithetic paths and a cubic, in sample.
pub(crate) fn classic(paths: usize) -> Lsm {
    Lsm::new().paths(paths).features(Features::polynomials(Family::Monomial, 3))
}

fn valid(build: impl FnOnce() -> Result<Problem, snell::american::Error>) -> Problem {
    build().expect("the inputs are valid")
}
