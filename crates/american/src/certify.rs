//! Closes both bounds on one grid, spending each round's work where it narrows them most.

use std::sync::Arc;

use crate::auto::Goal;
use crate::dual::{Gap, MAX_INNER_PATHS};
use crate::grid::Grid;
use crate::induction::{Fitting, Induction};
use crate::lower::LowerBound;
use crate::reach::{reach, unseen_gain};
use crate::regressors::Kind;
use crate::sampling::reseed;
use crate::{
    Control, Correction, Error, Features, IntervalKind, Policy, Round, Sampling, Valuation,
    replication,
};

/// The best policy that is tried.
const TOP_LEVEL: usize = 4;
/// The paths of a first look at each bound.
const FIRST_PATHS: u64 = 1024;
const FIRST_OUTER_PATHS: u64 = 256;
/// Once paths are hedged, Sobol' points gain nothing in more dimensions than these.
const SOBOL_DIMENSIONS: usize = 8;
/// The share of the tolerance that the nested paths' noise may take.
const NOISE_SHARE: f64 = 0.3;

/// The value of waiting today, to the goal if the work limit allows.
pub(crate) fn certify(grid: &Arc<Grid>, goal: Goal) -> Result<Valuation, Error> {
    if grid.last() == 0 {
        return Ok(Valuation::exact(0.0));
    }
    Attempt::new(grid, goal, 0)?.pursue(goal)
}

/// One policy, and the estimates of its bounds so far.
pub(crate) struct Attempt {
    /// Each level has four times the fitting paths of the last, and richer features.
    pub(crate) level: usize,
    pub(crate) policy: Policy,
    /// The most columns in any of its regressions.
    columns: usize,
    lower: LowerBound,
    gap: Option<Gap>,
    /// Path-steps spent on fits and on discarded estimates.
    sunk: u64,
    rounds: Vec<Round>,
}

/// How far the interval reaches beyond each estimate.
struct Reaches {
    below: f64,
    above: f64,
    gap: f64,
}

impl Attempt {
    /// Fits a policy at `level` or above, and takes a first look at its bounds. The grid must have
    /// a step.
    pub(crate) fn new(grid: &Arc<Grid>, goal: Goal, level: usize) -> Result<Self, Error> {
        let mut attempt = Self::fit(grid, goal, level)?;
        attempt.start_gap(goal)?;
        Ok(attempt)
    }

    fn fit(grid: &Arc<Grid>, goal: Goal, level: usize) -> Result<Self, Error> {
        let seed = reseed(goal.seed, level);
        let induction = induction(grid, level, seed);
        let Fitting { policy, columns, .. } = induction.fit(grid)?;
        let dimensions = grid.last() * grid.problem.model().factors();
        let sampling =
            if dimensions <= SOBOL_DIMENSIONS { Sampling::Sobol } else { Sampling::Independent };
        let mut lower = LowerBound::new(&policy, sampling, seed)?;
        lower.extend_to(FIRST_PATHS)?;
        let sunk = fitting_work(grid, level, columns);
        Ok(Self { level, policy, columns, lower, gap: None, sunk, rounds: Vec::new() })
    }

    fn refit(&mut self, goal: Goal) -> Result<(), Error> {
        let better = Self::fit(&self.policy.grid, goal, self.level + 1)?;
        let (sunk, rounds) = (better.sunk + self.work(), std::mem::take(&mut self.rounds));
        *self = Self { sunk, rounds, ..better };
        Ok(())
    }

    /// Nested paths are costly, so they wait for a policy that is worth keeping.
    fn start_gap(&mut self, goal: Goal) -> Result<(), Error> {
        let tolerance = |lower: &LowerBound| goal.width(lower.estimate().value.max(goal.least));
        while self.needs_better_policy(goal, tolerance(&self.lower)) {
            self.refit(goal)?;
        }
        if goal.bounds && self.policy.grid.has_early_exercise() {
            let (deviation, seed) = (self.lower.deviation(), reseed(goal.seed, self.level));
            let inner_paths = ((deviation / tolerance(&self.lower)) as usize).clamp(8, 256);
            let gap = Gap::new(&self.policy, inner_paths, deviation, seed);
            self.gap.insert(gap).extend_to(FIRST_OUTER_PATHS)?;
        }
        Ok(())
    }

    /// Works on until the goal is met or its work limit is reached. It can be called again.
    pub(crate) fn pursue(&mut self, goal: Goal) -> Result<Valuation, Error> {
        loop {
            let reaches = self.reaches();
            let mut valuation = self.valuation(goal, &reaches);
            valuation.check_finite()?;
            self.rounds.push(Round { work: self.work(), interval: valuation.interval });
            if self.work() >= goal.work_limit || goal.is_met(&valuation) {
                valuation.rounds.clone_from(&self.rounds);
                return Ok(valuation);
            }
            let tolerance = goal.width(valuation.price.value.max(goal.least));
            if self.needs_better_policy(goal, tolerance) {
                self.refit(goal)?;
                self.start_gap(goal)?;
            } else {
                self.add_paths(goal, tolerance, &reaches)?;
            }
        }
    }

    /// Path-steps taken so far.
    pub(crate) fn work(&self) -> u64 {
        self.sunk + self.lower.work + self.gap.as_ref().map_or(0, Gap::work)
    }

    fn reaches(&self) -> Reaches {
        let lower = &self.lower;
        let unseen = unseen_gain(&self.policy.grid, &lower.exercises);
        let beyond = |extreme: f64| reach(lower.estimate(), extreme, lower.paths());
        let gap = self.gap.as_ref().map_or(0.0, |gap| {
            reach(gap.estimate(), gap.largest().max(lower.deviation()).max(unseen), gap.paths())
        });
        Reaches { below: beyond(lower.extreme()), above: beyond(lower.extreme().max(unseen)), gap }
    }

    fn valuation(&self, goal: Goal, reaches: &Reaches) -> Valuation {
        let mut valuation = self.lower.valuation();
        let mut high = valuation.price.value + reaches.above.hypot(reaches.gap);
        let low = valuation.price.value - reaches.below;
        if let Some(gap) = &self.gap {
            let (noise, gap) = (gap.noise(), gap.estimate());
            valuation.bound_above(gap);
            high += gap.value;
            // Nested noise is known to be bias. What is left of the gap may lie on either side.
            valuation.price.value += 0.5 * (gap.value - noise.value).min(gap.value).max(0.0);
            valuation.price.std_error = valuation.price.std_error.hypot(0.5 * gap.std_error);
        } else if goal.bounds {
            valuation.upper = valuation.lower;
            valuation.interval_kind = IntervalKind::Bounds;
        }
        valuation.interval = [low, high];
        valuation
    }

    fn needs_better_policy(&self, goal: Goal, tolerance: f64) -> bool {
        if self.level == TOP_LEVEL {
            return false;
        }
        let grid = &self.policy.grid;
        let refit = fitting_work(grid, self.level + 1, 2 * self.columns);
        if self.work() + refit > goal.work_limit {
            return false;
        }
        let lower = &self.lower;
        let width = 2.0 * reach(lower.estimate(), lower.extreme(), lower.paths());
        let to_come = |room: f64| lower.work as f64 * (width / room).powi(2);
        let room = if goal.bounds { (1.0 - NOISE_SHARE) * tolerance } else { tolerance };
        // A better fit also hedges better, so it pays once it is cheap beside the paths to come.
        // Options cut the variance several times with each level, and holdings by about a third.
        let margin = if replication::is_possible(grid) { 1.0 } else { 4.0 };
        if to_come(room) > margin * refit as f64 {
            return true;
        }
        // It leaves about a third of the faults, which count only as far as they are sure.
        self.gap.as_ref().is_some_and(|gap| {
            let faults = gap.estimate().value - gap.noise().value - 2.0 * gap.estimate().std_error;
            let faults = faults.max(0.0);
            let costs = |room: f64| {
                to_come(room) + gap.work() as f64 * (4.0 * gap.estimate().std_error / room).powi(2)
            };
            faults > 0.9 * room || costs(room - faults) > refit as f64 + costs(room - faults / 3.0)
        })
    }

    fn add_paths(&mut self, goal: Goal, tolerance: f64, reaches: &Reaches) -> Result<(), Error> {
        let budget = (goal.work_limit - self.work()) as f64;
        let grown = |paths: u64, work: u64, factor: f64| {
            let affordable = 1.0 + 0.5 * budget / work.max(1) as f64;
            (paths as f64 * factor.min(affordable).clamp(1.125, 4.0)) as u64
        };
        let lower_reach = 0.5 * (reaches.below + reaches.above);
        let [more_lower, more_gap] = match &mut self.gap {
            None => [(2.0 * lower_reach / tolerance).powi(2).max(1.125), 1.0],
            Some(gap) => {
                let noise = gap.noise();
                if noise.value - noise.std_error > NOISE_SHARE * tolerance
                    && gap.inner_paths() < MAX_INNER_PATHS
                    && 4.0 * gap.work() as f64 <= budget
                {
                    let factor = (noise.value / (0.5 * NOISE_SHARE * tolerance)).min(8.0);
                    let inner = MAX_INNER_PATHS.min((factor * gap.inner_paths() as f64) as usize);
                    let deviation = gap.deviation().unwrap_or(self.lower.deviation());
                    let seed = reseed(reseed(goal.seed, self.level), inner << 8);
                    self.sunk += gap.work();
                    *gap = Gap::new(&self.policy, inner, deviation, seed);
                    return gap.extend_to(FIRST_OUTER_PATHS);
                }
                let room = (tolerance - gap.estimate().value).max(0.25 * tolerance);
                cheapest_growth(room, [lower_reach, reaches.gap], [self.lower.work, gap.work()])
            }
        };
        if let Some(gap) = self.gap.as_mut().filter(|_| more_gap > 1.0 || more_lower <= 1.0) {
            gap.extend_to(grown(gap.paths(), gap.work(), more_gap))?;
        }
        if more_lower > 1.0 {
            let paths = grown(self.lower.paths(), self.lower.work, more_lower);
            self.lower.extend_to(paths.next_multiple_of(512))?;
        }
        Ok(())
    }
}

/// The factors by which to grow the lower bound's sample and the gap's, with these `reaches` and
/// `costs` so far, so that their errors fit in `room` at the least cost.
fn cheapest_growth(room: f64, [lower, gap]: [f64; 2], costs: [u64; 2]) -> [f64; 2] {
    let factors = |share: f64| {
        let below = (share * room).min(lower);
        let left = ((room - below).powi(2) - below * below).sqrt();
        [lower / (share * room), gap / left].map(|ratio| ratio.powi(2).max(1.0))
    };
    let cost = |factors: &[f64; 2]| factors[0] * costs[0] as f64 + factors[1] * costs[1] as f64;
    let choices = (1..25).map(|step| factors(0.02 * f64::from(step)));
    choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or([2.0; 2])
}

/// A fit's cost in the path-steps of a valuation. Its sums grow with the square of the `columns`,
/// and a valuation only with their number.
fn fitting_work(grid: &Grid, level: usize, columns: usize) -> u64 {
    (induction(grid, level, 0).paths * grid.last()) as u64 * (2 + columns as u64 / 8)
}

/// The settings of the fit at one level of effort.
fn induction(grid: &Grid, level: usize, seed: u64) -> Induction {
    let (european, replicated) = (grid.has_european(), replication::is_possible(grid));
    let (paths, features) = match replicated {
        true => (512, Kind::Options([8, 14, 24, 42, 72][level])),
        false => (2048, Kind::Adaptive(level.min(3))),
    };
    let mut induction = Induction {
        paths: paths << (2 * level),
        sampling: Sampling::Independent,
        moment_matching: false,
        seed,
        features: Features(features),
        all_paths: true,
        fitted_values: false,
        control: if european { Control::Premium } else { Control::None },
        european_floor: european,
        hedged: !replicated,
        correction: Correction::None,
        dispersion: 0.0,
    };
    if european && grid.drift.is_some() {
        // The drift leaves so little of the premium's noise that a hedge's own errors would exceed it.
        (induction.hedged, induction.all_paths) = (false, false);
    }
    let memory = if grid.drivers.len() > 1 { 320 << 20 } else { 56 << 20 };
    induction.paths = induction.paths.min(memory / induction.memory_per_path(grid)).max(512);
    induction
}
