use snell_models::Error as InputError;

use crate::certify::arbitrage::Range;
use crate::certify::enclosure::enclose;
use crate::certify::extrapolation::extrapolate;
use crate::certify::goal::Goal;
use crate::certify::solution::{Solution, Source};
use crate::certify::solver::{Solver, prefers_ladder};
use crate::certify::step_bias;
use crate::certify::tuning::{DEFAULT_TOLERANCE, DEFAULT_WORK_LIMIT};
use crate::greeks::Wanted;
use crate::methods::easier_problem::{self, Waiting};
use crate::simulate::grid::Grid;
use crate::{Error, Problem, StepBias, Valuation, greeks};

/// The default method: it chooses features, controls and path counts, and works to a tolerance.
///
/// It fits a policy together with a hedging martingale, on the early-exercise premium where there is
/// an exact European value. Fresh paths give the lower bound and nested ones the upper. It adds
/// paths, or fits a better policy, until the interval is narrow enough or the work limit is
/// reached; then the result warns with the width it got.
///
/// One price under Black-Scholes or jumps needs no regression: its value is rolled back over a
/// ladder of strikes. Elsewhere a rare payoff is priced with importance sampling.
///
/// A contract with a [closed form](snell_contracts::Contract::write_remaining_value), such as a plain
/// swap, is given that price.
///
/// American exercise is enclosed between two Bermudans where it can be, and else estimated; see
/// [`IntervalKind::Extrapolated`](crate::IntervalKind::Extrapolated).
#[derive(Clone, Debug)]
pub struct Auto {
    tolerance: Option<f64>,
    relative_tolerance: Option<f64>,
    bounds: bool,
    greeks: bool,
    cross_gammas: bool,
    seed: u64,
    work_limit: u64,
}

impl Default for Auto {
    fn default() -> Self {
        Self {
            tolerance: None,
            relative_tolerance: None,
            bounds: true,
            greeks: false,
            cross_gammas: false,
            seed: 0,
            work_limit: DEFAULT_WORK_LIMIT,
        }
    }
}

impl Auto {
    /// The default settings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The interval's full width, in price units. By default, 1e-4 of the strike or notional for
    /// each right.
    #[must_use]
    pub fn tolerance(mut self, width: f64) -> Self {
        self.tolerance = Some(width);
        self
    }

    /// The interval's full width as a share of the price. If [`tolerance`](Self::tolerance) is set
    /// too, meeting either is enough.
    #[must_use]
    pub fn relative_tolerance(mut self, share: f64) -> Self {
        self.relative_tolerance = Some(share);
        self
    }

    /// Whether to compute the upper bound; true by default. Without it the interval covers sampling
    /// error only, and the price is biased low by whatever the policy loses.
    #[must_use]
    pub fn bounds(mut self, bounds: bool) -> Self {
        self.bounds = bounds;
        self
    }

    /// Whether to fill [`Valuation::greeks`]; false by default. The price is the same either way.
    #[must_use]
    pub fn greeks(mut self, greeks: bool) -> Self {
        self.greeks = greeks;
        self
    }

    /// Whether to give the greeks with [`Greeks::cross_gamma`](crate::Greeks::cross_gamma); false by
    /// default.
    #[must_use]
    pub fn cross_gammas(mut self, cross_gammas: bool) -> Self {
        self.cross_gammas = cross_gammas;
        self
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// About the most path-steps to simulate; 5 × 10⁸ by default, which is a minute or two. A first round always runs.
    #[must_use]
    pub fn work_limit(mut self, path_steps: u64) -> Self {
        self.work_limit = path_steps;
        self
    }

    /// Prices the problem.
    ///
    /// # Errors
    /// If a tolerance is not positive, or the model is a fixed sample, or greeks are asked of a
    /// model that cannot be bumped.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        self.value(problem).map_err(|error| problem.explain(error))
    }

    fn value(&self, problem: &Problem) -> Result<Valuation, Error> {
        problem.require_fresh_paths()?;
        let goal = self.goal(problem)?;
        let wanted = match (self.cross_gammas, self.greeks) {
            (true, _) => Wanted::CrossGammas,
            (_, true) => Wanted::Usual,
            _ => Wanted::Nothing,
        };
        let range = Range::of(problem);
        let known = range.filter(|range| range.meets(problem, goal));
        let own = if known.is_some() && wanted == Wanted::Nothing {
            // Only the policy is still to be found.
            goal.glance(f64::INFINITY)
        } else {
            step_bias::make_room(problem, goal, |goal| {
                simulate(problem, goal, Wanted::Nothing, None)
            })?
        };
        let mut valuation = simulate(problem, own, wanted, None)?;
        let width = goal.width(valuation.price.value);
        if let Some(finer) =
            step_bias::shortened(problem, own, width, &valuation).filter(|_| known.is_none())
        {
            valuation = simulate(problem, finer, wanted, valuation.step_bias)?;
        }
        match (known, range) {
            (Some(range), _) => range.settle(&mut valuation),
            (_, Some(range)) => range.confine(&mut valuation),
            _ => {}
        }
        let (width, wanted) = (valuation.width(), goal.width(valuation.price.value));
        if width > wanted {
            valuation.warnings.push(format!(
                "the tolerance of {wanted:.3e} was not met within the work limit: the interval is {width:.3e} wide"
            ));
        }
        Ok(valuation)
    }

    fn goal(&self, problem: &Problem) -> Result<Goal, Error> {
        let positive = |key, value: f64| match value > 0.0 && value.is_finite() {
            true => Ok(value),
            false => Err(InputError::invalid(key, value, "positive and finite")),
        };
        let relative = self
            .relative_tolerance
            .map(|share| positive("relative_tolerance", share))
            .transpose()?;
        let default = problem.size() * if relative.is_some() { 1e-15 } else { DEFAULT_TOLERANCE };
        let asked =
            [positive("tolerance", self.tolerance.unwrap_or(default))?, relative.unwrap_or(0.0)];
        Ok(Goal {
            absolute: asked[0],
            relative: asked[1],
            asked,
            step_bias: f64::INFINITY,
            least: f64::NEG_INFINITY,
            bounds: self.bounds,
            seed: self.seed,
            work_limit: self.work_limit,
        })
    }
}

fn simulate(
    problem: &Problem,
    goal: Goal,
    wanted: Wanted,
    earlier: Option<StepBias>,
) -> Result<Valuation, Error> {
    let solve = |problem: &Problem, greeks| {
        value_waiting(problem, goal, if greeks { wanted } else { Wanted::Nothing })
    };
    let greeks = wanted != Wanted::Nothing;
    // A ladder follows tails and rare payoffs as they are.
    let (grid, mut valuation) = match prefers_ladder(problem) {
        true => solve(problem, greeks)?,
        false => easier_problem::value_waiting(problem, goal, greeks, solve)?,
    };
    step_bias::allow_for(problem, &grid.times(), goal, earlier, &mut valuation)?;
    grid.conclude_as_scheduled(valuation)
}

fn value_waiting(problem: &Problem, goal: Goal, wanted: Wanted) -> Result<Waiting, Error> {
    let mut solution = if !problem.contract().schedule().is_continuous() {
        on_dates(problem, goal)?
    } else if let Some(solution) = enclose(problem, goal)? {
        solution
    } else {
        extrapolate(problem, goal)?
    };
    if wanted != Wanted::Nothing {
        greeks::add(&mut solution, goal, wanted)?;
    }
    Ok((solution.grid, solution.waiting))
}

fn on_dates(problem: &Problem, goal: Goal) -> Result<Solution, Error> {
    let lay_out = |european| Grid::new(problem, 0, goal.accuracy(problem), european);
    let mut solver = Solver::new(problem, lay_out, goal, 0)?;
    let grid = solver.grid().clone();
    let waiting = solver.pursue(Goal { least: grid.least_value(), ..goal })?;
    let is_ladder = matches!(solver, Solver::Ladder(_));
    let source = if is_ladder { Source::Ladder(None) } else { Source::Regression(None) };
    let level = solver.regression().map_or(0, |attempt| attempt.level);
    Ok(Solution { grid, waiting, source, level })
}
