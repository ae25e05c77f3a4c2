//! West (2012), chapters 2 to 5: a Black-Scholes put with 30 dates.

use std::sync::Arc;

use snell::prelude::*;

use super::Reproduction;
use crate::table::{Row, Table};
use crate::{Result, exact};

pub(super) const TABLES: &[Reproduction] = &[
    ("west-2.1", "Tsitsiklis-Van Roy regression against least-squares Monte Carlo", regression),
    ("west-3.1", "Rasmussen's control on 256 paths", rasmussen),
    ("west-4.1", "The stochastic mesh on 256 paths", mesh),
    ("west-5.1", "The dual upper bound by the number of nested paths", dual),
];

const SPOT: f64 = 135.0;
const DATES: usize = 30;
const STRIKES: [f64; 5] = [85.0, 130.0, 135.0, 140.0, 185.0];

/// One of the thesis's puts, which may be exercised today.
pub(super) struct Put {
    pub(super) strike: f64,
    pub(super) problem: Problem,
    pub(super) exact: f64,
}

pub(super) fn market() -> Result<Market> {
    Ok(Market::new(SPOT, 0.1)?.with_dividend_yield(0.02)?)
}

/// The puts at the five strikes.
pub(super) fn puts(model: impl Model + 'static) -> Result<Vec<Put>> {
    let model: Arc<dyn Model> = Arc::new(model);
    STRIKES.into_iter().map(|strike| put(model.clone(), strike)).collect()
}

fn put(model: Arc<dyn Model>, strike: f64) -> Result<Put> {
    let schedule = Schedule::even(1.0, DATES)?.with_exercise_now();
    let problem =
        Problem::shared(model, Arc::new(AssetOption::new(Payoff::put(strike)?, schedule)))?;
    Ok(Put { strike, exact: exact::price(&problem)?, problem })
}

fn lognormal() -> Result<BlackScholes> {
    Ok(BlackScholes::new(market()?, 0.3)?)
}

/// Eight Laguerre polynomials, on all of the bridged Sobol' paths.
pub(super) fn plain(paths: usize) -> Lsm {
    let features = Features::polynomials(Family::PlainLaguerre, 7);
    Lsm::new().paths(paths).sampling(Sampling::Sobol).features(features).all_paths(true)
}

pub(super) fn controlled(paths: usize) -> Lsm {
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
    for (put, [tree, regression, lsm]) in puts(lognormal()?)?.into_iter().zip(printed) {
        let Put { strike, problem, exact } = put;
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
    for (put, [lsm, rasmussen]) in puts(lognormal()?)?.into_iter().zip(printed) {
        let Put { strike, problem, exact } = put;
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

fn mesh(table: &mut Table) -> Result {
    let printed = [
        [0.4528, 0.4405],
        [10.6110, 9.4038],
        [12.9573, 11.5308],
        [15.4947, 13.9470],
        [52.0216, 48.1773],
    ];
    add_meshes(table, "Black-Scholes", &puts(lognormal()?)?, printed)?;
    table.note(MESH_NOTE);
    Ok(())
}

pub(super) const MESH_NOTE: &str = "\
The mean of eight meshes of 256 paths, and 2,048 fresh paths. The high estimator is judged by its
sign; the thesis draws Sobol' points, and these meshes do not. The low one may lose 0.2% of the
strike, or 0.02% with the control. The thesis's follows one mesh, and does not exercise today.";

/// Both estimators for each put, beside the `printed` high and low ones, and again with the control.
pub(super) fn add_meshes(
    table: &mut Table,
    model: &str,
    puts: &[Put],
    printed: [[f64; 2]; 5],
) -> Result {
    let mut biases = [0.0; 2];
    for (&Put { strike, ref problem, exact }, printed) in puts.iter().zip(printed) {
        let mut estimate =
            |control: Control, [high, low]: [&str; 2], loss: f64| -> Result<[Row; 2]> {
                let mesh = Mesh::new().paths(256).pricing_paths(2048).control(control);
                let valuation = mesh.price(problem)?;
                let upper = valuation.upper.ok_or("no high estimator")?;
                biases[usize::from(control == Control::Premium)] += upper.value - exact;
                Ok([
                    Row::new(high, upper).exact(exact).bias(0.0, f64::INFINITY),
                    Row::new(low, valuation.price).exact(exact).bias(-loss * strike, 0.0),
                ])
            };
        let rows = estimate(Control::None, [&format!("{model} K={strike} high"), "  low"], 0.002)?;
        rows.into_iter().zip(printed).for_each(|(row, printed)| table.add(row.printed(printed)));
        let rows = estimate(Control::Premium, ["  high, controlled", "  low, controlled"], 2e-4)?;
        rows.into_iter().for_each(|row| table.add(row));
    }
    let claim = format!("Under {model} the control removes over 80% of the high bias");
    table.claim(claim, biases[1] < 0.2 * biases[0]);
    Ok(())
}

fn dual(table: &mut Table) -> Result {
    let Put { problem, exact, .. } = put(Arc::new(lognormal()?), SPOT)?;
    let fitted = controlled(4096).dispersed(true).price(&problem)?.policy.ok_or("no policy")?;
    let policy = fitted.boundary()?.monotone(Side::Put).policy(&problem)?;
    let lower = policy.lower_bound(1 << 16, Sampling::Sobol, 0)?.price;
    table.add(Row::new("low estimate", lower).exact(exact).bias(-1e-3 * exact, 0.0));
    for (nested, printed) in [(10, 16.324), (100, 14.471), (1000, 14.159)] {
        let bounds = Dual::new(512, nested)?.bounds(&policy, 1 << 16, Sampling::Sobol, 0)?;
        let upper = bounds.upper.ok_or("no upper bound")?;
        let row = Row::new(format!("dual, P={nested}"), upper).printed(printed);
        table.add(row.exact(exact).bias(0.0, 0.005 * exact));
    }
    table.note("The policy is the monotone boundary of a dispersed LSM-Rasmussen fit (§5.1).");
    table.note(
        "512 outer paths. The policy's faults and nested noise are allowed 0.5% of the price.",
    );
    table.note("The printed values are no target: (5.2) leaves its increments undiscounted.");
    Ok(())
}
