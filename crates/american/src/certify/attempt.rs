//! Closes both bounds on one grid, spending each round's work where it narrows them most.

use std::sync::Arc;

use crate::basis::replication;
use crate::bounds::dual::{Gap, Nesting};
use crate::bounds::lower::LowerBound;
use crate::certify::fitter::Fitter;
use crate::certify::forecast::{Outlook, Sample};
use crate::certify::goal::Goal;
use crate::certify::margin::{Unseen, draws_jumps, margin, unseen_weight};
use crate::certify::nesting;
use crate::certify::next_round::{NextRound, Standing};
use crate::certify::tuning::{
    COUNTED_PATHS, FIRST_OUTER_PATHS, FIRST_PATHS, LEAST_GROWTH, LOPSIDED, LOWER_SHARE,
    MOST_GROWTH, QUICK_WORK, SOBOL_DIMENSIONS, SUSPECT_DEVIATION, WILD_WORK,
};
use crate::simulate::grid::Grid;
use crate::simulate::sampling::reseed;
use crate::{Error, Estimate, IntervalKind, Policy, Round, Sampling, Valuation};

/// The value of waiting today, to the goal if the work limit allows.
pub(crate) fn certify(grid: &Arc<Grid>, goal: Goal) -> Result<Valuation, Error> {
    if grid.last() == 0 {
        return Ok(Valuation::exact(0.0));
    }
    Attempt::new(grid, goal, 0)?.pursue(goal)
}

/// One policy, and the estimates of its bounds so far.
pub(crate) struct Attempt {
    /// Each level has more fitting paths than the last, and richer features.
    pub(crate) level: usize,
    pub(crate) policy: Policy,
    fitter: Fitter,
    /// The path-steps of the next level's fit, if there is one.
    next_fit: Option<u64>,
    unseen: Unseen,
    /// The factors whose jumps both bounds draw on purpose.
    jumps: Vec<usize>,
    lower: LowerBound,
    /// If there are any, plain paths that say when the policy stops.
    plain: Option<LowerBound>,
    gap: Option<Gap>,
    /// Path-steps spent on fits and on discarded estimates.
    sunk: u64,
    rounds: Vec<Round>,
}

/// How far the interval reaches beyond each estimate.
struct Margins {
    below: f64,
    above: f64,
    gap: f64,
    /// What one path of a kind not yet met would add to the mean.
    unseen: f64,
}

impl Attempt {
    /// Fits a policy at `level` or above, and takes a first look at its bounds. The grid must have
    /// a step.
    pub(crate) fn new(grid: &Arc<Grid>, goal: Goal, level: usize) -> Result<Self, Error> {
        // The roughest options give a price, but leave heavy tails in the nested paths and the greeks.
        let least = usize::from(goal.bounds && replication::is_possible(grid));
        let mut attempt = Self::fit(grid, Fitter::new(grid, goal.seed)?, goal, level.max(least))?;
        attempt.start_gap(goal, None)?;
        Ok(attempt)
    }

    fn fit(grid: &Arc<Grid>, mut fitter: Fitter, goal: Goal, level: usize) -> Result<Self, Error> {
        let seed = reseed(goal.seed, level);
        let (mut policy, mut sunk) = fitter.fit(grid, level, seed)?;
        let jumps = if draws_jumps(grid) { grid.jump_factors() } else { Vec::new() };
        let is_short = grid.last() * grid.factors() <= SOBOL_DIMENSIONS && jumps.is_empty();
        let sampling = if is_short { Sampling::Sobol } else { Sampling::Independent };
        let mut plain = None;
        if !jumps.is_empty() {
            let plain = plain.insert(LowerBound::new(&policy, sampling, !seed)?);
            plain.extend_to(COUNTED_PATHS as u64)?;
            sunk += plain.work;
        }
        let centre = plain.as_ref().map_or(0.0, |plain| plain.estimate().value);
        let first_look = |policy: &Policy| {
            let mut lower = LowerBound::new(policy, sampling, seed)?.stretched(&jumps, centre);
            lower.extend_to(FIRST_PATHS).map(|()| lower)
        };
        let mut lower = first_look(&policy)?;
        // A hedge that leaves this much may have added to the noise, and is then dropped.
        if !policy.uses_european
            && lower.deviation()
                > SUSPECT_DEVIATION
                    * lower.estimate().value.abs().min(grid.problem.contract().scale())
        {
            let bare = Policy { is_hedged: false, ..policy.clone() };
            let other = first_look(&bare)?;
            sunk += other.work;
            // So is one whose mean of zero rests on paths too rare to draw. A bare sample may have
            // met no payoff, and so is only trusted to be higher.
            let [hedged, plain] = [&lower, &other].map(LowerBound::estimate);
            let is_lopsided =
                plain.value - hedged.value > LOPSIDED * plain.std_error.hypot(hedged.std_error);
            if other.deviation() < lower.deviation() || is_lopsided {
                (policy, lower) = (bare, other);
            }
        }
        let (unseen, next_fit) = (Unseen::new(&policy, seed), fitter.next_cost(grid, level));
        Ok(Self {
            level,
            policy,
            fitter,
            next_fit,
            unseen,
            jumps,
            lower,
            plain,
            gap: None,
            sunk,
            rounds: Vec::new(),
        })
    }

    fn refit(&mut self, goal: Goal) -> Result<(), Error> {
        let better = Self::fit(&self.policy.grid, self.fitter.clone(), goal, self.level + 1)?;
        let (sunk, rounds) = (better.sunk + self.work(), std::mem::take(&mut self.rounds));
        *self = Self { sunk, rounds, ..better };
        Ok(())
    }

    /// Nested paths are costly, so they wait for a policy that is worth keeping. `earlier` is
    /// the nesting that the last policy came to need.
    fn start_gap(&mut self, goal: Goal, earlier: Option<Nesting>) -> Result<(), Error> {
        let tolerance = |lower: &LowerBound| goal.width(lower.estimate().value.max(goal.least));
        while self.needs_better_hedge(goal, tolerance(&self.lower)) {
            // A cheap refit may change the outlook, and keeps nobody waiting.
            if self.next_fit.is_some_and(|cost| cost as f64 > 0.25 * QUICK_WORK) {
                self.forecast(goal, self.lower.estimate().value.max(goal.least), &self.margins())?;
            }
            self.refit(goal)?;
        }
        if goal.bounds && self.policy.grid.has_early_exercise() {
            let (deviation, seed) = (self.lower.deviation(), reseed(goal.seed, self.level));
            let noise = deviation / tolerance(&self.lower);
            let nesting = nesting::first(&self.policy, self.fitter.is_tabular(), noise, earlier);
            let gap = Gap::new(&self.policy, nesting, deviation, seed).stretched(&self.jumps);
            self.gap.insert(gap).extend_to(FIRST_OUTER_PATHS)?;
        }
        Ok(())
    }

    /// Works on until the goal is met or its work limit is reached. It can be called again.
    pub(crate) fn pursue(&mut self, goal: Goal) -> Result<Valuation, Error> {
        loop {
            let margins = self.margins();
            let mut valuation = self.valuation(goal, &margins);
            valuation.check_finite()?;
            self.rounds.push(Round { work: self.work(), interval: valuation.interval });
            if self.work() >= goal.work_limit || self.is_hopeless() || goal.is_met(&valuation) {
                valuation.rounds.clone_from(&self.rounds);
                return Ok(valuation);
            }
            let tolerance = goal.width(valuation.price.value.max(goal.least));
            self.forecast(goal, valuation.price.value.max(goal.least), &margins)?;
            match self.plan(goal, tolerance, &margins) {
                NextRound::Grow(factors) => self.grow(goal, factors)?,
                NextRound::Deepen(nesting) => self.deepen(goal, nesting)?,
                NextRound::Refit => {
                    let earlier = self.gap.as_ref().map(Gap::nesting);
                    self.refit(goal)?;
                    self.start_gap(goal, earlier)?;
                }
            }
        }
    }

    /// Path-steps taken so far.
    pub(crate) fn work(&self) -> u64 {
        self.sunk + self.lower.work + self.gap.as_ref().map_or(0, Gap::work)
    }

    /// Whether more work is of no use.
    pub(crate) fn is_hopeless(&self) -> bool {
        self.unseen.is_wild && self.work() >= WILD_WORK
    }

    fn margins(&self) -> Margins {
        let lower = &self.lower;
        let [below, above, beyond] = self.unseen.sizes(&self.policy.grid, &lower.exercises);
        let weight = |paths| unseen_weight(&self.policy.grid, paths);
        let [below, above] = [below, above].map(|size| size * weight(lower.paths()));
        let side =
            |unseen: f64| margin(lower.estimate(), lower.extreme().max(unseen), lower.paths());
        let gap = self.gap.as_ref().map_or(0.0, |gap| {
            margin(
                gap.estimate(),
                gap.largest().max(lower.deviation()).max(beyond * weight(gap.paths())),
                gap.paths(),
            )
        });
        Margins {
            below: side(below),
            above: side(above),
            gap,
            unseen: above / lower.paths() as f64,
        }
    }

    fn valuation(&self, goal: Goal, margins: &Margins) -> Valuation {
        let mut valuation = self.plain.as_ref().unwrap_or(&self.lower).valuation();
        (valuation.price, valuation.paths) = (self.lower.estimate(), self.lower.paths());
        valuation.price.std_error = valuation.price.std_error.hypot(margins.unseen);
        valuation.lower = Some(valuation.price);
        if self.unseen.is_wild {
            valuation.warnings.push(
                "the prices spread so far that much of the value lies in paths too rare to draw: \
                 the price may be too low, and the interval may not hold it"
                    .into(),
            );
        }
        let mut high = valuation.price.value + margins.above.hypot(margins.gap);
        let low = valuation.price.value - margins.below;
        if let Some(gap) = &self.gap {
            // A linear dual's gap is its own fault, far more than the policy's.
            let is_nested = matches!(gap.nesting(), Nesting::Full(_));
            let (noise, gap) =
                (if is_nested { gap.noise() } else { gap.estimate() }, gap.estimate());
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

    /// Tells the caller if the goal will take long at this `price`.
    fn forecast(&self, goal: Goal, price: f64, margins: &Margins) -> Result<(), Error> {
        let sample = |estimate: Estimate, margin: f64, work: u64| Sample {
            std_error: estimate.std_error,
            margin,
            work: work as f64,
        };
        let outlook = Outlook {
            lower: sample(self.lower.estimate(), margins.above, self.lower.work),
            gap: self
                .gap
                .as_ref()
                .map(|gap| (gap.estimate().value, sample(gap.estimate(), margins.gap, gap.work()))),
            spent: self.work() as f64,
            factors: self.policy.grid.factors(),
        };
        match outlook.quick_multiple(goal.width(price)) {
            Some(multiple) => self.policy.grid.problem.forecast(multiple * goal.asked_width(price)),
            None => Ok(()),
        }
    }

    /// The cost of the next level's fit, if there is one and the work limit allows it.
    fn refit_cost(&self, goal: Goal) -> Option<f64> {
        let cost = self.next_fit?;
        (self.work() + cost <= goal.work_limit && !self.unseen.is_wild).then_some(cost as f64)
    }

    /// A better fit also hedges better, so it pays once it is cheap beside the paths to come.
    fn needs_better_hedge(&self, goal: Goal, tolerance: f64) -> bool {
        let payback = self.fitter.payback(&self.policy.grid);
        let (lower, room) =
            (&self.lower, if goal.bounds { LOWER_SHARE * tolerance } else { tolerance });
        let width = 2.0 * margin(lower.estimate(), lower.extreme(), lower.paths());
        let to_come = lower.work as f64 * ((width / room).powi(2) - 1.0);
        self.refit_cost(goal).is_some_and(|refit| to_come > payback * refit)
    }

    fn plan(&self, goal: Goal, tolerance: f64, margins: &Margins) -> NextRound {
        let lower_margin = 0.5 * (margins.below + margins.above);
        match &self.gap {
            _ if self.needs_better_hedge(goal, tolerance) => NextRound::Refit,
            None => {
                NextRound::Grow([(2.0 * lower_margin / tolerance).powi(2).max(LEAST_GROWTH), 1.0])
            }
            Some(gap) => {
                let noise = self.lower.deviation() / tolerance;
                let mut deeper = nesting::deeper(&self.policy, gap, self.lower.deviation(), noise);
                let left = goal.work_limit.saturating_sub(self.work()) as f64;
                deeper.retain(|choice| {
                    choice.cost * FIRST_OUTER_PATHS as f64 <= left * gap.paths() as f64
                });
                Standing {
                    tolerance,
                    margins: [lower_margin, margins.gap],
                    costs: [self.lower.work as f64, gap.work() as f64],
                    gap: gap.estimate(),
                    faults: nesting::faults(gap),
                    deeper,
                    refit: self.refit_cost(goal),
                }
                .plan()
            }
        }
    }

    fn deepen(&mut self, goal: Goal, nesting: Nesting) -> Result<(), Error> {
        let Some(gap) = &mut self.gap else { return Ok(()) };
        let deviation = gap.deviation().unwrap_or(self.lower.deviation());
        let seed = reseed(reseed(goal.seed, self.level), self.rounds.len() << 8);
        self.sunk += gap.work();
        *gap = Gap::new(&self.policy, nesting, deviation, seed).stretched(&self.jumps);
        gap.extend_to(FIRST_OUTER_PATHS)
    }

    fn grow(&mut self, goal: Goal, [more_lower, more_gap]: [f64; 2]) -> Result<(), Error> {
        let budget = (goal.work_limit - self.work()) as f64;
        let grown = |paths: u64, work: u64, factor: f64| {
            let affordable = 1.0 + 0.5 * budget / work.max(1) as f64;
            (paths as f64 * factor.min(affordable).clamp(LEAST_GROWTH, MOST_GROWTH)) as u64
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
