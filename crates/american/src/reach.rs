//! How far the default method's interval reaches beyond an estimate.
//!
//! Hedged values have small, skewed and heavy-tailed errors, and the work stops as soon as the
//! interval looks narrow. A plain 1.96 standard errors then covers less than it claims. So the
//! quantile is larger, and a term in 1/n, as in Bernstein's inequality, allows for outliers that
//! the sample has not met.

use snell_qmc::Estimate;

use crate::grid::Grid;
use crate::paths::scale;
use crate::shift::Drift;

/// Standard errors on each side.
pub(crate) const QUANTILE: f64 = 2.1;
/// How many more values like its most extreme one a sample is taken to have missed.
const MISSED: f64 = 2.0;
/// With fewer exercises than this, a sample says too little of what they are worth.
const FEW_EXERCISES: u64 = 16;
/// What a rare exercise is taken to pay, as a share of the strike, where nothing bounds it.
const USUAL_STAKE: f64 = 0.1;

/// The reach of a mean of `count` values, of which the furthest from it is `extreme` away.
pub(crate) fn reach(estimate: Estimate, extreme: f64, count: u64) -> f64 {
    QUANTILE * estimate.std_error + MISSED * extreme / count as f64
}

/// What one path could gain that a sample with these `exercises` by node would not show: 0 unless
/// they are rare.
pub(crate) fn unseen_gain(grid: &Grid, exercises: &[u64]) -> f64 {
    // A swap that cannot be stopped pays on every path, and has no exercise to miss.
    if grid.pays_flows && !grid.has_early_exercise() {
        return 0.0;
    }
    // The European control accounts exactly for exercise at maturity.
    let counted = &exercises[..exercises.len() - usize::from(grid.has_european())];
    let weight = grid.drift.as_ref().map_or(1.0, Drift::paying_ratio);
    if counted.iter().sum::<u64>() >= FEW_EXERCISES {
        0.0
    } else if grid.has_european() {
        largest_premium(grid) * weight
    } else {
        USUAL_STAKE * grid.problem.contract().scale() * weight
    }
}

/// The most by which the payoff exceeds the European value, from a spot of 0 to twice the strike.
fn largest_premium(grid: &Grid) -> f64 {
    const SPOTS: usize = 17;
    let mut paths = grid.today.repeated(SPOTS);
    let spots = paths.state.row_mut(0);
    spots.iter_mut().zip(0..).for_each(|(spot, step)| *spot = f64::from(step));
    scale(spots, 2.0 * grid.problem.contract().scale() / (SPOTS - 1) as f64);
    let (mut payoffs, mut largest) = ([0.0; SPOTS], 0.0_f64);
    for node in (1..grid.last()).filter(|&node| grid.decides(node)) {
        grid.value_european(node, &mut paths);
        grid.write_payoffs(node, &paths, &mut payoffs);
        for (payoff, european) in payoffs.iter().zip(paths.european.row(0)) {
            largest = largest.max(payoff - european);
        }
    }
    largest
}
