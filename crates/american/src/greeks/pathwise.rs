//! All the greeks of lognormal assets, from one set of paths.
//!
//! At the optimum, moving a path's stop changes the value only in second order. So a first
//! derivative is the mean of the stopped cash's, by the chain rule from its adjoints (Giles and
//! Glasserman 2006). A gamma is the mean of a delta times the score of the first stretch's density.

use snell_models::{Block, Input};
use snell_qmc::Estimate;
use snell_simd::{dot, sum};

use super::adjoint::Stopped;
use super::common::{REPLICATES, estimate};
use super::lognormal::Lognormal;
use super::replicates::{self, Means, Normals};
use super::variable::Variable;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, fused_update_with_two, multiply, update_with_two};
use crate::{Error, Policy};

/// The least share of its life that the first stretch must have to give theta, whose noise grows as
/// that shrinks.
const THETA_STRETCH: f64 = 1.0 / 16.0;
/// Half the paths are enough if they leave each delta less noise than this share of itself.
const AMPLE_PRECISION: f64 = 0.005;
/// A figure that fewer paths than these have moved gets room in its error for one more.
const FEW_PATHS: f64 = 32.0;
/// Where a figure steps along the leading dimension, every replicate may count as many paths beyond
/// the step, and show no spread. By the rule of three, its error then has room for this many paths.
const STRATA: f64 = 3.0;
/// The years over which a forward rate is read.
const MOMENT: f64 = 1e-7;

/// Of each figure: the paths' sum, their sum of squares, and how many are not zero.
const SUMS: usize = 3;

/// A derivative, and the root of its mean square over the paths.
pub(super) type Figure = (Estimate, f64);

/// Whether time's passing only shortens the first stretch, and that is long enough.
pub(super) fn has_theta(grid: &Grid, law: &Lognormal) -> bool {
    let is_flat = law.assets.iter().all(|asset| asset.slopes.len() == 1);
    let is_long = grid.nodes[law.cuts[1]].time >= THETA_STRETCH * grid.nodes[grid.last()].time;
    let (model, schedule) = (grid.problem.model(), grid.problem.contract().schedule());
    is_flat && is_long && model.market().is_some() && !schedule.is_continuous()
}

/// For each of the `variables`, its first and second derivatives on up to about so many `paths`.
pub(super) fn differentiate(
    policy: &Policy,
    law: Lognormal,
    variables: &[Variable],
    paths: f64,
    seed: u64,
) -> Result<Vec<[Figure; 2]>, Error> {
    let pilot = Stopped::new(policy, &law, Normals::pilot(seed));
    let centres: Vec<f64> = pilot.adjoints.iter().map(|row| sum(row) / row.len() as f64).collect();
    let leading = steepest(&policy.grid, &centres);
    let chain = Chain { policy: policy.clone(), law, centres, variables: variables.to_vec() };
    let stakes = chain.stakes();
    let run = move |normals| chain.sums(normals);
    let suffice = |means: &[Means]| {
        let is_delta = |found: &(_, &Variable)| matches!(found.1, Variable::Input(Input::Spot(_)));
        let mut deltas =
            means.chunks(2 * SUMS).zip(variables).filter(is_delta).map(|own| estimate(own.0[0]));
        deltas.all(|delta| delta.std_error < AMPLE_PRECISION * delta.value.abs())
    };
    let means = replicates::means(&policy.grid, paths, &leading, seed, run, suffice)?;
    let figure = |(means, stake): (&[Means], f64)| {
        let [squares, moved] = [1, 2].map(|row| sum(&means[row]) / REPLICATES as f64);
        let (found, missed) =
            (estimate(means[0]), f64::from(moved * paths < FEW_PATHS) * stake / paths);
        let stratum = if moved > 0.0 { STRATA * (squares / moved).sqrt() / paths } else { 0.0 };
        (Estimate::new(found.value, found.std_error.hypot(missed.max(stratum))), squares.sqrt())
    };
    let figures: Vec<Figure> = means.chunks(SUMS).zip(stakes).map(figure).collect();
    Ok(figures.as_chunks().0.to_vec())
}

/// The slope in each of the first step's normals of a value with these `adjoints`.
fn steepest(grid: &Grid, adjoints: &[f64]) -> Vec<f64> {
    let (mut shocks, mut slopes) =
        (Block::new(grid.problem.model().shocks(), grid.factors()), vec![0.0; grid.factors()]);
    (0..grid.factors()).for_each(|factor| shocks.row_mut(factor)[factor] = 1.0);
    grid.steps[0].shape(&mut shocks);
    adjoints.iter().zip(shocks.iter()).for_each(|(&by, row)| add_scaled(&mut slopes, by, row));
    slopes
}

/// The chain rule from a path's adjoints to each variable.
struct Chain {
    policy: Policy,
    law: Lognormal,
    /// About the mean adjoints. Taking them away from a factor of mean zero removes only noise.
    centres: Vec<f64>,
    variables: Vec<Variable>,
}

impl Chain {
    /// By variable and order, about the most that one path can add, however rare it is.
    fn stakes(&self) -> Vec<f64> {
        let (rare, mut rows) = (Stopped::rare(&self.policy.grid, &self.law), Block::new(2, 1));
        let mut stakes = Vec::new();
        for &variable in &self.variables {
            rows.iter_mut().for_each(|row| row.fill(0.0));
            self.write(variable, &rare, &rare.motions, rows.rows_mut([0, 1]));
            stakes.extend(rows.iter().map(|row| row[0].abs()));
        }
        stakes
    }

    /// By variable and order, the [`SUMS`] over the paths.
    fn sums(&self, normals: Normals) -> Vec<f64> {
        let mut rows = Block::new(2, normals.paths());
        let stopped = Stopped::new(&self.policy, &self.law, normals);
        let mut scores = stopped.motions.clone();
        scores.iter_mut().for_each(|motions| self.law.decorrelate(motions));
        let mut sums = Vec::with_capacity(2 * SUMS * self.variables.len());
        for &variable in &self.variables {
            let is_used = [!matches!(variable, Variable::Spots(_)), variable.moves_only_spots()];
            rows.iter_mut().zip(is_used).filter(|row| row.1).for_each(|row| row.0.fill(0.0));
            self.write(variable, &stopped, &scores, rows.rows_mut([0, 1]));
            for (row, is_used) in rows.iter().zip(is_used) {
                let moved = || row.iter().filter(|&&value| value != 0.0).count() as f64;
                sums.extend(if is_used { [sum(row), dot(row, row), moved()] } else { [0.0; SUMS] });
            }
        }
        sums
    }

    fn write(
        &self,
        variable: Variable,
        stopped: &Stopped,
        scores: &[Block],
        [first, second]: [&mut [f64]; 2],
    ) {
        let (grid, law) = (&*self.policy.grid, &self.law);
        let spot = |asset: usize| grid.today.state.row(asset)[0];
        // Adds a multiple of one asset's adjoint times another's score over a stretch.
        let add_product =
            |row: &mut [f64], weight: f64, [own, other]: [usize; 2], stretch: usize| {
                let (centre, factors) =
                    (self.centres[own], [stopped.adjoints.row(own), scores[stretch].row(other)]);
                fused_update_with_two(row, factors, move |math, sum, adjoint, score| {
                    math.mul_add(weight * (adjoint - centre), score, sum)
                });
            };
        let gamma_weight = |[own, other]: [usize; 2]| {
            (law.assets[other].forwards[0] * grid.nodes[law.cuts[1]].time * spot(own) * spot(other))
                .recip()
        };
        match variable {
            Variable::Input(Input::Spot(asset)) => {
                add_scaled(first, spot(asset).recip(), stopped.adjoints.row(asset));
                add_scaled(second, -spot(asset).recip(), first);
                add_product(second, gamma_weight([asset; 2]), [asset; 2], 0);
            }
            Variable::Spots([one, other]) => {
                for pair in [[one, other], [other, one]] {
                    add_product(second, 0.5 * gamma_weight(pair), pair, 0);
                }
            }
            Variable::Input(Input::Correlation([one, other])) => {
                for pair in [[one, other], [other, one]] {
                    let forwards = law.assets[pair[0]].forwards.iter().enumerate();
                    forwards.for_each(|(stretch, forward)| {
                        add_product(first, 0.5 * forward, pair, stretch)
                    });
                }
            }
            Variable::Input(Input::Parameter(asset)) => {
                self.write_vega(stopped, asset, &law.assets[asset].slopes, first)
            }
            Variable::Input(Input::VolatilityPoint { asset, point }) => {
                self.write_vega(stopped, asset, &law.assets[asset].slopes[point..=point], first);
            }
            Variable::Input(Input::RatePoint(point)) => {
                write_rho(stopped, |node| law.interest_slopes[point][node], first)
            }
            Variable::Input(Input::Rate) => write_rho(stopped, |node| grid.nodes[node].time, first),
            Variable::Time => self.write_theta(stopped, first),
            _ => first.fill(f64::NAN),
        }
    }

    /// Every date comes nearer. So each path has less interest and drift by its stop, and the first
    /// stretch's motion shrinks with the root of its length.
    fn write_theta(&self, stopped: &Stopped, thetas: &mut [f64]) {
        let (grid, model) = (&*self.policy.grid, self.policy.grid.problem.model());
        let lost = |time: f64| (model.discount(time) / model.discount(time - MOMENT)).ln() / MOMENT;
        let interest: Vec<f64> = grid.nodes.iter().map(|node| lost(node.time)).collect();
        write_rho(stopped, |node| interest[node], thetas);
        let yields = model.market().map_or(&[][..], |market| market.dividend_yields());
        let length = grid.nodes[self.law.cuts[1]].time;
        for (asset, (law, payout)) in self.law.assets.iter().zip(yields).enumerate() {
            let (volatility, centre) = (law.forwards[0], self.centres[asset]);
            let (drag, shrink) =
                (payout + 0.5 * volatility * volatility, 0.5 * volatility / length);
            let rows = [stopped.adjoints.row(asset), stopped.motions[0].row(asset)];
            update_with_two(thetas, rows, move |theta, adjoint, motion| {
                theta + drag * adjoint - shrink * (adjoint - centre) * motion
            });
        }
    }

    /// For a move in the points that have these `slopes`.
    fn write_vega(&self, stopped: &Stopped, asset: usize, slopes: &[Vec<f64>], vegas: &mut [f64]) {
        for (stretch, forward) in self.law.assets[asset].forwards.iter().enumerate() {
            let slope: f64 = slopes.iter().map(|slopes| slopes[stretch]).sum();
            add_scaled(vegas, slope, stopped.motions[stretch].row(asset));
            add_scaled(vegas, -slope * forward, stopped.lengths.row(stretch));
        }
        multiply(vegas, stopped.adjoints.row(asset));
    }
}

/// Interest raises every log price and discounts the cash. `slope` is that of the interest by a node.
fn write_rho(stopped: &Stopped, slope: impl Fn(usize) -> f64, rhos: &mut [f64]) {
    add_scaled(rhos, -1.0, &stopped.cash);
    stopped.adjoints.iter().for_each(|adjoints| add_scaled(rhos, 1.0, adjoints));
    rhos.iter_mut().zip(&stopped.nodes).for_each(|(rho, &node)| *rho *= slope(node));
}
