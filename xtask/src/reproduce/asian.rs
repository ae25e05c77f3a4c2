//! Longstaff and Schwartz (2001), §4: the American-Bermuda-Asian call.

use snell::prelude::*;

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] =
    &[("ls-3", "A call on a seasoned average, with a lock-out", averages)];

/// The average so far and the spot; then the American and the European values, each as printed for
/// finite differences and as computed. The computed ones are by backward quadrature over the price
/// and the average, with 200 steps. Its American values move by 1e-4 at most from 330 × 301 nodes
/// to 560 × 501.
const CALLS: [(f64, f64, [f64; 2], [f64; 2]); 15] = [
    (90.0, 80.0, [0.949, 0.9614], [0.949, 0.9496]),
    (90.0, 90.0, [3.267, 3.3151], [3.230, 3.2314]),
    (90.0, 100.0, [7.889, 7.8917], [7.569, 7.5699]),
    (90.0, 110.0, [14.538, 14.5371], [13.775, 13.7749]),
    (90.0, 120.0, [22.423, 22.4285], [21.196, 21.1947]),
    (100.0, 80.0, [1.108, 1.1027], [1.082, 1.0828]),
    (100.0, 90.0, [3.710, 3.7062], [3.567, 3.5690]),
    (100.0, 100.0, [8.658, 8.6680], [8.151, 8.1528]),
    (100.0, 110.0, [15.717, 15.7189], [14.558, 14.5569]),
    (100.0, 120.0, [23.811, 23.8146], [22.097, 22.0954]),
    (110.0, 80.0, [1.288, 1.2672], [1.232, 1.2323]),
    (110.0, 90.0, [4.136, 4.1891], [3.933, 3.9342]),
    (110.0, 100.0, [9.821, 9.8258], [8.764, 8.7647]),
    (110.0, 110.0, [17.399, 17.3833], [15.361, 15.3602]),
    (110.0, 120.0, [25.453, 25.4556], [23.009, 23.0077]),
];

fn call(so_far: f64, spot: f64, schedule: Schedule) -> Result<Problem> {
    let model = BlackScholes::new(Market::new(spot, 0.06)?, 0.2)?;
    let option = AssetOption::new(Payoff::call(100.0)?, schedule);
    Ok(Problem::new(model, option.with_average(Average::seasoned(0.25, so_far)?)?)?)
}

fn averages(table: &mut Table) -> Result {
    let paths = if table.full { 50_000 } else { 20_000 };
    let plain = Lsm::new().paths(paths).features(Features::polynomials(Family::PlainLaguerre, 3));
    let auto = Auto::new().bounds(false).tolerance(if table.full { 0.005 } else { 0.03 });
    for (seed, (so_far, spot, american, european)) in (0..).zip(CALLS) {
        let early = call(so_far, spot, Schedule::even(2.0, 200)?.with_first_exercise(0.25)?)?;
        let late = call(so_far, spot, Schedule::european(2.0)?)?;
        let (plain, auto) = (plain.clone().seed(seed), auto.clone().seed(seed));
        for (name, valuation, [printed, exact], loss) in [
            ("American, lsm", plain.price(&early)?, american, 0.05),
            ("American, auto", auto.price(&early)?, american, 0.02),
            ("European", plain.price(&late)?, european, 0.0),
        ] {
            let row = Row::new(format!("A={so_far} S={spot}, {name}"), valuation.price);
            table.add(row.printed(printed).exact(exact).bias(-loss, 0.0));
        }
    }
    table.note(format!(
        "lsm has {paths} antithetic paths (--full has the paper's 50,000) and 100 dates a year. Its"
    ));
    table.note(
        "basis is cubic in the projected average and the spot over the average: ten functions to",
    );
    table.note(
        "the paper's eight. The allowances are for what a fitted policy loses. The printed column",
    );
    table.note("is the paper's finite differences, whose American values are out by up to 0.05.");
    Ok(())
}
