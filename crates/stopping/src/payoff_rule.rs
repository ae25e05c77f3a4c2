//! The fast path, for a call or a put on the one variable.
//!
//! Where the payoff is linear in the variable, their polynomials are the same functions. So the
//! payoffs alone are held, and each pass is one vector loop over all the paths.

use snell_regress::LeastSquares;

use crate::block::{Block, PATHS};
use crate::rule::{Rule, sum};
use crate::{Error, Simulation};

/// The highest degree that the regression's fused loop has.
pub(crate) const MAX_DEGREE: usize = 4;
/// The pilot is so many runs of paths, evenly spread.
const RUNS: usize = 16;
/// Paths in the money that must be seen on a line, beyond the two that draw each date's.
const WITNESSES: usize = 100;
/// How far a payoff may lie off the line, as a share of their range. It allows for single precision.
const ROUNDING: f64 = 1e-4;

/// A typical payoff, if at every date the pilot's positive payoffs are linear in the one variable.
/// A path that it missed makes the policy a little worse at most, and no bound wrong.
pub(crate) fn unit(simulation: &impl Simulation) -> Option<f64> {
    let [paths, dates, 1] = simulation.shape() else { return None };
    let (mut witnesses, mut unit) = (0, 0.0_f64);
    let length = paths.min(PATHS) / RUNS;
    let (mut payoffs, mut values) = (vec![0.0; RUNS * length], vec![0.0; RUNS * length]);
    for date in 0..dates {
        for run in 0..RUNS {
            let (first, place) = (run * (paths / RUNS), run * length..(run + 1) * length);
            simulation.payoffs(first..first + length, date, &mut payoffs[place.clone()]);
            simulation.features(first..first + length, date, 0, &mut values[place]);
        }
        let points = || payoffs.iter().zip(&values).filter(|point| *point.0 > 0.0);
        let by_payoff = |a: &(&f64, &f64), b: &(&f64, &f64)| a.0.total_cmp(b.0);
        let Some((low, high)) = points().min_by(by_payoff).zip(points().max_by(by_payoff)) else {
            continue;
        };
        let is_on_line = |(payoff, value): (&f64, &f64)| {
            let share = (value - low.1) / (high.1 - low.1);
            // Paths that are all alike, as they are today, lie on any line.
            (payoff, value) == low
                || ((payoff - low.0) / (high.0 - low.0) - share).abs() <= ROUNDING
        };
        if !points().all(is_on_line) {
            return None;
        }
        witnesses += points().filter(|&point| point != low && point != high).count();
        unit = unit.max(*high.0);
    }
    (witnesses >= WITNESSES && unit.recip().is_normal()).then_some(unit)
}

/// Regresses the cash at `date` on powers of the payoff over `unit`. See [`Rule::fit`].
pub(crate) fn fit(
    degree: usize,
    unit: f64,
    blocks: &[Block],
    date: usize,
) -> Result<Option<Rule>, Error> {
    let add = |sums: &mut LeastSquares, _: &mut _, block: &Block| {
        Ok(sums.add_powers(block.payoffs(date), 0.0, unit.recip(), block.cash())?)
    };
    let sums = sum(degree + 1, blocks, add)?;
    if sums.observations() <= degree as u64 + 1 {
        return Ok(None);
    }
    let coefficients = sums.solve()?.coefficients(0).to_vec();
    Ok(Some(Rule { scales: vec![[0.0, unit.recip()]], coefficients }))
}

/// See [`Rule::apply`].
pub(crate) fn apply(rule: &Rule, block: &mut Block, date: usize) {
    let (mut powers, factor) = ([0.0; MAX_DEGREE + 1], rule.scales[0][1]);
    powers[..rule.coefficients.len()].copy_from_slice(&rule.coefficients);
    let [c0, c1, c2, c3, c4] = powers;
    block.settle_all(
        date,
        #[inline(always)]
        move |payoff| {
            let z = payoff * factor;
            c4.mul_add(z, c3).mul_add(z, c2).mul_add(z, c1).mul_add(z, c0)
        },
    );
}
