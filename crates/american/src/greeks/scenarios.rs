//! Values a contract in scenarios on either side of today's inputs, and takes their differences.

use std::sync::Arc;

use snell_contracts::Snapshot;
use snell_models::{Block, Input};
use snell_qmc::{Estimate, Statistics};

use super::aged::{Aged, horizon};
use super::common::{Scenario, differences};
use super::frozen::freeze;
use super::variable::Variable;
use crate::bounds::lower::follow;
use crate::certify::attempt::certify;
use crate::certify::goal::Goal;
use crate::problem::column;
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source};
use crate::{Error, Policy};

/// Paths that measure the spread of values.
const PILOT_PATHS: usize = 256;
/// The inner bump to a spot, as a share of the outer.
const INNER: f64 = 0.4;

/// How a scenario is valued.
pub(super) enum Valuer {
    /// By what exercise pays today.
    Payoff,
    /// By a policy fitted afresh. Without randomness a policy knows only its one path, and cannot
    /// be frozen.
    Refitted(Goal),
    /// By the price's own policy; with a `coarser` one, extrapolated to continuous exercise.
    Frozen { policy: Policy, coarser: Option<Policy>, seed: u64 },
}

impl Valuer {
    /// The standard deviation of one path's value.
    pub(super) fn deviation(&self) -> f64 {
        let Self::Frozen { policy, seed, .. } = self else { return 0.0 };
        let source = Source::packed(*seed, Purpose::Greeks, u64::MAX);
        let mut statistics = Statistics::default();
        statistics.extend(&follow(policy, PILOT_PATHS, source).values);
        statistics.variance().sqrt()
    }

    /// The first and second derivatives. The second is meaningful only for a spot.
    pub(super) fn differentiate(
        &self,
        grid: &Arc<Grid>,
        variable: Variable,
        bump: f64,
        paths: f64,
    ) -> Result<[Estimate; 2], Error> {
        let found = match self {
            Self::Payoff if variable == Variable::Time => [Estimate::new(0.0, 0.0); 2],
            Self::Payoff => Stencil::new(grid, variable, bump)?
                .combine(|grid| Ok(Estimate::new(grid.payoff_today(), 0.0)))?,
            Self::Refitted(goal) => Stencil::new(grid, variable, bump)?
                .combine(|grid| Ok(certify(grid, *goal)?.price))?,
            Self::Frozen { policy, coarser, seed } => {
                let sample = |policy: &Policy, seed| {
                    Stencil::new(&policy.grid, variable, bump)?
                        .sample(policy, variable, paths, seed)
                };
                let fine = sample(policy, *seed)?;
                match coarser.as_ref().filter(|_| grid.has_early_exercise()) {
                    Some(coarser) => {
                        let coarse = sample(coarser, !seed)?;
                        [0, 1].map(|order| limit(fine[order], coarse[order]))
                    }
                    None => fine,
                }
            }
        };
        let finite = |figure: &Estimate| (figure.value + figure.std_error).is_finite();
        if found.iter().all(finite) { Ok(found) } else { Err(Error::Overflow) }
    }
}

/// Richardson's limit from n and n/2 exercise periods. Beside the exercise boundary the 1/n law
/// fails, so the error includes half of the step that was taken on trust.
fn limit(fine: Estimate, coarse: Estimate) -> Estimate {
    let error =
        (2.0 * fine.std_error).hypot(coarse.std_error).hypot(0.5 * (fine.value - coarse.value));
    Estimate::new(2.0 * fine.value - coarse.value, error)
}

/// Scenarios, each with its weights in the first and the second derivative.
struct Stencil(Vec<(Arc<Grid>, [f64; 2])>);

impl Stencil {
    /// Central, unless the input is at one end of its range.
    fn new(grid: &Arc<Grid>, variable: Variable, bump: f64) -> Result<Self, Error> {
        let moved = |by: f64| scenario(grid, variable, by).map(Arc::new);
        let (step, near) = match (moved(-bump), moved(bump)) {
            (Ok(down), Ok(up)) => {
                if matches!(variable, Variable::Input(Input::Spot(_))) {
                    let inner = [moved(-INNER * bump)?, moved(INNER * bump)?];
                    return Ok(Self::two_pairs([down, up], inner, bump));
                }
                let points = vec![(down, [-0.5 / bump, 0.0]), (up, [0.5 / bump, 0.0])];
                return Ok(Self(points));
            }
            (Err(_), up) => (bump, up?),
            (Ok(down), Err(_)) => (-bump, down),
        };
        let points = [grid.clone(), near, moved(2.0 * step)?].into_iter();
        let weights = [(-1.5, 1.0), (2.0, -2.0), (-0.5, 1.0)];
        Ok(Self(points.zip(weights.map(|(a, b)| [a / step, b / (step * step)])).collect()))
    }

    /// A bump wide enough for gamma would bias delta, so an `inner` pair takes the place of the
    /// centre and cancels the third derivative.
    fn two_pairs(outer: [Arc<Grid>; 2], inner: [Arc<Grid>; 2], bump: f64) -> Self {
        let span = 1.0 - INNER * INNER;
        let curvature = 1.0 / (span * bump * bump);
        let pair = |[down, up]: [Arc<Grid>; 2], slope: f64, curvature| {
            [(down, [-slope, curvature]), (up, [slope, curvature])]
        };
        let outer = pair(outer, -INNER * INNER / (2.0 * span * bump), curvature);
        let inner = pair(inner, 1.0 / (2.0 * span * INNER * bump), -curvature);
        Self(outer.into_iter().chain(inner).collect())
    }

    /// The derivatives from one `value` of each scenario, with their errors taken as independent.
    fn combine(
        &self,
        value: impl Fn(&Arc<Grid>) -> Result<Estimate, Error>,
    ) -> Result<[Estimate; 2], Error> {
        let mut sums = [Estimate::new(0.0, 0.0); 2];
        let mut rounding = [0.0; 2];
        for (grid, weights) in &self.0 {
            let value = value(grid)?;
            let size = value.value.abs().max(grid.problem.contract().scale());
            for ((sum, rounding), weight) in sums.iter_mut().zip(&mut rounding).zip(weights) {
                sum.value += weight * value.value;
                sum.std_error = sum.std_error.hypot(weight * value.std_error);
                *rounding += 64.0 * f64::EPSILON * size * weight.abs();
            }
        }
        for (sum, rounding) in sums.iter_mut().zip(rounding) {
            if sum.value.abs() <= rounding {
                sum.value = 0.0;
            }
        }
        Ok(sums)
    }

    /// The derivatives of `policy`'s value, on about `paths` paths that every scenario shares.
    fn sample(
        &self,
        policy: &Policy,
        variable: Variable,
        paths: f64,
        seed: u64,
    ) -> Result<[Estimate; 2], Error> {
        let scenario = |(grid, weights): &(Arc<Grid>, [f64; 2])| {
            if grid.has_european() != policy.grid.has_european() {
                return Err(Error::unsupported("the bumped model has no European value"));
            }
            let policy = match variable {
                Variable::Input(Input::Spot(_)) => Policy { grid: grid.clone(), ..policy.clone() },
                _ => freeze(policy, grid),
            };
            Ok(Scenario { policy, weights: *weights })
        };
        let scenarios: Vec<Scenario> = self.0.iter().map(scenario).collect::<Result<_, _>>()?;
        differences(&policy.grid, &scenarios, paths, seed)
    }
}

/// `grid` with `by` added to one variable.
fn scenario(grid: &Grid, variable: Variable, by: f64) -> Result<Grid, Error> {
    let model = grid.problem.model.clone();
    match variable {
        // Steps start from any state, so a new spot needs no new tables.
        Variable::Input(input @ Input::Spot(_)) => {
            let state = model.bumped(input, by)?.initial_state();
            let state = column(&grid.drift.iter().fold(state, |state, drift| drift.extend(state)));
            let nothing = Block::default();
            let own = grid
                .problem
                .contract()
                .initial_state(&Snapshot::new(0.0, &*model, &state, &nothing));
            let mut moved = grid.clone();
            (moved.today.state, moved.today.own) = (state, column(&own));
            Ok(moved)
        }
        Variable::Input(input) => grid.under(model.bumped(input, by)?),
        Variable::Time => {
            let mut aged =
                grid.under(Arc::new(Aged { model, elapsed: by, horizon: horizon(grid) }))?;
            // What the contract has fixed today stays fixed.
            aged.today.own = grid.today.own.clone();
            Ok(aged)
        }
    }
}
