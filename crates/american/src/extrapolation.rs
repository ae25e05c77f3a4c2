//! From Bermudan prices to continuous exercise.
//!
//! With n equal periods, the value of waiting falls short of the American one by about c/n. So two
//! schedules, the second twice as fine, extrapolate to 2·V(2n) − V(n). A third, coarser one gives
//! a second such estimate, and their difference measures what the c/n law leaves out.

use std::sync::Arc;

use snell_qmc::Estimate;

use crate::auto::{Goal, certify};
use crate::grid::Grid;
use crate::sampling::reseed;
use crate::valuation::NORMAL_QUANTILE;
use crate::{Error, IntervalKind, Policy, Problem, Valuation};

/// Periods in the coarsest schedule, at first and at most.
const FEWEST_PERIODS: usize = 16;
const MOST_PERIODS: usize = 256;

/// The value of waiting under continuous exercise, the finest grid used, and the policy for half
/// as many periods.
pub(crate) fn extrapolate(
    problem: &Problem,
    goal: Goal,
) -> Result<(Arc<Grid>, Valuation, Option<Policy>), Error> {
    let mut spent = 0;
    let mut bermudan = |periods: usize, share: f64| {
        let grid = Arc::new(Grid::new(problem, periods, goal.accuracy(problem), true)?);
        let part = Goal {
            absolute: share * goal.absolute,
            relative: share * goal.relative,
            seed: reseed(goal.seed, periods << 32),
            work_limit: goal.work_limit.saturating_sub(spent) / 2,
            ..goal
        };
        let valuation = certify(&grid, part)?;
        spent += valuation.rounds.last().map_or(0, |round| round.work);
        Ok::<_, Error>((grid, valuation, part))
    };
    let mut periods = FEWEST_PERIODS;
    let mut coarse = bermudan(periods, 0.25)?.1;
    let mut middle = bermudan(2 * periods, 0.25)?.1;
    loop {
        let (grid, fine, part) = bermudan(4 * periods, 0.25)?;
        let valuation = combine(&coarse, &middle, &fine);
        let least = if grid.nodes[0].exercise { grid.payoff_today() } else { f64::NEG_INFINITY };
        if (Goal { least, ..goal }).is_met(&valuation)
            || periods == MOST_PERIODS
            || !part.is_met(&fine)
        {
            return Ok((grid, valuation, middle.policy));
        }
        (periods, coarse, middle) = (2 * periods, middle, fine);
    }
}

fn combine(coarse: &Valuation, middle: &Valuation, fine: &Valuation) -> Valuation {
    let limit = |fine: Estimate, coarse: Estimate| {
        Estimate::new(
            2.0 * fine.value - coarse.value,
            (2.0 * fine.std_error).hypot(coarse.std_error),
        )
    };
    let price = limit(fine.price, middle.price);
    // The error left falls at least as fast as n^−1.5, so it is at most 1/(2^1.5 − 1) of the change.
    let change = price.value - limit(middle.price, coarse.price).value;
    let remainder = change.abs() / (2.0_f64.powf(1.5) - 1.0);
    let mut valuation = Valuation { price, ..fine.clone() };
    let (mut low, mut high) = (price, price);
    if let (Some(fine_low), Some(fine_high), Some(middle_low), Some(middle_high)) =
        (fine.lower, fine.upper, middle.lower, middle.upper)
    {
        (low, high) = (limit(fine_low, middle_high), limit(fine_high, middle_low));
        valuation.upper =
            Some(Estimate::new(high.value.max(fine_high.value) + remainder, high.std_error));
        valuation.interval_kind = IntervalKind::Extrapolated;
    }
    // More dates never lower the price, so the finest schedule's interval also limits it below.
    let low = (low.value - NORMAL_QUANTILE * low.std_error - remainder).max(fine.interval[0]);
    let high = (high.value + NORMAL_QUANTILE * high.std_error + remainder).max(fine.interval[1]);
    valuation.price.value = price.value.max(fine.price.value);
    valuation.interval = [low, high];
    valuation
}
