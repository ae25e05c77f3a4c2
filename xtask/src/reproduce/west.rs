//! West (2012), chapters 2, 3 and 5: regression methods on a Black-Scholes put with 30 dates.

use snell::prelude::*;

use super::Reproduction;
use crate::table::{Row, Table};
use crate::{Result, exact};

pub(super) const TABLES: &[Reproduction] = &[
    ("west-2.1", "Tsitsiklis-Van Roy regression against least-squares Monte Carlo", regression),
    ("west-3.1", "Rasmussen's control on 256 paths", rasmussen),
    ("west-5.1", "The dual upper bound by the number of nested paths", dual),
];

const SPOT: f64 = 135.0;
const DATES: usize = 30;
const STRIKES: [f64; 5] = [85.0, 130.0, 135.0, 140.0, 185.0];

/// The put, which may be exercised today, and its exact price.
fn put(strike: f64) -> Result<(Problem, f64)> {
    let model = BlackScholes::new(Market::new(SPOT, 0.1)?.with_dividend_yield(0.02)?, 0.3)?;
    let waiting = exact::bermudan(&model, Vanilla::new(Side::Put, strike)?, 1.0, DATES)?;
    let schedule = Schedule::even(1.0, DATES)?.with_exercise_now();
    let problem = Problem::new(model, AssetOption::new(Payoff::put(strike)?, schedule))?;
    Ok((problem, waiting.max(strike - SPOT)))
}

/// Eight Laguerre polynomials, on all of the bridged Sobol' paths.
fn plain(paths: usize) -> Lsm {
    let features = Features::polynomials(Family::Laguerre, 7);
    Lsm::new().paths(paths).sampling(Sampling::Sobol).features(features).all_paths(true)
}

fn controlled(paths: usize) -> Lsm {
    plain(paths).control(Control::Functional).european_floor(true)
}

fn regression(table: &mut Table) -> Result {
    let printed = [
        [0.4391, 0.9252, 0.4434],
        [9.6090, 10.2102, 9.6489],
        [11.8490, 12.4912, 11.9490],
        [14.3803, 15.0600, 14.5279],
        [50.0, 50.0, 50.0],
    ];
    let mut errors = [0.0; 2];
    for (strike, [tree, regression, lsm]) in STRIKES.into_iter().zip(printed) {
        let (problem, exact) = put(strike)?;
        table.add(Row::value(format!("K={strike} reference"), exact).printed(tree).within(2e-3));
        let fitted = plain(4096).fitted_values(true).price(&problem)?.price;
        let row = Row::new("  regression", fitted).printed(regression);
        table.add(row.exact(exact).bias(0.0, 0.01 * strike));
        let realised = plain(4096).price(&problem)?.price;
        table.add(Row::new("  LSM", realised).printed(lsm).exact(exact).within(1e-3 * strike));
        errors[0] += (fitted.value - exact).abs();
        errors[1] += (realised.value - exact).abs();
    }
    table.claim("LSM is closer than regression over the five strikes", errors[1] < errors[0]);
    table.note(
        "4,096 paths, in sample. Regression is biased high, and is allowed 1% of the strike.",
    );
    table
        .note("LSM's bias has either sign, and is allowed 0.1%. The printed tree is off by 0.001.");
    Ok(())
}

fn rasmussen(table: &mut Table) -> Result {
    let printed = [
        [0.4549, 0.4364],
        [10.1323, 9.6218],
        [12.5220, 11.8671],
        [15.0654, 14.3891],
        [50.81, 50.0],
    ];
    let mut errors = [0.0; 2];
    for (strike, [lsm, rasmussen]) in STRIKES.into_iter().zip(printed) {
        let (problem, exact) = put(strike)?;
        let crude = plain(256).price(&problem)?.price;
        let row = Row::new(format!("K={strike} LSM"), crude).printed(lsm);
        table.add(row.exact(exact).bias(0.0, 0.01 * strike));
        let price = controlled(256).price(&problem)?.price;
        let row = Row::new("  LSM-Rasmussen", price).printed(rasmussen);
        table.add(row.exact(exact).within(3e-4 * strike));
        errors[0] += (crude.value - exact).abs();
        errors[1] += (price.value - exact).abs();
    }
    table.claim("The control removes over half of the error", errors[1] < 0.5 * errors[0]);
    table.note("In sample, where foresight on so few paths is allowed 1% of the strike.");
    table.note("With the control the allowance is 0.03%.");
    Ok(())
}

fn dual(table: &mut Table) -> Result {
    let (problem, exact) = put(SPOT)?;
    let policy = controlled(4096).dispersed(true).price(&problem)?.policy.ok_or("no policy")?;
    let lower = policy.lower_bound(1 << 16, Sampling::Sobol, 0)?.price;
    table.add(Row::new("low estimate", lower).exact(exact).bias(-1e-3 * exact, 0.0));
    for (nested, printed) in [(10, 16.324), (100, 14.471), (1000, 14.159)] {
        let bounds = Dual::new(512, nested)?.bounds(&policy, 1 << 16, Sampling::Sobol, 0)?;
        let upper = bounds.upper.ok_or("no upper bound")?;
        let row = Row::new(format!("dual, P={nested}"), upper).printed(printed);
        table.add(row.exact(exact).bias(0.0, 0.005 * exact));
    }
    table.note(
        "512 outer paths. The policy's faults and nested noise are allowed 0.5% of the price.",
    );
    table.note("The printed values are no target: (5.2) leaves its increments undiscounted.");
    Ok(())
}
