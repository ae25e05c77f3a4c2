//! One batch of paths, stopped by a policy, with the slope of their cash in each log price.
//!
//! Under lognormal assets a log price is a sum over the steps, so that one slope, the adjoint,
//! serves every step before the stop.

use snell_contracts::Snapshot;
use snell_models::{Block, Input};

use super::common::RARE_NORMAL;
use super::lognormal::Lognormal;
use super::replicates::Normals;
use crate::Policy;
use crate::problem::column;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, add_scaled, fused_update_with_two, scale, update};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};

/// The relative move by which a payoff without slopes is differentiated. Next to no path has a
/// kink within it.
const NUDGE: f64 = 1e-7;

pub(super) struct Stopped {
    /// Each path's last node.
    pub(super) nodes: Vec<usize>,
    /// In today's money.
    pub(super) cash: Vec<f64>,
    /// By asset, the slope of the cash in its log price.
    pub(super) adjoints: Block,
    /// By stretch, each asset's Brownian increment before the stop.
    pub(super) motions: Vec<Block>,
    /// By stretch, the time that each path spent in it.
    pub(super) lengths: Block,
}

/// Whether a path's cash is a continuous function of its spots when it stops, and of nothing else.
pub(super) fn is_possible(grid: &Grid) -> bool {
    let (problem, contract) = (&grid.problem, grid.problem.contract());
    let plain = problem.is_plain_option() && grid.today.own.rows() == 0 && grid.drift.is_none();
    plain && contract.has_continuous_payoff() && !grid.has_dividends && ignores_rates(grid)
}

/// Whether the payoff reads no bond prices.
fn ignores_rates(grid: &Grid) -> bool {
    let Ok(moved) = grid.problem.model().bumped(Input::Rate, 0.01) else { return false };
    let mut paths = grid.today.repeated(3);
    for spots in paths.state.iter_mut() {
        spots.iter_mut().zip([0.5, 1.0, 2.0]).for_each(|(spot, factor)| *spot *= factor);
    }
    (1..=grid.last()).filter(|&node| grid.decides(node)).all(|node| {
        let [own, other] = [grid.problem.model(), &*moved].map(|model| {
            let (now, mut payoffs) =
                (Snapshot::new(grid.nodes[node].time, model, &paths.state, &paths.own), [0.0; 3]);
            grid.problem.contract().payoff(&now, &mut payoffs);
            payoffs
        });
        own == other
    })
}

impl Stopped {
    pub(super) fn new(policy: &Policy, law: &Lognormal, mut normals: Normals) -> Self {
        let count = normals.paths();
        let (grid, assets, stretches) = (&*policy.grid, law.assets.len(), law.cuts.len() - 1);
        let mut stopped = Self {
            nodes: vec![grid.last(); count],
            cash: vec![0.0; count],
            adjoints: Block::new(assets, count),
            motions: vec![Block::new(assets, count); stretches],
            lengths: Block::new(stretches, count),
        };
        let (mut paths, mut alive) = (grid.today.repeated(count), vec![1.0; count]);
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        for node in 0..grid.last() {
            let stretch = law.cuts.partition_point(|&cut| cut <= node) - 1;
            normals.draw(grid, node, &mut shocks);
            grid.steps[node].shape(&mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            add_scaled(
                stopped.lengths.row_mut(stretch),
                grid.nodes[node + 1].time - grid.nodes[node].time,
                &alive,
            );
            for ((motions, shocks), asset) in
                stopped.motions[stretch].iter_mut().zip(shocks.iter()).zip(&law.assets)
            {
                let unit = asset.forwards[stretch].recip();
                fused_update_with_two(
                    motions,
                    [shocks, &alive],
                    move |math, motion, shock, alive| math.mul_add(unit * shock, alive, motion),
                );
            }
            if grid.decides(node + 1) {
                policy.prepare(node + 1, &mut paths);
                let leavers: Vec<usize> = Workspace::with(|workspace| {
                    policy.assess(node + 1, &paths, workspace);
                    let [payoffs, waiting] =
                        [PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row));
                    (0..count)
                        .filter(|&path| alive[path] > 0.0 && payoffs[path] > waiting[path])
                        .collect()
                });
                leavers.iter().for_each(|&path| alive[path] = 0.0);
                stopped.exercise(grid, node + 1, &paths, &leavers);
            }
        }
        stopped
    }

    /// One path far out in the tail, on which each asset moves the cash by the whole strike.
    pub(super) fn rare(grid: &Grid, law: &Lognormal) -> Self {
        let (assets, maturity) = (law.assets.len(), grid.nodes[grid.last()].time);
        let length = |cuts: &[usize]| grid.nodes[cuts[1]].time - grid.nodes[cuts[0]].time;
        let lengths: Vec<f64> = law.cuts.windows(2).map(length).collect();
        let motion = |length: &f64| column(&vec![RARE_NORMAL * length / maturity.sqrt(); assets]);
        Self {
            nodes: vec![grid.last()],
            cash: vec![0.0],
            adjoints: column(&vec![grid.problem.contract().scale(); assets]),
            motions: lengths.iter().map(motion).collect(),
            lengths: column(&lengths),
        }
    }

    fn exercise(&mut self, grid: &Grid, node: usize, paths: &Paths, leavers: &[usize]) {
        if leavers.is_empty() {
            return;
        }
        let mut leaving = grid.today.repeated(leavers.len());
        for (spots, all) in leaving.state.iter_mut().zip(paths.state.iter()) {
            spots.iter_mut().zip(leavers).for_each(|(spot, &path)| *spot = all[path]);
        }
        let (mut cash, mut slopes) =
            (vec![0.0; leavers.len()], Block::new(self.adjoints.rows(), leavers.len()));
        grid.write_payoffs(node, &leaving, &mut cash);
        if grid.problem.contract().payoff_slopes(&grid.snapshot(node, &leaving), &mut slopes) {
            slopes.iter_mut().for_each(|slopes| scale(slopes, grid.nodes[node].discount));
        } else {
            for (asset, slopes) in slopes.iter_mut().enumerate() {
                let spots = leaving.state.row(asset).to_vec();
                scale(leaving.state.row_mut(asset), 1.0 + NUDGE);
                grid.write_payoffs(node, &leaving, slopes);
                leaving.state.row_mut(asset).copy_from_slice(&spots);
                update(slopes, &cash, |nudged, cash| (nudged - cash) / NUDGE);
            }
        }
        leavers.iter().for_each(|&path| self.nodes[path] = node);
        let rows =
            self.adjoints.iter_mut().zip(slopes.iter()).chain([(&mut self.cash[..], &cash[..])]);
        for (all, own) in rows {
            leavers.iter().zip(own).for_each(|(&path, &value)| all[path] = value);
        }
    }
}
