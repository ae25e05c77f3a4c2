//! Which dual to start with, and what a deeper one would give.
//!
//! From the cheapest: the hedge alone, one-step nesting, and nested paths that run until they stop.
//! The first two cost in proportion to the dates, and the last to their square.

use crate::Policy;
use crate::bounds::dual::{Gap, MAX_INNER_PATHS, Nesting};
use crate::certify::tuning::{
    CURED_SHARE, DEEPENING, DEEPER_COST, FIRST_INNER_PATHS, FULL_NESTING_BIAS, FULL_NESTING_COST,
    MANY_DATES,
};

/// A forecast for another dual on as many outer paths.
pub(super) struct Deeper {
    pub(super) nesting: Nesting,
    pub(super) gap: f64,
    /// Its margin over the present one.
    pub(super) spread: f64,
    /// In path-steps.
    pub(super) cost: f64,
}

/// The first dual for a policy, whose hedge leaves a path this `noise`, in tolerances.
pub(super) fn first(
    policy: &Policy,
    is_tabular: bool,
    noise: f64,
    earlier: Option<Nesting>,
) -> Nesting {
    let options = (0..policy.rules.len())
        .any(|node| policy.rule(node).is_some_and(|rule| rule.option_hedge().is_some()));
    let is_linear = policy.is_hedged && !policy.uses_european && !options;
    let has_many_dates = policy.grid.early_dates() >= MANY_DATES;
    match earlier {
        _ if !is_linear => full(noise),
        Some(Nesting::Full(_)) if !has_many_dates || policy.rights.is_some() => full(noise),
        Some(Nesting::Full(_)) => Nesting::OneStep(0),
        Some(linear) => linear,
        None if policy.rights.is_some() && has_many_dates => Nesting::OneStep(4),
        None if is_tabular || has_many_dates => Nesting::OneStep(0),
        None => full(noise),
    }
}

/// The part of a gap that a better fit could cure.
pub(super) fn faults(gap: &Gap) -> f64 {
    let value = gap.estimate().value;
    match gap.nesting() {
        // The hedge errs by its fit and by its few instruments, and nothing tells them apart.
        Nesting::OneStep(0) => 0.5 * value,
        _ => value - gap.noise().value.min(value).max(0.0),
    }
}

/// The duals that could follow `gap`, where a path has this standard `deviation`: `noise` tolerances.
pub(super) fn deeper(policy: &Policy, gap: &Gap, deviation: f64, noise: f64) -> Vec<Deeper> {
    let (value, cost) = (gap.estimate().value, gap.work() as f64);
    let quieter = value - CURED_SHARE * (value - faults(gap));
    let forecast = |nesting, gap: f64, cost| Deeper {
        nesting,
        gap,
        spread: if value > 0.0 { (gap / value).sqrt() } else { 1.0 },
        cost,
    };
    let mut choices = Vec::new();
    match gap.nesting() {
        Nesting::Full(paths) => {
            let deeper = Nesting::Full(DEEPENING * paths);
            choices.push(Deeper {
                spread: 1.0,
                ..forecast(deeper, quieter, DEEPER_COST * DEEPENING as f64 * cost)
            });
        }
        Nesting::OneStep(paths) => {
            let (more, each) = (DEEPENING * paths.max(2), cost / (1 + paths) as f64);
            let left = if paths == 0 { (1.0 - CURED_SHARE) * value } else { quieter };
            choices.push(forecast(Nesting::OneStep(more), left, each * (1 + more) as f64));
            let (dates, scale) =
                (policy.grid.early_dates() as f64, policy.grid.problem.contract().scale());
            // With many dates it is the last resort, since its cost grows with their square.
            let is_early = paths == 0 && policy.grid.early_dates() >= MANY_DATES;
            let multiples = if is_early { &[][..] } else { &[1, DEEPENING, DEEPENING.pow(2)] };
            for paths in multiples.iter().map(|by| by * full(noise).inner_paths()) {
                let bias = FULL_NESTING_BIAS * dates * deviation.powi(2) / (scale * paths as f64);
                let left = (1.0 - CURED_SHARE).powi(2) * value + bias;
                let walks = FULL_NESTING_COST * dates * paths as f64;
                // It starts small all the same, which shows cheaply what the policy itself loses.
                choices.push(forecast(full(noise), left, each * (1.0 + walks)));
            }
        }
    }
    choices.retain(|choice| choice.nesting.inner_paths() <= MAX_INNER_PATHS);
    choices
}

fn full(noise: f64) -> Nesting {
    Nesting::Full((noise as usize).clamp(FIRST_INNER_PATHS[0], FIRST_INNER_PATHS[1]))
}
