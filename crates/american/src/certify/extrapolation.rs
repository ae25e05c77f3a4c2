//! From Bermudan prices to continuous exercise.
//!
//! With n periods, the value of waiting falls short of the American one by about c/n. So two
//! schedules, the second twice as fine, extrapolate to 2·V(2n) − V(n). A third, coarser one gives
//! a second such estimate, and their difference measures what the c/n law leaves out.
//!
//! A payoff that is exercised on a ridge falls short by c/√n instead. A butterfly is known to have
//! one. For other payoffs the interval allows for one, since three schedules cannot tell it from the
//! slow start of the c/n law.

use std::sync::Arc;

use snell_qmc::Estimate;

use crate::certify::attempt::Attempt;
use crate::certify::certain_exercise::{PEAK_ERROR, best_date};
use crate::certify::goal::Goal;
use crate::certify::tuning::QUANTILE;
use crate::certify::tuning::{FEWEST_PERIODS, FIRST_SHARE, MOST_PERIODS, SLOW_LAW};
use crate::problem::timeline::marks;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::reseed;
use crate::simulate::terminal_deviations::TerminalDeviations;
use crate::{Error, IntervalKind, Policy, Problem, Valuation};

/// The value of waiting under continuous exercise, the finest grid used, and the policy for half
/// as many periods.
pub(crate) fn extrapolate(
    problem: &Problem,
    goal: Goal,
) -> Result<(Arc<Grid>, Valuation, Option<Policy>), Error> {
    let (problem, accuracy) = (&problem.shared_between_threads(), goal.accuracy(problem));
    let rough = Grid::new(problem, 1, accuracy, false)?;
    if rough.last() == 0 {
        return Ok((Arc::new(rough), Valuation::exact(0.0), None));
    }
    let is_certain = !TerminalDeviations::new(&rough, goal.seed).is_random();
    let peak = is_certain.then(|| best_date(problem, accuracy)).transpose()?;
    let lay_out = |periods| {
        let dates: Vec<f64> = dates(problem, periods).into_iter().chain(peak).collect();
        Grid::on_marks(problem, marks(problem, &dates, accuracy)?, true).map(Arc::new)
    };
    let has_ridge = problem.contract().vanillas().iter().any(|leg| leg.0 < 0.0);
    let law = if has_ridge { SLOW_LAW } else { 1.0 };
    let mut schedules = [1, 2, 4].map(|multiple| Schedule::new(multiple * FEWEST_PERIODS, 0));
    let (mut share, mut discarded) = (FIRST_SHARE, 0);
    loop {
        let left = goal.work_limit.saturating_sub(discarded + work(&schedules));
        let finest = schedules[2].periods;
        let pursue = |schedule: &mut Schedule| {
            // Each schedule costs about twice the last, so they split what is left as 1 : 2 : 4.
            let work_limit = schedule.work() + left / 7 * (4 * schedule.periods / finest) as u64;
            let part = Goal {
                absolute: share * goal.absolute,
                relative: share * goal.relative,
                seed: reseed(goal.seed, schedule.periods << 32),
                work_limit,
                ..goal
            };
            let attempt = match schedule.attempt.take() {
                Some(attempt) => attempt,
                None => Attempt::new(&lay_out(schedule.periods)?, part, schedule.level)?,
            };
            schedule.attempt.insert(attempt).pursue(part)
        };
        // The finest is as much work as the other two, and a small fit cannot use a second thread.
        let [coarse, middle, fine] = &mut schedules;
        let mut coarser = [Err(Error::Cancelled), Err(Error::Cancelled)];
        let fine = rayon::in_place_scope(|scope| {
            let both = || coarser = [coarse, middle].map(pursue);
            // A delegate's stages must come in a fixed order.
            if problem.delegate.is_some() {
                both()
            } else {
                scope.spawn(|_| both())
            }
            pursue(fine)
        })?;
        let [coarse, middle] = coarser;
        let (coarse, middle) = (coarse?, middle?);

        let (mut valuation, remainder) = combine(law, &coarse, &middle, &fine);
        let Some(attempt) = &schedules[2].attempt else { return Err(Error::Cancelled) };
        let (grid, periods) = (attempt.policy.grid.clone(), schedules[2].periods);
        let goal = Goal { least: grid.least_value(), ..goal };
        let tolerance = goal.width(valuation.price.value.max(goal.least));
        let too_coarse = remainder.value - remainder.std_error > 0.2 * tolerance;
        let is_stuck = work(&schedules) + discarded >= goal.work_limit - goal.work_limit / 16
            || (too_coarse && periods == MOST_PERIODS && remainder.value > 0.5 * tolerance)
            || attempt.is_hopeless()
            || share < 1e-3;
        if goal.is_met(&valuation) || is_stuck {
            valuation.interval[1] += peak.map_or(0.0, |_| PEAK_ERROR * problem.contract().scale());
            let earlier = discarded + work(&schedules[..2]);
            valuation.rounds.iter_mut().for_each(|round| round.work += earlier);
            return Ok((grid, valuation, middle.policy));
        }
        if too_coarse && periods < MOST_PERIODS {
            let finer = Schedule::new(2 * periods, attempt.level);
            discarded += std::mem::replace(&mut schedules[0], finer).work();
            schedules.rotate_left(1);
        } else {
            share *= (0.95 * tolerance / valuation.width()).clamp(0.5, 0.9);
        }
    }
}

/// One Bermudan stand-in, and the work done on it.
struct Schedule {
    periods: usize,
    /// The level at which its first policy is fitted.
    level: usize,
    attempt: Option<Attempt>,
}

impl Schedule {
    fn new(periods: usize, level: usize) -> Self {
        Self { periods, level, attempt: None }
    }

    fn work(&self) -> u64 {
        self.attempt.as_ref().map_or(0, Attempt::work)
    }
}

/// The dates between `periods` periods, as shares of the span. Halving each period gives the next
/// schedule.
///
/// A spot near the boundary margins it within days, and the c/n law holds only once periods are
/// shorter than that. So they start short, unless a lock-out has let the paths spread. There are
/// few different lengths, because a model may build tables for each.
fn dates(problem: &Problem, periods: usize) -> Vec<f64> {
    const LENGTHS: [u32; FEWEST_PERIODS] =
        [1, 4, 8, 8, 16, 16, 16, 16, 32, 32, 32, 32, 32, 32, 32, 32];
    let schedule = problem.contract().schedule();
    let is_locked = schedule.dates()[0] > 0.05 * schedule.maturity();
    let length = |period: usize| match is_locked {
        // A rare payoff is reached late, so its periods end short instead.
        _ if problem.drift.is_some() => {
            f64::from(LENGTHS[(periods - 1 - period) * FEWEST_PERIODS / periods])
        }
        true => 1.0,
        false => f64::from(LENGTHS[period * FEWEST_PERIODS / periods]),
    };
    let (total, mut elapsed): (f64, f64) = ((0..periods).map(length).sum(), 0.0);
    let date = |period| {
        elapsed += length(period);
        elapsed / total
    };
    (0..periods - 1).map(date).collect()
}

fn work(schedules: &[Schedule]) -> u64 {
    schedules.iter().map(Schedule::work).sum()
}

/// The limit of three schedules' values under a `law` (see [`SLOW_LAW`]), and the error allowed for what
/// it leaves out.
fn combine(
    law: f64,
    coarse: &Valuation,
    middle: &Valuation,
    fine: &Valuation,
) -> (Valuation, Estimate) {
    let limit = |fine: Estimate, coarse: Estimate| {
        Estimate::new(
            fine.value + law * (fine.value - coarse.value),
            ((1.0 + law) * fine.std_error).hypot(law * coarse.std_error),
        )
    };
    let price = limit(fine.price, middle.price);
    let change = price.value - limit(middle.price, coarse.price).value;
    let noise = ((1.0 + law) * fine.price.std_error)
        .hypot((1.0 + 2.0 * law) * middle.price.std_error)
        .hypot(law * coarse.price.std_error);
    // An error in 1/n halves with each doubling, so what is left of it equals the change. A sure
    // rise may be a term in 1/√n, of which more is left.
    let below = change.abs();
    let above = below + (SLOW_LAW - law) * (change - noise).max(0.0);

    let mut valuation = Valuation { price, ..fine.clone() };
    if let (Some(fine_high), Some(middle_low)) = (fine.upper, middle.lower) {
        let high = limit(fine_high, middle_low);
        valuation.upper =
            Some(Estimate::new(high.value.max(fine_high.value) + above, high.std_error));
        valuation.interval_kind = IntervalKind::Extrapolated;
    }
    let ([fine_low, fine_high], [middle_low, middle_high]) = (ends(fine), ends(middle));
    let (low, high) = (limit(fine_low, middle_high), limit(fine_high, middle_low));
    // More dates never lower the price, so the finest schedule's interval also limits it below.
    valuation.interval = [
        (low.value - QUANTILE * low.std_error - below).max(fine.interval[0]),
        (high.value + QUANTILE * high.std_error + above).max(fine.interval[1]),
    ];
    valuation.price.value = price.value.max(fine.price.value);
    (valuation, Estimate::new(0.5 * (below + above), noise))
}

/// The bounds, each with the error that would give its end of the interval.
fn ends(valuation: &Valuation) -> [Estimate; 2] {
    let end = |bound: Option<Estimate>, end: f64| {
        let value = bound.unwrap_or(valuation.price).value;
        Estimate::new(value, (end - value).abs() / QUANTILE)
    };
    [end(valuation.lower, valuation.interval[0]), end(valuation.upper, valuation.interval[1])]
}
