//! The choice between a ladder of strikes and a regression, for one grid.

use std::sync::Arc;

use crate::certify::attempt::Attempt;
use crate::certify::goal::Goal;
use crate::certify::on_ladder::LadderAttempt;
use crate::ladder::layout::suits;
use crate::simulate::grid::Grid;
use crate::{Error, Problem, Valuation};

/// Work in progress on the value of waiting today.
pub(crate) enum Solver {
    Ladder(Box<LadderAttempt>),
    Regression(Box<Attempt>),
    /// Nothing is left after today.
    Expired(Arc<Grid>),
}

/// Whether a ladder is tried. A European that has a closed form needs none.
pub(crate) fn prefers_ladder(problem: &Problem) -> bool {
    let (contract, market) = (problem.contract(), problem.model().market());
    let (schedule, maturity) = (contract.schedule(), contract.schedule().maturity());
    let has_closed_form = !schedule.is_continuous()
        && schedule.dates().iter().all(|&time| time == 0.0 || time == maturity)
        && !contract.vanillas().is_empty()
        && market.is_some_and(|market| market.dividends().iter().all(|paid| paid.0 > maturity));
    !has_closed_form && suits(problem)
}

impl Solver {
    /// `lay_out` gives the grid, with the European control if it is asked for. A regression is
    /// fitted at `level` or above.
    pub(crate) fn new(
        problem: &Problem,
        lay_out: impl Fn(bool) -> Result<Grid, Error>,
        goal: Goal,
        level: usize,
    ) -> Result<Self, Error> {
        let goal_on = |grid: &Grid| Goal { least: grid.least_value(), ..goal };
        if prefers_ladder(problem) {
            let grid = Arc::new(lay_out(false)?);
            if let Some(attempt) = LadderAttempt::new(&grid, None, goal_on(&grid))? {
                return Ok(Self::Ladder(Box::new(attempt)));
            }
        }
        let grid = Arc::new(lay_out(true)?);
        if grid.last() == 0 {
            return Ok(Self::Expired(grid));
        }
        Ok(Self::Regression(Box::new(Attempt::new(&grid, goal_on(&grid), level)?)))
    }

    /// Works on until the goal is met or its work limit is reached. It can be called again.
    pub(crate) fn pursue(&mut self, goal: Goal) -> Result<Valuation, Error> {
        match self {
            Self::Ladder(attempt) => attempt.pursue(goal),
            Self::Regression(attempt) => attempt.pursue(goal),
            Self::Expired(_) => Ok(Valuation::exact(0.0)),
        }
    }

    pub(crate) fn grid(&self) -> &Arc<Grid> {
        match self {
            Self::Ladder(attempt) => &attempt.ladder.grid,
            Self::Regression(attempt) => &attempt.policy.grid,
            Self::Expired(grid) => grid,
        }
    }

    /// Path-steps taken so far.
    pub(crate) fn work(&self) -> u64 {
        match self {
            Self::Ladder(attempt) => attempt.work(),
            Self::Regression(attempt) => attempt.work(),
            Self::Expired(_) => 0,
        }
    }

    pub(crate) fn regression(&self) -> Option<&Attempt> {
        if let Self::Regression(attempt) = self { Some(attempt) } else { None }
    }
}
