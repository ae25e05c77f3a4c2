//! How far the default method's interval reaches beyond an estimate.
//!
//! Hedged values have small, skewed and heavy-tailed errors, and the work stops as soon as the
//! interval looks narrow. A plain 1.96 standard errors then covers less than it claims. So the
//! quantile is larger, and a term in 1/n, as in Bernstein's inequality, allows for outliers that
//! the sample has not met.

use snell_models::Vanilla;
use snell_qmc::Estimate;

use crate::Policy;
use crate::basis::replication;
use crate::certify::tuning::{
    CRASH_MARGIN, EXERCISE_STAKE, FEW_EXERCISES, JUMP_STAKE, MISSED, OVERSHOOT, QUANTILE,
    SAMPLE_EDGE, WILD_SPREAD, WILD_TAIL,
};
use crate::problem::tilt::Tilt;
use crate::simulate::grid::Grid;
use crate::simulate::paths::scale;
use crate::simulate::terminal_deviations::TerminalDeviations;

/// The margin of a mean of `count` values, of which the furthest from it is `extreme` away.
pub(crate) fn margin(estimate: Estimate, extreme: f64, count: u64) -> f64 {
    QUANTILE * estimate.std_error + MISSED * extreme / count as f64
}

/// Whether the bounds draw any jumps on purpose. A hedge of options follows them by itself.
pub(super) fn draws_jumps(grid: &Grid) -> bool {
    grid.problem.rights() == 1 && !replication::is_possible(grid)
}

/// The likelihood ratio by which [`Unseen`]'s sizes are multiplied in a sample of `count` paths.
pub(crate) fn unseen_weight(grid: &Grid, count: u64) -> f64 {
    match &grid.problem.drift {
        Some(Tilt::Mixture(mixture)) => mixture.unseen_weight(MISSED / count as f64),
        _ => 1.0,
    }
}

/// How far off the value of a path could be, of a kind that a sample has not met. A hedge can fit
/// every path of a sample perfectly, and be wrong on the next.
#[derive(Clone, Copy, Default)]
pub(crate) struct Unseen {
    /// In either direction, for a path beyond the sample's range.
    outlier: f64,
    /// The same for a jump, which may also land where the policy is wrong.
    jump: f64,
    /// Upwards, for an exercise when the sample has few.
    exercise: f64,
    /// Whether no allowance can be trusted.
    pub(crate) is_wild: bool,
}

impl Unseen {
    pub(crate) fn new(policy: &Policy, seed: u64) -> Self {
        let nominal = policy.grid.drift.as_ref().and_then(|_| policy.grid.with_drift(None).ok());
        let grid = nominal.as_ref().unwrap_or(&policy.grid);
        let (model, deviations) = (grid.problem.model(), TerminalDeviations::new(grid, seed));
        let jumps = grid.has_jumps()
            || (replication::is_possible(grid) && model.lognormal_variance(0.0).is_none());
        if !(jumps || deviations.is_random()) {
            return Self::default();
        }
        if grid.has_european() {
            let premium = largest_premium(grid);
            let [outlier, jump] = if jumps {
                [CRASH_MARGIN * crash_payoff(policy).max(premium), premium]
            } else {
                [0.0; 2]
            };
            return Self { outlier, jump, exercise: premium, is_wild: false };
        }
        let strike = grid.problem.contract().scale();
        // A swap that cannot be stopped pays on every path, and has no exercise to miss.
        let may_stop = !grid.pays_flows || grid.has_early_exercise();
        // A barrier that no path has crossed is like a jump that none has met.
        let step = f64::from(grid.problem.contract().is_discontinuous()) * JUMP_STAKE;
        let overshoot = (OVERSHOOT * deviations.widest()).exp_m1().clamp(step, 1.0) * strike;
        Self {
            outlier: overshoot.max(outgrowth(grid, deviations.widest())),
            jump: f64::from(jumps) * JUMP_STAKE * strike,
            exercise: f64::from(may_stop) * EXERCISE_STAKE.max(step) * strike,
            is_wild: is_unbounded(grid)
                && (deviations.widest() > WILD_SPREAD || has_wild_tail(grid)),
        }
    }

    /// The sizes below and above the lower bound, and above the gap, after these `exercises` by node.
    pub(crate) fn sizes(&self, grid: &Grid, exercises: &[u64]) -> [f64; 3] {
        // The European control accounts exactly for exercise at maturity.
        let counted = &exercises[..exercises.len() - usize::from(grid.has_european())];
        let exercise = f64::from(counted.iter().sum::<u64>() < FEW_EXERCISES) * self.exercise;
        let either = self.outlier.max(self.jump);
        let jump = if draws_jumps(grid) { 0.0 } else { self.jump };
        [either, either.max(exercise), jump.max(exercise)]
    }
}

/// The most by which the payoff exceeds the European value, up to twice the strike or the spot, or
/// to twice the spot at which it first does.
fn largest_premium(grid: &Grid) -> f64 {
    const SPOTS: usize = 48;
    let (strike, mut paths) = (grid.problem.contract().scale(), grid.today.repeated(SPOTS));
    let spots: [f64; SPOTS] =
        std::array::from_fn(|rung| strike * (0.25 * rung as f64 - 5.0).exp2());
    paths.state.row_mut(0).copy_from_slice(&spots);
    let (mut payoffs, mut premiums) = ([0.0; SPOTS], [0.0_f64; SPOTS]);
    for node in (1..grid.last()).filter(|&node| grid.decides(node)) {
        grid.value_european(node, &mut paths);
        grid.write_payoffs(node, &paths, &mut payoffs);
        for ((premium, payoff), european) in
            premiums.iter_mut().zip(payoffs).zip(paths.european.row(0))
        {
            *premium = premium.max(payoff - european);
        }
    }
    // Smaller premiums are the European value's own error.
    let rungs = spots
        .into_iter()
        .zip(premiums)
        .filter(|(spot, premium)| *premium > 1e-7 * spot.max(strike));
    let first = rungs.clone().next().map_or(0.0, |rung| rung.0);
    let end = 2.0 * first.max(strike).max(grid.today.state.row(0)[0]);
    rungs.filter(|rung| rung.0 <= end).map(|rung| rung.1).fold(0.0, f64::max)
}

/// What the hedge of a typical date pays if the spot falls to zero. A sample without crashes leaves
/// that to extrapolation.
fn crash_payoff(policy: &Policy) -> f64 {
    let portfolios = (0..policy.rules.len()).filter_map(|node| policy.rule(node)?.option_hedge());
    let squares: f64 = portfolios.map(|portfolio| portfolio.payoff(0.0).powi(2)).sum();
    (squares / policy.rules.len() as f64).sqrt()
}

/// Whether a real part of the asset's value lies in prices far above its forward, as it does when
/// a stochastic variance makes the second moment infinite. The quartiles show nothing of that.
fn has_wild_tail(grid: &Grid) -> bool {
    let (model, maturity) = (grid.problem.model(), grid.nodes[grid.last()].time);
    let far_share = || {
        let market = model.market().filter(|_| model.lognormal_variance(maturity).is_none())?;
        let forward = market.spots()[0] * market.carry(0, 0.0, maturity).exp();
        let call = model.european_price(Vanilla::call(forward / WILD_TAIL).ok()?, maturity)?;
        Some(call / (forward * market.discount(maturity)))
    };
    far_share().is_some_and(|share| share > WILD_TAIL)
}

/// Whether the payoff at maturity grows with the assets.
fn is_unbounded(grid: &Grid) -> bool {
    scaled_payoff(grid, 1e9) > 1e3 * grid.problem.contract().scale()
}

/// How far a payoff that outgrows the assets, such as a square, leaves its tangent just beyond a
/// sample's range. A hedge goes straight on from there. It is 0 for any other payoff.
fn outgrowth(grid: &Grid, deviation: f64) -> f64 {
    let payoff = |factor: f64| scaled_payoff(grid, factor);
    let beyond = |side: f64| {
        let [far, farther] = [1e6_f64, 1e9].map(|factor| payoff(factor.powf(side)).abs());
        let linear = if side > 0.0 { 1e3 } else { 1.0 };
        let [inner, edge, outer] = SAMPLE_EDGE.map(|score| (side * score * deviation).exp());
        let slope = (payoff(edge) - payoff(inner)) / (edge - inner);
        let excess = (payoff(outer) - payoff(edge) - slope * (outer - edge)).abs();
        if farther > 2.0 * linear * far && excess.is_finite() { excess } else { 0.0 }
    };
    beyond(1.0).max(beyond(-1.0))
}

/// The payoff at maturity, with today's assets and state all multiplied by `factor`.
fn scaled_payoff(grid: &Grid, factor: f64) -> f64 {
    let (mut paths, mut payoff) = (grid.today.clone(), [0.0]);
    let assets = paths.state.iter_mut().take(grid.problem.model().assets());
    assets.chain(paths.own.iter_mut()).for_each(|row| scale(row, factor));
    grid.write_payoffs(grid.last(), &paths, &mut payoff);
    payoff[0]
}
