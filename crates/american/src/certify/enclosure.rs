//! Continuous exercise between two Bermudans on the same dates: the contract's own, which is worth
//! less, and a [`Dominating`] one, which is worth more.
//!
//! They differ by about one period's interest on the strike, where the holder exercises. So periods
//! are halved there until the difference is within the tolerance.

use std::sync::Arc;

use snell_qmc::Estimate;

use crate::bounds::dominating::{Dominating, is_possible};
use crate::certify::goal::Goal;
use crate::certify::on_ladder::LadderAttempt;
use crate::certify::solution::{Solution, Source};
use crate::certify::solver::prefers_ladder;
use crate::certify::tuning::{
    ENCLOSED_SHARE, FEWEST_PERIODS, GREEK_PERIODS, LADDER_PATHS, LEAST_SHARE, MOST_LADDER_PERIODS,
    REFINED_AIM, SHRINKAGE,
};
use crate::problem::periods::Periods;
use crate::simulate::grid::Grid;
use crate::{Error, Problem, Round, Valuation};

/// None if there is no such pair on ladders, or it cannot meet the goal within the limits on periods
/// and on work.
pub(crate) fn enclose(problem: &Problem, goal: Goal) -> Result<Option<Solution>, Error> {
    if !(goal.bounds && prefers_ladder(problem) && is_possible(problem)) {
        return Ok(None);
    }
    let problem = &problem.shared_between_threads();
    let periods = Periods::between_events(problem, 2 * FEWEST_PERIODS);
    let (mut few, mut sunk) = (periods.clone(), 0);
    let Some(mut pair) = Pair::new(problem, periods, goal)? else { return Ok(None) };
    loop {
        // The last refinement halves every period, so that the two values extrapolate to a price.
        let wanted = 2.0 * ENCLOSED_SHARE * pair.tolerance(goal) / pair.difference();
        let is_last = wanted >= 1.0;
        let periods =
            if is_last { pair.periods.halved() } else { pair.refined(REFINED_AIM * wanted, goal) };
        // The difference goes as one over the periods, and better placing may gain a few times.
        let needed = pair.periods.count() as f64 * 2.0 / wanted;
        let is_too_far =
            pair.periods.count() > 16 * FEWEST_PERIODS && needed > 4.0 * MOST_LADDER_PERIODS as f64;
        sunk += pair.work();
        let work = sunk + 3 * LADDER_PATHS * periods.count() as u64;
        let is_stuck = periods.count() == pair.periods.count();
        if is_too_far || is_stuck || periods.count() > MOST_LADDER_PERIODS || work > goal.work_limit
        {
            return Ok(None);
        }
        if pair.periods.count() <= GREEK_PERIODS {
            few = pair.periods.clone();
        }
        let coarse = pair.values()[0];
        let Some(finer) = Pair::new(problem, periods, goal)? else { return Ok(None) };
        pair = finer;
        if is_last && pair.difference() <= (0.5 + 0.5 * ENCLOSED_SHARE) * pair.tolerance(goal) {
            let work_limit = goal.work_limit - sunk;
            let mut waiting = pair.bound(coarse, Goal { work_limit, ..goal })?;
            waiting.rounds.iter_mut().for_each(|round| round.work += sunk);
            let grid = pair.floor.ladder.grid.clone();
            return Ok(Some(Solution {
                grid,
                waiting,
                source: Source::Ladder(Some(few)),
                level: 0,
            }));
        }
    }
}

/// The two Bermudans on one set of periods.
struct Pair {
    periods: Periods,
    dominating: Dominating,
    floor: LadderAttempt,
    ceiling: LadderAttempt,
    /// What exercise today pays.
    least: f64,
}

impl Pair {
    fn new(problem: &Problem, periods: Periods, goal: Goal) -> Result<Option<Self>, Error> {
        let grid = Arc::new(Grid::on_periods(problem, &periods, goal.accuracy(problem), false)?);
        let Some(dominating) = Dominating::new(&grid) else { return Ok(None) };
        let least = grid.least_value();
        let part = Goal { least, ..goal.share(1.0 - ENCLOSED_SHARE) };
        let fit = |dominating| LadderAttempt::new(&grid, dominating, part);
        let (floor, ceiling) = problem.beside(|| fit(None), || fit(Some(&dominating)))?;
        Ok(floor.zip(ceiling).map(|(floor, ceiling)| Self {
            periods,
            dominating,
            floor,
            ceiling,
            least,
        }))
    }

    /// The fitted values, with exercise today.
    fn values(&self) -> [f64; 2] {
        [&self.floor, &self.ceiling].map(|attempt| attempt.ladder.value().max(self.least))
    }

    fn difference(&self) -> f64 {
        (self.values()[1] - self.values()[0]).max(f64::MIN_POSITIVE)
    }

    fn tolerance(&self, goal: Goal) -> f64 {
        goal.width(self.values()[0])
    }

    fn work(&self) -> u64 {
        self.floor.work() + self.ceiling.work()
    }

    /// Periods that leave about this `share` of the difference.
    fn refined(&self, share: f64, goal: Goal) -> Periods {
        let bonus = self.dominating.bonus(&self.floor.ladder.policy(), goal.seed);
        let by_time = self.floor.ladder.grid.times().into_iter().zip(bonus.taken);
        self.periods.refined(&self.periods.gather(by_time), 1.0, share)
    }

    /// The floor's lower bound and the ceiling's upper. `coarse` is the floor's value on half as
    /// many periods.
    fn bound(&mut self, coarse: f64, goal: Goal) -> Result<Valuation, Error> {
        let goal = Goal { least: self.least, ..goal };
        // Each gives one end of its own interval, and so about half of its width.
        let mut share = 1.0 - self.difference() / self.tolerance(goal);
        let (problem, mut rounds) = (self.floor.ladder.grid.problem.clone(), Vec::new());
        loop {
            let part = Goal { work_limit: goal.work_limit / 2, ..goal.share(share) };
            let (floor, ceiling) = (&mut self.floor, &mut self.ceiling);
            let (mut valuation, above) = problem
                .beside(|| floor.pursue(Goal { bounds: false, ..part }), || ceiling.pursue(part))?;
            // The ceiling's mean is no less than the floor's, whatever their noise.
            let lower = valuation.price;
            let upper = above
                .upper
                .map(|upper| Estimate::new(upper.value.max(lower.value), upper.std_error));
            valuation.interval[1] = above.interval[1].max(valuation.interval[1]);
            (valuation.upper, valuation.interval_kind) = (upper, above.interval_kind);
            let fine = self.floor.ladder.value();
            if fine > self.least {
                let most = upper.unwrap_or(lower).value;
                let price = (2.0 * fine - coarse).min(most).max(lower.value);
                valuation.price =
                    Estimate::new(price, lower.std_error.hypot(0.1 * (fine - coarse)));
            }
            rounds.push(Round { work: self.work(), interval: valuation.interval });
            if goal.is_met(&valuation) || !part.is_met(&above) || share < LEAST_SHARE {
                valuation.rounds = rounds;
                return Ok(valuation);
            }
            share *= SHRINKAGE;
        }
    }
}
