//! Upper bounds whose cost is linear in the dates.
//!
//! For any martingale M from 0, the mean of max (Z − M) over the dates is at least the price, where
//! Z is all that stopping at a date would have paid (Rogers 2002; Haugh and Kogan 2004). Z − M at
//! the policy's own date has the policy's value for its mean, so their difference is a gap.
//!
//! M is either the policy's hedge, or the martingale part of its fitted value: each step's change
//! less the mean change on a few hedged inner steps. The inner noise has mean zero, so M is still a
//! martingale. Both gaps are of the first order in the fit's errors, where full nesting's is of the
//! second: they suit a close fit, or many dates.

use snell_models::Block;

use crate::Policy;
use crate::bounds::hedged_step;
use crate::simulate::paths::{Paths, add_scaled, larger, map, update};
use crate::simulate::sampling::{Source, indices};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};

/// One outer path under one martingale.
#[derive(Clone, Copy)]
struct Track {
    /// The flows so far, less the martingale.
    cash: f64,
    /// The largest Z − M so far.
    best: f64,
    /// Z − M where the policy stopped.
    taken: Option<f64>,
}

/// The gap on each of `count` outer paths, from all the `inner_paths` and from each half of them.
/// Their number must be even. With none, the martingale is the hedge. The policy must not use the
/// European value.
pub(super) fn gaps(
    policy: &Policy,
    count: usize,
    inner_paths: usize,
    [outer_source, inner_source]: [&mut Source; 2],
    workspace: &mut Workspace,
) -> Vec<[f64; 3]> {
    let (grid, labels) = (&*policy.grid, indices(count));
    let start = Track { cash: 0.0, best: f64::NEG_INFINITY, taken: None };
    let mut tracks = vec![vec![start; count]; if inner_paths > 0 { 3 } else { 1 }];
    let (mut outer, mut inner, mut holdings) =
        (grid.today.repeated(count), Paths::default(), Block::default());
    // Until the first date, the martingale adds the same to every term.
    let first = (1..=grid.last()).find(|&node| grid.decides(node)).unwrap_or(grid.last());
    let mut cash = vec![0.0; count];
    for node in 0..first {
        outer_source.draw(grid, node, &labels, &mut workspace.shocks);
        grid.advance(node, &mut outer, &mut workspace.shocks, &mut workspace.flows);
    }
    policy.assess(first, &outer, workspace);
    for node in first..=grid.last() {
        if grid.decides(node) {
            tracks
                .iter_mut()
                .for_each(|tracks| decide(policy, node, &outer, &workspace.choice, tracks));
        }
        if node == grid.last() {
            break;
        }
        if inner_paths == 0 {
            cash.fill(0.0);
            hedged_step::take(
                policy,
                node,
                &mut outer,
                outer_source,
                &labels,
                &mut cash,
                workspace,
            );
            tracks[0].iter_mut().zip(&cash).for_each(|(track, cash)| track.cash += cash);
            policy.assess(node + 1, &outer, workspace);
            continue;
        }
        holdings.copy_from(&workspace.rule.holdings);
        let mut means = [vec![0.0; count], vec![0.0; count]];
        for index in 0..inner_paths {
            inner.copy_from(&outer);
            workspace.rule.holdings.copy_from(&holdings);
            cash.fill(0.0);
            hedged_step::take(
                policy,
                node,
                &mut inner,
                inner_source,
                &labels,
                &mut cash,
                workspace,
            );
            add_scaled(&mut cash, 1.0, &fitted_values(policy, node + 1, &inner, workspace));
            add_scaled(&mut means[index % 2], 2.0 / inner_paths as f64, &cash);
        }
        outer_source.draw(grid, node, &labels, &mut workspace.shocks);
        grid.advance(node, &mut outer, &mut workspace.shocks, &mut workspace.flows);
        // The outer path's own flow is in both Z and M.
        for (path, value) in
            fitted_values(policy, node + 1, &outer, workspace).into_iter().enumerate()
        {
            let [even, odd] = [means[0][path], means[1][path]];
            for (tracks, mean) in tracks.iter_mut().zip([0.5 * (even + odd), even, odd]) {
                tracks[path].cash += mean - value;
            }
        }
    }
    let gap = |track: &Track| match track.taken {
        Some(taken) if !track.cash.is_nan() => track.best - taken,
        _ => f64::INFINITY,
    };
    (0..count)
        .map(|path| std::array::from_fn(|kind| gap(&tracks[kind % tracks.len()][path])))
        .collect()
}

/// Assesses the `paths`, and gives what the policy takes them to be worth, in cash today.
fn fitted_values(
    policy: &Policy,
    node: usize,
    paths: &Paths,
    workspace: &mut Workspace,
) -> Vec<f64> {
    policy.assess(node, paths, workspace);
    let mut values = workspace.choice.row(CONTINUATION).to_vec();
    // A date without a rule has no opinion. Any finite one gives a martingale.
    map(&mut values, |value| if value.abs() < f64::INFINITY { value } else { 0.0 });
    if policy.grid.decides(node) {
        update(&mut values, workspace.choice.row(PAYOFF), larger);
    }
    policy.grid.make_cash(paths, &mut values);
    values
}

/// Adds one date's term to each path's maximum. A payoff that waiting surely matches has none.
fn decide(policy: &Policy, node: usize, paths: &Paths, choice: &Block, tracks: &mut [Track]) {
    let grid = &*policy.grid;
    let (is_last, discounts) = (node == grid.last(), grid.path_discounts(paths));
    let choices = choice.row(PAYOFF).iter().zip(choice.row(CONTINUATION));
    for (path, (track, (&payoff, &continuation))) in tracks.iter_mut().zip(choices).enumerate() {
        if is_last || payoff > grid.least_continuation() {
            let amount = if is_last { larger(payoff, 0.0) } else { payoff };
            let term = track.cash + discounts.map_or(1.0, |row| row[path]) * amount;
            track.best = track.best.max(term);
            if is_last || payoff > continuation {
                track.taken.get_or_insert(term);
            }
        }
    }
}
