//! Derivatives of a ladder's value, which is fitted afresh in each scenario and has no noise.
//!
//! Each is found at three levels. From one to the next the bump and the spacing shrink by √2 and
//! any periods are halved, so every leading error halves, and the levels' differences measure it.

use std::f64::consts::SQRT_2;
use std::sync::Arc;

use snell_models::Input;
use snell_qmc::Estimate;

use super::bumps::Bumps;
use super::stencil::Stencil;
use super::variable::{Variable, rates};
use super::{boundary_side, exercised};
use crate::Error;
use crate::certify::extrapolation::law;
use crate::certify::goal::Goal;
use crate::certify::on_ladder::resolution;
use crate::ladder::fit::Ladder;
use crate::ladder::layout::Resolution;
use crate::problem::periods::Periods;
use crate::simulate::grid::Grid;

/// What multiplies the bump and the spacing at each level.
const LEVELS: [f64; 3] = [SQRT_2, 1.0, 1.0 / SQRT_2];
/// However loose the tolerance, a coarser ladder would save nothing worth having. With few dates a
/// finer one is as cheap.
const LOOSEST: f64 = 1e-4;
const MANY_DATES: f64 = 64.0;
/// Where the payoff's kink falls in its cell moves a value by this share of one line's mean error.
const ALIASING: f64 = 0.04;
/// Two errors of this share of a jump reach across it.
const ACROSS: f64 = 0.6;
/// The premium for early exercise sets in sharply as a rate passes zero or the yield.
const RATE_BUMP: f64 = 1e-3;

pub(super) struct Refitted {
    ladders: [Ladder; 3],
    bumps: Bumps,
    /// Spots on both sides of the boundary, if it is too near today's to tell on which that lies.
    unclear: Option<[f64; 2]>,
}

impl Refitted {
    /// For the problem of `grid`, which is worth about `value`; under continuous exercise, starting
    /// from these `periods`.
    pub(super) fn new(
        grid: &Arc<Grid>,
        periods: Option<&Periods>,
        value: f64,
        bumps: Bumps,
        goal: Goal,
    ) -> Result<Self, Error> {
        let problem = &grid.problem.shared_between_threads();
        let loosest = LOOSEST * (grid.last() as f64 / MANY_DATES).min(1.0).sqrt();
        let mut usual = resolution(goal, problem.contract().scale(), value);
        (usual.accuracy, usual.tail) = (usual.accuracy.min(loosest), 0.01 * usual.tail);
        let at = |periods: Option<&Periods>, fineness: f64| {
            let grid = match periods {
                Some(periods) => Grid::on_periods(problem, periods, 1.0, false)?,
                None => Grid::new(problem, 0, 1.0, false)?,
            };
            fit(&Arc::new(grid), Resolution { fineness, ..usual })
        };
        let (mut periods, mut unclear) = (periods.cloned(), None);
        if let Some(periods) = periods.as_mut().filter(|_| grid.nodes[0].exercise) {
            (*periods, unclear) =
                boundary_side::resolve(periods, |periods| at(Some(periods), LEVELS[0]))?;
        }
        let halves = periods.as_ref().map(Periods::halved);
        let quarters = halves.as_ref().map(Periods::halved);
        let coarser = || Ok((at(periods.as_ref(), LEVELS[0])?, at(halves.as_ref(), LEVELS[1])?));
        let (fine, (coarse, middle)) =
            problem.beside(|| at(quarters.as_ref(), LEVELS[2]), coarser)?;
        Ok(Self { ladders: [coarse, middle, fine], bumps, unclear })
    }

    /// The first and second derivatives. The second is meaningful only for a spot.
    pub(super) fn differentiate(&self, variable: Variable) -> Result<[Estimate; 2], Error> {
        let finest = &self.ladders[2];
        let grid = &finest.grid;
        if is_beyond_maturity(grid, variable) {
            return Ok([Estimate::new(0.0, 0.0); 2]);
        }
        let widest = if matches!(variable, Variable::Input(Input::Rate | Input::RatePoint(_))) {
            RATE_BUMP
        } else {
            f64::INFINITY
        };
        let bump = self.bumps.size(grid, variable).min(widest);
        let at = |level: usize, spot| {
            at_level(&self.ladders[level], spot, variable, LEVELS[level] * bump)
        };
        if grid.least_value() > finest.value().max(0.0) {
            let mut paid = exercised::differentiate(grid, variable, bump)?;
            for &spot in self.unclear.iter().flatten() {
                for (paid, across) in paid.iter_mut().zip(at(2, spot)?) {
                    paid.std_error = paid.std_error.max(ACROSS * (across.value - paid.value).abs());
                }
            }
            return Ok(paid);
        }
        let spot = grid.today.state.row(0)[0];
        let (fine, (coarse, middle)) =
            grid.problem.beside(|| at(2, spot), || Ok((at(0, spot)?, at(1, spot)?)))?;
        let law = grid.problem.contract().schedule().is_continuous().then(|| law(&grid.problem));
        Ok([0, 1].map(|order| limit(law, [coarse, middle, fine].map(|level| level[order]))))
    }
}

/// Whether it is a point of a curve that the one before it hides.
fn is_beyond_maturity(grid: &Grid, variable: Variable) -> bool {
    let model = grid.problem.model();
    let (curve, point) = match variable {
        Variable::Input(Input::RatePoint(point)) => (rates(model), point),
        Variable::Input(Input::VolatilityPoint { asset, point }) => {
            (model.quotes().and_then(|quotes| quotes.volatilities().get(asset)), point)
        }
        _ => return false,
    };
    let before = curve.zip(point.checked_sub(1)).map(|(curve, before)| curve.points()[before].0);
    before.is_some_and(|time| time >= grid.nodes[grid.last()].time)
}

fn fit(grid: &Arc<Grid>, resolution: Resolution) -> Result<Ladder, Error> {
    Ladder::fit(grid, None, resolution)?
        .ok_or_else(|| Error::unsupported("a scenario's prices are too extreme to follow"))
}

fn at_level(
    ladder: &Ladder,
    spot: f64,
    variable: Variable,
    bump: f64,
) -> Result<[Estimate; 2], Error> {
    if variable != Variable::Input(Input::Spot(0)) {
        let noise = ALIASING * ladder.mean_error() / ladder.grid.last() as f64;
        let value = |grid: &Arc<Grid>| {
            Ok(Estimate::new(fit(grid, ladder.resolution)?.values_today([spot])[0], noise))
        };
        return Stencil::new(&ladder.grid, variable, bump)?.combine(value);
    }
    // Whole spacings, so that every spot lies alike among the strikes.
    let step = ladder.visible_spacing();
    let [far_down, down, centre, up, far_up] = ladder
        .values_today([-2.0, -1.0, 0.0, 1.0, 2.0].map(|steps: f64| spot * (steps * step).exp()));
    let slope = (8.0 * (up - down) - (far_up - far_down)) / (12.0 * step);
    let curvature =
        (16.0 * (up + down) - (far_up + far_down) - 30.0 * centre) / (12.0 * step * step);
    Ok([slope / spot, (curvature - slope) / (spot * spot)].map(|found| Estimate::new(found, 0.0)))
}

/// The best figure from three levels, under continuous exercise by this `law`. Two levels can agree
/// by accident, so the error draws on all three.
fn limit(law: Option<f64>, [coarse, middle, fine]: [Estimate; 3]) -> Estimate {
    let (step, earlier) = (fine.value - middle.value, middle.value - coarse.value);
    let Some(law) = law else {
        return Estimate::new(fine.value, step.abs().max(0.5 * earlier.abs()).max(fine.std_error));
    };
    let change = (1.0 + law) * step - law * earlier;
    let error = change.abs().max(0.5 * law * step.abs()).max(0.25 * earlier.abs());
    Estimate::new(fine.value + law * step, error.max((1.0 + law) * fine.std_error))
}
