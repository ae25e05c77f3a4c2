//! The dual bound for several rights, written as a gap.
//!
//! Take any values V for each node and number of rights. Call a choice's *residual* what it pays,
//! plus the mean of V where it leads, less V where it is made. Along any way to use the rights, the
//! residuals add up in the mean to its value less today's V. So the best sum in hindsight, less the
//! policy's own, is on average at least what the policy loses. Nested paths estimate each mean
//! without bias, and their noise can only raise the best sum.
//!
//! Under full nesting V is the policy's true value, and its own residuals are zero. Under one-step
//! nesting V is the fitted value, and the cost is linear in the dates. Both are linear in the rights.

use std::collections::BTreeMap;

use snell_models::Block;

use crate::Policy;
use crate::bounds::rights::{Convoy, NO_LEVELS};
use crate::policy::ledger::Ledger;
use crate::policy::regimes::gather;
use crate::policy::rights::{Holding, SeveralRights};
use crate::simulate::paths::{Paths, add_scaled, larger, update_with_two};
use crate::simulate::sampling::{Purpose, Source, reseed};
use crate::simulate::workspace::Workspace;

/// Residuals come from all the nested paths, and from each half of them.
const SAMPLES: usize = 3;
/// Nested paths come in antithetic pairs, as many in each half.
const QUARTET: usize = 4;
/// The most nested paths that move together, and the numbers that they may keep of their steps.
const CONVOY: usize = 256;
const KEPT: usize = 1 << 21;

/// The residuals at one node, by sample: a row for each number of rights, over the outer paths.
struct Residuals {
    waiting: [Block; SAMPLES],
    exercise: [Block; SAMPLES],
}

/// One batch of outer paths.
pub(super) struct Hindsight<'a> {
    policy: (&'a Policy, &'a SeveralRights),
    outer: Convoy<'a>,
    /// By node and sample, the best sums that arrive there free to exercise.
    best: BTreeMap<usize, [Block; SAMPLES]>,
    /// The policy's own rights and sums.
    own: Vec<(Holding, [f64; SAMPLES])>,
    /// The seed of the nested paths, and how many of its streams are spent.
    streams: (u64, u64),
    pub(super) work: u64,
}

impl<'a> Hindsight<'a> {
    /// The `count` outer paths from the one numbered `first`.
    pub(super) fn new(
        policy: (&'a Policy, &'a SeveralRights),
        seed: u64,
        first: u64,
        count: usize,
    ) -> Self {
        let (rights, source) =
            (policy.1.spacing.rights(), Source::packed(seed, Purpose::Outer, first));
        let mut start = filled(rights, count, f64::NEG_INFINITY);
        start.iter_mut().for_each(|sums| sums.row_mut(rights).fill(0.0));
        Self {
            policy,
            outer: Convoy::new(policy, 0, policy.0.grid.today.repeated(count), source),
            best: [(0, start)].into(),
            own: vec![(Holding { rights, resumes: 0 }, [0.0; SAMPLES]); count],
            streams: (reseed(seed, first as usize), 0),
            work: 0,
        }
    }

    /// Each path's gap, by sample. `inner_paths` gives their number at a decision with some margin.
    pub(super) fn gaps(
        &mut self,
        is_full: bool,
        inner_paths: impl Fn(f64) -> usize,
    ) -> Vec<[f64; SAMPLES]> {
        let (rights, count) = (self.policy.1, self.own.len());
        for _ in 0..rights.spacing.last() {
            self.outer.assess(rights.all());
            let residuals = match is_full {
                true => self.advantages(&inner_paths),
                false => self.fitted_residuals(inner_paths(0.0)),
            };
            self.choose(&residuals);
            Workspace::with(|workspace| self.outer.step(NO_LEVELS, workspace));
            self.work += count as u64 * SeveralRights::work(rights.spacing.rights());
        }
        // At maturity V is exact, and no choice beats the policy's.
        let gap = |path: usize, sample: usize| {
            let sums = self.best.values().flat_map(|sums| sums[sample].iter());
            let own = self.own[path].1[sample];
            if own.is_nan() {
                f64::INFINITY
            } else {
                sums.map(|row| row[path]).fold(own, larger) - own
            }
        };
        (0..count).map(|path| std::array::from_fn(|sample| gap(path, sample))).collect()
    }

    /// Adds each choice at this node to the sums that arrive here.
    fn choose(&mut self, residuals: &Residuals) {
        let (spacing, node, count) = (&self.policy.1.spacing, self.outer.node, self.own.len());
        let outlook = &self.outer.outlook;
        for (path, (holding, sums)) in self.own.iter_mut().enumerate() {
            if holding.is_free(node) {
                let rights = holding.rights;
                let mut chosen = &residuals.waiting;
                if outlook.surpluses.row(rights)[path] > 0.0 {
                    *holding = Holding { rights: rights - 1, resumes: spacing.resumes(node) };
                    chosen = &residuals.exercise;
                }
                sums.iter_mut().zip(chosen).for_each(|(sum, rows)| *sum += rows.row(rights)[path]);
            }
        }
        let Some(arrived) = self.best.remove(&node) else { return };
        let choices =
            [(node + 1, 0, &residuals.waiting), (spacing.resumes(node), 1, &residuals.exercise)];
        for (next, used, residuals) in choices {
            let fresh = || filled(spacing.rights(), count, f64::NEG_INFINITY);
            let best = self.best.entry(next).or_insert_with(fresh);
            for ((best, arrived), residuals) in best.iter_mut().zip(&arrived).zip(residuals) {
                for rights in used..=spacing.rights() {
                    let terms = [arrived.row(rights), residuals.row(rights)];
                    update_with_two(best.row_mut(rights - used), terms, |best, sum, residual| {
                        larger(best, sum + residual)
                    });
                }
            }
        }
    }

    /// The outer paths that could gain by exercise now. On the others it is never the best choice.
    fn paying(&self) -> Vec<usize> {
        let allowed = self.policy.1.spacing.allows(self.outer.node);
        (0..self.own.len())
            .filter(|&path| allowed && self.outer.outlook.payoffs[path] > 0.0)
            .collect()
    }

    fn no_residuals(&self) -> Residuals {
        let blocks = |value| filled(self.policy.1.spacing.rights(), self.own.len(), value);
        Residuals { waiting: blocks(0.0), exercise: blocks(f64::NEG_INFINITY) }
    }

    /// The residuals of the policy's true value.
    fn advantages(&mut self, inner_paths: impl Fn(f64) -> usize) -> Residuals {
        let (rights, node, mut residuals) = (self.policy.1, self.outer.node, self.no_residuals());
        let probes: Vec<_> =
            self.paying().into_iter().map(|path| (path, inner_paths(self.margin(path)))).collect();
        let steps = rights.spacing.last() - node;
        let means = self.nest(&probes, steps, steps, |convoy, costs| {
            let mut kept = Vec::with_capacity(steps);
            for _ in 0..steps {
                convoy.assess(rights.all());
                Workspace::with(|workspace| convoy.step(rights.all(), workspace));
                let outlook = &convoy.outlook;
                kept.push((
                    outlook.payoffs.clone(),
                    outlook.surpluses.clone(),
                    outlook.gains.clone(),
                ));
            }
            convoy.assess(rights.all());
            let mut ledger = Ledger::new(&rights.spacing, &convoy.outlook.payoffs);
            while let Some((payoffs, surpluses, gains)) = kept.pop() {
                ledger.hedge(&gains);
                if !kept.is_empty() {
                    ledger.decide(&rights.spacing, &payoffs, &surpluses);
                }
            }
            let mut resting = vec![0.0; costs.paths()];
            for level in rights.all() {
                ledger.write_waiting(level, costs.row_mut(level));
                ledger.write_resting(&rights.spacing, level - 1, &mut resting);
                add_scaled(costs.row_mut(level), -1.0, &resting);
            }
        });
        let outlook = &self.outer.outlook;
        for (sample, costs) in means.iter().enumerate() {
            for level in rights.all() {
                for &(path, _) in &probes {
                    let advantage = outlook.payoffs[path] - costs.row(level)[path];
                    let exercises = outlook.surpluses.row(level)[path] > 0.0;
                    let [waiting, exercise] =
                        if exercises { [-advantage, 0.0] } else { [0.0, advantage] };
                    residuals.waiting[sample].row_mut(level)[path] = waiting;
                    residuals.exercise[sample].row_mut(level)[path] = exercise;
                }
            }
        }
        residuals
    }

    /// How wrong the fit must be for a choice here to change a path's best sum. A way to arrive that
    /// is already behind has that much more to make up.
    fn margin(&self, path: usize) -> f64 {
        let Some([arrived, ..]) = self.best.get(&self.outer.node) else { return f64::INFINITY };
        let margin = |level| {
            let surplus = self.outer.outlook.surpluses.row(level)[path];
            let behind = (-arrived.row(level)[path]).max(0.0);
            behind + if surplus.is_finite() { surplus.abs() } else { 0.0 }
        };
        self.policy.1.all().map(margin).fold(f64::INFINITY, f64::min)
    }

    /// The residuals of the fitted value.
    fn fitted_residuals(&mut self, inner_paths: usize) -> Residuals {
        let (rights, node, mut residuals) = (self.policy.1, self.outer.node, self.no_residuals());
        let (resumes, paying) = (rights.spacing.resumes(node), self.paying());
        let waiting =
            self.mean_values(&(0..self.own.len()).collect::<Vec<_>>(), node + 1, inner_paths);
        let resting = (resumes > node + 1).then(|| self.mean_values(&paying, resumes, inner_paths));
        let (outlook, mut values) = (&self.outer.outlook, Block::default());
        rights.write_values((&rights.grid, node), &self.outer.paths, outlook, &mut values);
        for (sample, waiting) in waiting.iter().enumerate() {
            let resting = resting.as_ref().map_or(waiting, |resting| &resting[sample]);
            for level in rights.all() {
                let (row, value) = (residuals.waiting[sample].row_mut(level), values.row(level));
                update_with_two(row, [waiting.row(level), value], |_, later, now| later - now);
                for &path in &paying {
                    residuals.exercise[sample].row_mut(level)[path] =
                        outlook.payoffs[path] + resting.row(level - 1)[path] - value[path];
                }
            }
        }
        residuals
    }

    /// The mean fitted values at the node `end`, seen from the `chosen` outer paths.
    fn mean_values(&mut self, chosen: &[usize], end: usize, paths: usize) -> [Block; SAMPLES] {
        let (rights, steps) = (self.policy.1, end - self.outer.node);
        let chosen = chosen.iter().filter(|_| end <= rights.spacing.last());
        let probes: Vec<_> = chosen.map(|&path| (path, paths)).collect();
        self.nest(&probes, steps + 1, 1, |convoy, cash| {
            let usable = rights.spacing.capacity(end);
            for _ in 0..steps {
                convoy.assess(NO_LEVELS);
                Workspace::with(|workspace| convoy.step(1..=usable, workspace));
                for level in rights.all() {
                    let gains = convoy.outlook.gains.row(level.min(usable));
                    add_scaled(cash.row_mut(level), -1.0, gains);
                }
            }
            let mut values = Block::default();
            convoy.assess(rights.all());
            rights.write_values((&rights.grid, end), &convoy.paths, &convoy.outlook, &mut values);
            cash.iter_mut()
                .zip(values.iter())
                .for_each(|(cash, values)| add_scaled(cash, 1.0, values));
        })
    }

    /// The means, by sample and outer path, of the rows that `walk` adds to. Each of the `probes` is
    /// an outer path and about its number of nested ones, which take so many `steps` and keep so many.
    fn nest(
        &mut self,
        probes: &[(usize, usize)],
        steps: usize,
        kept: usize,
        walk: impl Fn(&mut Convoy, &mut Block),
    ) -> [Block; SAMPLES] {
        let rights = self.policy.1.spacing.rights();
        // Each pair's outer path, its half, and the weight of each of its paths in that half.
        let pairs = probes.iter().flat_map(|&(path, paths)| {
            let each = paths.div_ceil(QUARTET).max(1);
            (0..2 * each).map(move |pair| (path, pair % 2, 0.5 / each as f64))
        });
        let (pairs, mut means) = (pairs.collect::<Vec<_>>(), filled(rights, self.own.len(), 0.0));
        let size = (KEPT / (2 * (rights + 1) * kept)).clamp(2 * QUARTET, CONVOY) / 2;
        for pairs in pairs.chunks(size) {
            let chosen: Vec<u32> = pairs.iter().chain(pairs).map(|pair| pair.0 as u32).collect();
            let mut paths = Paths::default();
            for (block, source) in paths.blocks_mut().into_iter().zip(self.outer.paths.blocks()) {
                block.reshape(source.rows(), chosen.len());
                gather(source, &chosen, 0, block);
            }
            let (seed, index) = self.streams;
            let source = Source::aligned(seed, Purpose::Inner, index, chosen.len(), true);
            let mut outcomes = Block::new(rights + 1, chosen.len());
            walk(&mut Convoy::new(self.policy, self.outer.node, paths, source), &mut outcomes);
            self.streams.1 += 1;
            self.work += (chosen.len() * steps) as u64 * SeveralRights::work(rights);
            for (level, outcomes) in outcomes.iter().enumerate().skip(1) {
                let rows = means.each_mut().map(|means| means.row_mut(level));
                for (&(path, half, weight), outcome) in pairs.iter().chain(pairs).zip(outcomes) {
                    rows[0][path] += 0.5 * weight * outcome;
                    rows[1 + half][path] += weight * outcome;
                }
            }
        }
        means
    }
}

fn filled(rights: usize, paths: usize, value: f64) -> [Block; SAMPLES] {
    let mut block = Block::new(rights + 1, paths);
    block.iter_mut().for_each(|row| row.fill(value));
    std::array::from_fn(|_| block.clone())
}
