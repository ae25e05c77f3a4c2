//! From Bermudan prices to continuous exercise, where two of them cannot enclose it closely enough.
//!
//! With n periods, the value of waiting falls short of the American one by about c/n. So two
//! schedules, the second twice as fine, extrapolate to 2·V(2n) − V(n). A third, coarser one gives
//! a second such estimate, and their difference measures what the c/n law leaves out.
//!
//! Three schedules can agree by accident, when all are too coarse for the law. For a convex payoff
//! the [`Bonus`] measures the shortfall in a way that does not rest on the law, and shows that.
//!
//! A payoff that is exercised on a ridge falls short by c/√n instead. A butterfly is known to have
//! one, and so is a payoff that jumps. For other payoffs the interval allows for one, since three schedules cannot tell it from the
//! slow start of the c/n law.

use snell_qmc::Estimate;

use crate::bounds::dominating::{Bonus, Dominating};
use crate::certify::certain_exercise::{PEAK_ERROR, best_date};
use crate::certify::goal::Goal;
use crate::certify::margin::margin;
use crate::certify::solution::{Solution, Source};
use crate::certify::solver::Solver;
use crate::certify::tuning::{
    BONUS_LOST, COARSE_SLACK, FEWEST_PERIODS, FIRST_SHARE, GREEK_PERIODS, MOST_LADDER_PERIODS,
    MOST_PERIODS, QUANTILE, SLOW_LAW, UNTRUSTED_STEP,
};
use crate::problem::periods::Periods;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::reseed;
use crate::simulate::terminal_deviations::TerminalDeviations;
use crate::{Error, IntervalKind, Problem, Valuation};

/// The value of waiting under continuous exercise.
pub(crate) fn extrapolate(problem: &Problem, goal: Goal) -> Result<Solution, Error> {
    let (problem, accuracy) = (&problem.shared_between_threads(), goal.accuracy(problem));
    let rough = Grid::new(problem, 1, accuracy, false)?;
    if rough.last() == 0 {
        let source = Source::Regression(None);
        return Ok(Solution {
            grid: rough.into(),
            waiting: Valuation::exact(0.0),
            source,
            level: 0,
        });
    }
    let is_certain = !TerminalDeviations::new(&rough, goal.seed).is_random();
    let peak = is_certain.then(|| best_date(problem, accuracy)).transpose()?;
    let law = law(problem);
    let power = (1.0 + law.recip()).log2();
    let shares: Vec<f64> = first_shares(problem).into_iter().chain(peak).collect();
    let mut few = Periods::at_shares(problem, &shares);
    let mut schedules = Schedule::three(few.clone(), 0);
    let (mut share, mut discarded) = (FIRST_SHARE, 0);
    loop {
        let left = goal.work_limit.saturating_sub(discarded + work(&schedules));
        let [coarse, middle, fine] = pursue(problem, &mut schedules, goal, share, left)?;
        let Some(solver) = &schedules[2].solver else { return Err(Error::Cancelled) };
        let (grid, regression) = (solver.grid().clone(), solver.regression());
        let goal = Goal { least: grid.least_value(), ..goal };
        let bonus = Dominating::new(&grid).zip(fine.policy.as_ref()).filter(|_| !is_certain);
        let bonus = bonus.map(|(dominating, policy)| dominating.bonus(policy, goal.seed));
        let expected =
            bonus.as_ref().map_or(0.0, |bonus| BONUS_LOST * bonus.taken.iter().sum::<f64>());
        let Limit { mut valuation, remainder, unexplained } =
            combine(law, [&coarse, &middle, &fine], expected, goal.least);
        if let Some(bonus) = &bonus {
            bound_above(&mut valuation, &fine, bonus, goal);
        }

        let tolerance = goal.width(valuation.price.value.max(goal.least));
        let too_coarse = remainder.value - remainder.std_error > 0.2 * tolerance;
        let most = if regression.is_some() { MOST_PERIODS } else { MOST_LADDER_PERIODS };
        let can_refine = 2 * schedules[2].periods.count() <= most;
        let is_stuck = work(&schedules) + discarded >= goal.work_limit - goal.work_limit / 16
            || (too_coarse && !can_refine && remainder.value > 0.5 * tolerance)
            || regression.is_some_and(|attempt| attempt.is_hopeless())
            || share < 1e-3;
        let level = regression.map_or(0, |attempt| attempt.level);
        if goal.is_met(&valuation) || is_stuck {
            valuation.interval[1] += peak.map_or(0.0, |_| PEAK_ERROR * problem.contract().scale());
            let earlier = discarded + work(&schedules[..2]);
            valuation.rounds.iter_mut().for_each(|round| round.work += earlier);
            let source = match regression {
                Some(_) => Source::Regression(middle.policy),
                None => Source::Ladder(Some(few)),
            };
            return Ok(Solution { grid, waiting: valuation, source, level });
        }
        if !(too_coarse && can_refine) {
            share *= (0.95 * tolerance / valuation.width()).clamp(0.5, 0.9);
        } else if regression.is_none() || unexplained > 0.5 * remainder.value {
            // Starting afresh with dates where they matter is worth three new fits.
            let base = &schedules[0].periods;
            let weights = match bonus {
                Some(bonus) => base.gather(grid.times().into_iter().zip(bonus.taken)),
                None => base.weigh(&fine.exercise_probabilities, power),
            };
            let wanted = (0.15 * tolerance / remainder.value).powf(power);
            let finer = base.refined(&weights, power, wanted);
            let fits = (base.count() + 1..=most / 4).contains(&finer.count());
            let finer = if fits { finer } else { base.halved() };
            if finer.count() <= GREEK_PERIODS {
                few = finer.clone();
            }
            discarded += work(&std::mem::replace(&mut schedules, Schedule::three(finer, level)));
        } else {
            let finer = Schedule { periods: schedules[2].periods.halved(), level, solver: None };
            discarded += std::mem::replace(&mut schedules[0], finer).work();
            schedules.rotate_left(1);
        }
    }
}

/// What is still to come, as a multiple of the last doubling's gain.
pub(crate) fn law(problem: &Problem) -> f64 {
    let has_ridge = problem.contract().vanillas().iter().any(|leg| leg.0 < 0.0);
    if has_ridge || problem.contract().has_payoff_jump() { SLOW_LAW } else { 1.0 }
}

/// One Bermudan stand-in, and the work done on it.
struct Schedule {
    periods: Periods,
    /// The level at which its first policy is fitted.
    level: usize,
    solver: Option<Solver>,
}

impl Schedule {
    /// These periods, and their halves and quarters.
    fn three(periods: Periods, level: usize) -> [Self; 3] {
        let halves = periods.halved();
        let quarters = halves.halved();
        [periods, halves, quarters].map(|periods| Self { periods, level, solver: None })
    }

    fn work(&self) -> u64 {
        self.solver.as_ref().map_or(0, Solver::work)
    }
}

fn work(schedules: &[Schedule]) -> u64 {
    schedules.iter().map(Schedule::work).sum()
}

/// Prices each schedule to this `share` of the goal, with the path-steps that are `left`.
fn pursue(
    problem: &Problem,
    schedules: &mut [Schedule; 3],
    goal: Goal,
    share: f64,
    left: u64,
) -> Result<[Valuation; 3], Error> {
    // Each schedule costs about twice the last, so they split what is left as 1 : 2 : 4.
    let one = |schedule: &mut Schedule, share: f64, sevenths: u64| {
        let part = Goal {
            seed: reseed(goal.seed, schedule.periods.count() << 32),
            work_limit: schedule.work() + left / 7 * sevenths,
            ..goal.share(share)
        };
        let lay_out = |european| {
            Grid::on_periods(problem, &schedule.periods, goal.accuracy(problem), european)
        };
        let solver = match schedule.solver.take() {
            Some(solver) => solver,
            None => Solver::new(problem, lay_out, part, schedule.level)?,
        };
        schedule.solver.insert(solver).pursue(part)
    };
    // The finest is as much work as the other two, and a small fit cannot use a second thread.
    let [coarse, middle, fine] = schedules;
    let (fine, (coarse, middle)) = problem.beside(
        || one(fine, share, 4),
        || Ok((one(coarse, COARSE_SLACK * share, 1)?, one(middle, share, 2)?)),
    )?;
    Ok([coarse, middle, fine])
}

/// The dates of the coarsest schedule, as shares of the span.
///
/// A spot near the boundary reaches it within days, and the c/n law holds only once periods are
/// shorter than that. So they start short, unless a lock-out has let the paths spread. There are
/// few different lengths, because a model may build tables for each.
fn first_shares(problem: &Problem) -> Vec<f64> {
    let mut lengths: [u32; FEWEST_PERIODS] =
        [1, 4, 8, 8, 16, 16, 16, 16, 32, 32, 32, 32, 32, 32, 32, 32];
    let schedule = problem.contract().schedule();
    if schedule.dates()[0] > 0.05 * schedule.maturity() {
        lengths.fill(1);
    } else if problem.drift.is_some() {
        // A rare payoff is reached late, so its periods end short instead.
        lengths.reverse();
    }
    let (total, mut elapsed) = (f64::from(lengths.iter().sum::<u32>()), 0);
    let share = |length: &u32| {
        elapsed += length;
        f64::from(elapsed) / total
    };
    lengths[..FEWEST_PERIODS - 1].iter().map(share).collect()
}

/// Three schedules' values, taken to continuous exercise.
struct Limit {
    valuation: Valuation,
    /// The error allowed on each side for what the law leaves out, and its noise.
    remainder: Estimate,
    /// How much more the finest schedule is expected to fall short than the law says.
    unexplained: f64,
}

/// Under this [`law`]. The finest schedule is `expected` to fall short by at least
/// this much, and exercise today pays `least`.
fn combine(law: f64, [coarse, middle, fine]: [&Valuation; 3], expected: f64, least: f64) -> Limit {
    let limit = |fine: Estimate, coarse: Estimate| {
        Estimate::new(
            fine.value + law * (fine.value - coarse.value),
            ((1.0 + law) * fine.std_error).hypot(law * coarse.std_error),
        )
    };
    let price = limit(fine.price, middle.price);
    let step = price.value - fine.price.value;
    let change = price.value - limit(middle.price, coarse.price).value;
    let noise = ((1.0 + law) * fine.price.std_error)
        .hypot((1.0 + 2.0 * law) * middle.price.std_error)
        .hypot(law * coarse.price.std_error);
    // An error in 1/n halves with each doubling, so what is left of it equals the change. A sure
    // rise may be a term in 1/√n, of which more is left.
    let below = change.abs().max(UNTRUSTED_STEP * step / law);
    let unexplained = (expected - step - QUANTILE * price.std_error).max(0.0);
    let above = below + (SLOW_LAW - law) * (change - noise).max(0.0) + 2.0 * unexplained;

    let mut valuation = Valuation { price, ..fine.clone() };
    if let (Some(fine_high), Some(middle_low)) = (fine.upper, middle.lower) {
        let high = limit(fine_high, middle_low);
        valuation.upper =
            Some(Estimate::new(high.value.max(fine_high.value) + above, high.std_error));
        (valuation.interval_kind, valuation.upper_is_estimate) = (IntervalKind::Extrapolated, true);
    }
    let ([fine_low, fine_high], [middle_low, middle_high]) = (ends(fine), ends(middle));
    let (low, high) = (limit(fine_low, middle_high), limit(fine_high, middle_low));
    // More dates never lower the price, so the finest schedule's interval also limits it below.
    valuation.interval = [
        (low.value - QUANTILE * low.std_error - below).max(fine.interval[0]),
        (high.value + QUANTILE * high.std_error + above).max(fine.interval[1]),
    ];
    // Where exercise today beats every schedule, their limit only finds that payoff again.
    let waits = fine.price.value > least || price.value - below > least;
    valuation.price.value =
        if waits { price.value.max(fine.price.value) } else { fine.price.value };
    Limit { valuation, remainder: Estimate::new(0.5 * (below + above), noise), unexplained }
}

/// Gives the `limit` a true upper bound: that of the `fine` schedule, and the most that a holder
/// who knew the future could gain from the `bonus`. If that meets the goal, nothing is estimated.
fn bound_above(limit: &mut Valuation, fine: &Valuation, bonus: &Bonus, goal: Goal) {
    let Some(upper) = fine.upper else { return };
    let gain = bonus.largest.estimate();
    let upper = Estimate::new(upper.value + gain.value, upper.std_error.hypot(gain.std_error));
    let high = fine.interval[1] + gain.value + margin(gain, bonus.extreme, bonus.largest.count());
    (limit.upper, limit.upper_is_estimate) = (Some(upper), false);
    limit.price.value = limit.price.value.min(upper.value);
    limit.interval = limit.interval.map(|end| end.min(high));
    let bounded = Valuation { interval: [fine.interval[0], high], ..limit.clone() };
    if goal.is_met(&bounded) {
        *limit = Valuation { interval_kind: IntervalKind::Bounds, ..bounded };
    }
}

/// The bounds, each with the error that would give its end of the interval.
fn ends(valuation: &Valuation) -> [Estimate; 2] {
    let end = |bound: Option<Estimate>, end: f64| {
        let value = bound.unwrap_or(valuation.price).value;
        Estimate::new(value, (end - value).abs() / QUANTILE)
    };
    [end(valuation.lower, valuation.interval[0]), end(valuation.upper, valuation.interval[1])]
}
