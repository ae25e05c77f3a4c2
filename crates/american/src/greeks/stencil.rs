//! Scenarios on either side of today's inputs, and the weights that make derivatives of their values.

use std::sync::Arc;

use snell_contracts::Snapshot;
use snell_models::{Block, Input, Model};
use snell_qmc::Estimate;

use super::aged::Aged;
use super::clock::Landmarks;
use super::variable::Variable;
use crate::Error;
use crate::problem::column;
use crate::simulate::grid::Grid;

/// The inner bump to a spot, as a share of the outer.
const INNER: f64 = 0.4;

/// Scenarios, each with its weights in the first and the second derivative.
pub(super) struct Stencil(pub(super) Vec<(Arc<Grid>, [f64; 2])>);

impl Stencil {
    /// Central, unless the input is at one end of its range, or the value has a kink in it.
    pub(super) fn new(grid: &Arc<Grid>, variable: Variable, bump: f64) -> Result<Self, Error> {
        if let Variable::Spots(pair) = variable {
            return Self::corners(grid, pair, bump);
        }
        let moved = |by: f64| scenario(grid, variable, by).map(Arc::new);
        let has_kink = variable == Variable::Time && Landmarks::new(&grid.problem).has_kink;
        let (step, near) = match (moved(-bump), moved(bump)) {
            (_, up) if has_kink => (bump, up?),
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

    /// Both spots move by the same share, the first by `bump`.
    fn corners(grid: &Grid, pair: [usize; 2], bump: f64) -> Result<Self, Error> {
        let spots = pair.map(|asset| grid.today.state.row(asset)[0]);
        let bumps = [bump, bump * spots[1] / spots[0]];
        let corner = |[first, second]: [f64; 2]| {
            let model = grid.problem.model().bumped(Input::Spot(pair[0]), first * bumps[0])?;
            let moved = starting_as(grid, &*model.bumped(Input::Spot(pair[1]), second * bumps[1])?);
            Ok((Arc::new(moved), [0.0, 0.25 * first * second / (bumps[0] * bumps[1])]))
        };
        let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]].into_iter().map(corner);
        corners.collect::<Result<_, Error>>().map(Self)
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
    pub(super) fn combine(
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
}

/// `grid` with `by` added to one variable.
pub(super) fn scenario(grid: &Grid, variable: Variable, by: f64) -> Result<Grid, Error> {
    let model = grid.problem.model.clone();
    match variable {
        Variable::Input(input @ Input::Spot(_)) => {
            Ok(starting_as(grid, &*model.bumped(input, by)?))
        }
        Variable::Spots(_) => Err(Error::unsupported("two spots move to four corners")),
        Variable::Input(input) => grid.under(model.bumped(input, by)?),
        Variable::Time => {
            let clock = Landmarks::new(&grid.problem).after(by);
            let mut aged = grid.under(Arc::new(Aged { model, clock }))?;
            // What the contract has fixed today stays fixed.
            aged.today.own = grid.today.own.clone();
            Ok(aged)
        }
    }
}

/// `grid` from the spots of another `model`. Steps start from any state, so it needs no new tables.
fn starting_as(grid: &Grid, model: &dyn Model) -> Grid {
    let state = grid.drift.iter().fold(model.initial_state(), |state, drift| drift.extend(state));
    let (state, nothing) = (column(&state), Block::default());
    let own = grid.problem.contract().initial_state(&Snapshot::new(0.0, model, &state, &nothing));
    let mut moved = grid.clone();
    (moved.today.state, moved.today.own) = (state, column(&own));
    moved
}
