//! Closes both bounds on one grid with a [`Ladder`], by finer strikes or more paths.

use std::sync::Arc;

use snell_qmc::Estimate;

use crate::bounds::dominating::Dominating;
use crate::certify::goal::Goal;
use crate::certify::margin::margin;
use crate::certify::tuning::{
    EXERCISE_STAKE, FEW_EXERCISES, LADDER_GAP_SHARE, LADDER_NOISE, LADDER_PATHS, LADDER_REFIT_COST,
    LEAST_GROWTH, MISSED, MOST_GROWTH, TAIL_SHARE,
};
use crate::ladder::bounds::{Bounds, Sample};
use crate::ladder::fit::Ladder;
use crate::ladder::layout::Resolution;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::reseed;
use crate::{Error, IntervalKind, Round, Valuation};

/// One ladder, and the estimates of its bounds so far.
pub(crate) struct LadderAttempt {
    pub(crate) ladder: Ladder,
    bounds: Bounds,
    /// Whether a finer ladder has turned out to have no more cells.
    is_finest: bool,
    /// Path-steps spent on earlier ladders.
    sunk: u64,
    rounds: Vec<Round>,
}

/// A path of a kind that the sample has not met.
struct UnseenPath {
    /// How far off it could be.
    size: f64,
    /// Whether more paths leave the margin for it as it is.
    is_lasting: bool,
}

/// The first resolution for a `goal`, where the contract is worth about `value`.
pub(crate) fn resolution(goal: Goal, scale: f64, value: f64) -> Resolution {
    // A rare payoff's noise is as rare, so a relative tolerance needs no finer strikes for it.
    let accuracy = (goal.width(value) / scale).max(0.02 * goal.relative);
    let tail = (TAIL_SHARE * goal.width(value) / scale).clamp(1e-16, 1e-6);
    Resolution { accuracy: LADDER_NOISE * accuracy, fineness: 1.0, tail }
}

impl LadderAttempt {
    /// None if no ladder can be fitted. The grid must have a step.
    pub(crate) fn new(
        grid: &Arc<Grid>,
        dominating: Option<&Dominating>,
        goal: Goal,
    ) -> Result<Option<Self>, Error> {
        let scale = grid.problem.contract().scale();
        let mut wanted = resolution(goal, scale, 0.01 * scale);
        let mut sunk = 0;
        loop {
            let Some(ladder) = Ladder::fit(grid, dominating, wanted)? else { return Ok(None) };
            // A value that is far less than was guessed lies further out in the tails.
            let tail = resolution(goal, scale, ladder.value().max(goal.least)).tail;
            if tail >= 0.1 * wanted.tail {
                let bounds = Bounds::new(&ladder);
                return Ok(Some(Self {
                    ladder,
                    bounds,
                    is_finest: false,
                    sunk,
                    rounds: Vec::new(),
                }));
            }
            (wanted.tail, sunk) = (tail, sunk + ladder.work);
        }
    }

    /// Works on until the goal is met, or its work limit is reached, or no more work can meet it.
    /// It can be called again.
    pub(crate) fn pursue(&mut self, goal: Goal) -> Result<Valuation, Error> {
        let mut paths = self.bounds.paths().max(LADDER_PATHS);
        loop {
            let seed = reseed(goal.seed, self.ladder.cells as usize);
            self.bounds.extend_to(&self.ladder, paths, seed)?;
            let mut valuation = self.valuation(goal);
            valuation.check_finite()?;
            self.rounds.push(Round { work: self.work(), interval: valuation.interval });

            let tolerance = goal.width(valuation.price.value.max(goal.least));
            let gap =
                f64::from(goal.bounds) * (self.bounds.upper.mean() - self.bounds.lower.mean());
            let fixed = gap + 2.0 * self.ladder.bias();
            let left = goal.work_limit.saturating_sub(self.work()) as f64;
            // Once the paths' part is the smaller, more of them cannot help much.
            let is_hopeless =
                self.is_finest && fixed > tolerance && valuation.width() < 2.0 * fixed;
            if goal.is_met(&valuation) || left == 0.0 || is_hopeless {
                valuation.rounds.clone_from(&self.rounds);
                return Ok(valuation);
            }

            let room = (tolerance - fixed).max(0.05 * tolerance);
            let growth = ((valuation.width() - fixed) / room).powi(2);
            let refit = LADDER_REFIT_COST * self.ladder.work as f64 + self.path_work() as f64;
            let pays = fixed > LADDER_GAP_SHARE * tolerance
                || self.unseen().is_lasting
                || (growth - 1.0) * self.path_work() as f64 > refit;
            self.is_finest |= refit > left;
            if pays && !self.is_finest {
                self.refine()?;
                paths = self.bounds.paths().max(LADDER_PATHS);
            } else {
                let affordable = 1.0 + left / self.path_work() as f64;
                let factor = growth.min(affordable).clamp(LEAST_GROWTH, MOST_GROWTH);
                paths = (self.bounds.paths() as f64 * factor) as u64;
            }
        }
    }

    /// Path-steps taken so far.
    pub(crate) fn work(&self) -> u64 {
        self.sunk + self.ladder.work + self.path_work()
    }

    fn path_work(&self) -> u64 {
        self.bounds.paths() * self.ladder.grid.last() as u64
    }

    /// Halves the spacing, which leaves a quarter of the noise.
    fn refine(&mut self) -> Result<(), Error> {
        let finer = self
            .ladder
            .halved()?
            .filter(|finer| finer.squared_spacings < 0.7 * self.ladder.squared_spacings);
        self.is_finest = finer.is_none();
        if let Some(ladder) = finer {
            (self.sunk, self.bounds, self.ladder) = (self.work(), Bounds::new(&ladder), ladder);
        }
        Ok(())
    }

    /// One unmet path passes the sharpest bend at a few dates. All of them together are off by no
    /// more than the lines' mean excess on one side, which is under a quarter of their mean error.
    fn unseen(&self) -> UnseenPath {
        let contract = self.ladder.grid.problem.contract();
        if contract.vanillas().is_empty()
            && self.bounds.exercises.iter().sum::<u64>() < FEW_EXERCISES
        {
            // A payoff of unknown shape may pay in a range so narrow that the lines missed it too.
            let size = (2.0 * self.ladder.largest_error).max(EXERCISE_STAKE * contract.scale());
            return UnseenPath { size, is_lasting: false };
        }
        let one = 2.0 * self.ladder.largest_error;
        let all = 0.25 * self.ladder.mean_error() * self.bounds.paths() as f64 / MISSED;
        UnseenPath { size: one.min(all), is_lasting: MOST_GROWTH * all < one }
    }

    fn valuation(&self, goal: Goal) -> Valuation {
        let (ladder, Bounds { lower, upper, exercises }) = (&self.ladder, &self.bounds);
        let paths = self.bounds.paths();
        let unseen = self.unseen().size;
        let reach = |sample: &Sample| {
            margin(sample.estimate(), sample.extreme().max(unseen), paths) + ladder.bias()
        };
        let estimate = |sample: &Sample| {
            let error = sample.estimate().std_error.hypot(unseen / paths as f64);
            Estimate::new(sample.mean(), error.hypot(0.5 * ladder.bias()))
        };
        let top = if goal.bounds { upper } else { lower };
        let mut valuation = Valuation::sampled(estimate(lower), 0.0, paths);
        valuation.lower = Some(valuation.price);
        valuation.interval = [lower.mean() - reach(lower), top.mean() + reach(top)];
        if goal.bounds {
            valuation.price.value = ladder.value().min(upper.mean()).max(lower.mean());
            (valuation.upper, valuation.interval_kind) =
                (Some(estimate(upper)), IntervalKind::Bounds);
        }
        valuation.exercise_probabilities = ladder.grid.exercise_probabilities(exercises, paths);
        valuation.policy = Some(ladder.policy());
        valuation
    }
}
