//! The backward pass over a charted state: quadrature in place of fitting paths.
//!
//! From each point of a table, one step is taken with every normal of a small lattice. A weighted
//! regression of the outcomes on the hedge's instruments gives the holdings. Its intercept is the
//! value of waiting: the trapezoid rule, made exact for those instruments.
//!
//! A normal that moves only the discount factor multiplies every outcome alike. It is integrated in
//! closed form, and takes no points of the lattice.
//!
//! Its errors widen the bounds, and never make them false.

use std::sync::Arc;

use rayon::prelude::*;
use snell_models::Block;
use snell_regress::{LeastSquares, Reduction};
use snell_simd::{dot, sum};

use crate::basis::table::Table;
use crate::basis::table::points::Points;
use crate::basis::table::polynomials::{Directions, Polynomials};
use crate::fit::atlas::{Atlas, FAR_NORMAL};
use crate::fit::projection::Projection;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, larger, map, multiply, scale, update};
use crate::simulate::workspace::Workspace;
use crate::{Error, Policy};

/// The widest spacing of the normals: five to a direction, the fewest that fix a quartic.
const WIDEST_SPACING: f64 = 1.2;
const NARROWEST_SPACING: f64 = 0.3;
/// Beyond this many standard deviations, normals have too little weight to matter.
const FURTHEST: f64 = 4.5;
/// The last step ends on the payoff's own kink, and has this share of the spacing.
const LAST_STEP_SHARE: f64 = 0.6;
/// A table along one axis costs so little that it has this many times the density.
const FLAT_DENSITY: f64 = 3.0;
/// About the most outcomes that are held at once, so that they stay in the cache.
const BLOCK: usize = 1024;
/// Keeps instruments that coincide, as at zero variance, solvable.
const RIDGE: f64 = 1e-10;

/// How fine the tables are.
#[derive(Clone, Copy)]
pub(crate) struct Resolution {
    /// Points to a standard deviation of the state.
    pub(crate) density: f64,
    /// The same along the first axis, which crosses the exercise boundary.
    pub(crate) first_density: f64,
    /// Between the normals of a step that is the contract's whole life. It widens with the fourth
    /// root of the number of steps, since a shorter one meets a smoother value.
    pub(crate) spacing: f64,
}

/// What one node's table is made of.
struct Design {
    points: Points,
    polynomials: Polynomials,
    /// One row for each factor.
    normals: Block,
    /// They add up to 1.
    weights: Vec<f64>,
    /// If a normal moves only the discount factor: the slope of its log, and the weights times each
    /// major direction's normals.
    minor: Option<(f64, Vec<Vec<f64>>)>,
    /// The regression, where one serves every point.
    projection: Option<Projection>,
}

impl Atlas {
    /// The steps that [`Atlas::tabulate`] would take, and the bytes that its policy would hold.
    pub(crate) fn cost(&self, grid: &Grid, resolution: Resolution) -> (u64, usize) {
        // Neighbouring nodes are alike.
        let stride = grid.last().div_ceil(32);
        (0..grid.last()).step_by(stride).fold((0, 0), |(steps, bytes), node| {
            let design = self.design(grid, node, resolution);
            let points = stride * design.points.len();
            let each = Table::bytes_per_point(design.polynomials.len());
            (steps + (points * design.weights.len()) as u64, bytes + points * each)
        })
    }

    /// A policy for `grid`, of which this must be the atlas.
    pub(crate) fn tabulate(
        &self,
        grid: &Arc<Grid>,
        resolution: Resolution,
    ) -> Result<Policy, Error> {
        let mut policy = Policy::new(grid.clone(), vec![None; grid.last()]);
        let mut later: Option<Arc<Table>> = None;
        for node in (0..grid.last()).rev() {
            grid.problem.report("fitting", 1.0 - (node + 1) as f64 / grid.last() as f64)?;
            let design = self.design(grid, node, resolution).solved()?;
            let line = design.points.line();
            let run = line.div_ceil((line * design.weights.len()).div_ceil(BLOCK));
            let runs: Vec<(usize, usize)> = (0..design.points.len())
                .step_by(line)
                .flat_map(|start| {
                    (0..line).step_by(run).map(move |at| (start + at, run.min(line - at)))
                })
                .collect();
            let fit = |&(first, count): &(usize, usize)| {
                Workspace::with(|workspace| {
                    design.fit(&self.nominal, node, [first, count], later.as_deref(), workspace)
                })
            };
            let fits: Vec<Vec<f64>> = runs.par_iter().map(fit).collect::<Result<_, _>>()?;
            let table = Arc::new(Table::new(design.points, design.polynomials, &fits.concat()));
            policy.rules[node] = Some(table.clone());
            later = Some(table);
        }
        Ok(policy)
    }

    fn design(&self, grid: &Grid, node: usize, resolution: Resolution) -> Design {
        let (model, chart, directions) =
            (grid.problem.model(), &self.charts[node], &self.directions[node]);
        let flat = if chart.dimensions() < 2 { FLAT_DENSITY * resolution.density } else { 0.0 };
        let densities = [resolution.first_density.max(flat), resolution.density];
        let share =
            (grid.nodes[node + 1].time - grid.nodes[node].time) / grid.nodes[grid.last()].time;
        let mut spacing = (resolution.spacing / share.sqrt().sqrt()).min(WIDEST_SPACING);
        if node + 1 == grid.last() || node == 0 {
            spacing *= LAST_STEP_SHARE;
        }
        spacing =
            spacing.max(NARROWEST_SPACING) * if directions.major.len() < 2 { 0.5 } else { 1.0 };
        // This keeps the lattice's corners at the widest spacing, and then grows with its fineness.
        let radius = (0.9 + 2.2 / spacing).min(FURTHEST) + grid.longest_shift(node);
        let (spacing, radius) = match self.spacing {
            Some(spacing) if directions.major.len() < 2 => (spacing, FAR_NORMAL),
            _ => (spacing, radius),
        };
        let (normals, weights) = lattice(directions, model.factors(), spacing, radius);
        let has_own_shocks = model.shocks() > model.factors() && !model.driver_rows().is_empty();
        let weighted = |direction: &Vec<f64>| {
            let mut along = vec![0.0; weights.len()];
            direction
                .iter()
                .zip(normals.iter())
                .for_each(|(&by, row)| add_scaled(&mut along, by, row));
            multiply(&mut along, &weights);
            along
        };
        let minor = directions
            .minor
            .as_ref()
            .map(|_| (directions.discount_slope, directions.major.iter().map(weighted).collect()));
        Design {
            points: Points::new(chart.clone(), self.layers.clone(), densities),
            polynomials: Polynomials::new(
                directions.clone(),
                if has_own_shocks { model.shocks() } else { 0 },
            ),
            normals,
            weights,
            minor,
            projection: None,
        }
    }
}

/// The normals within `radius` on a lattice along the major `directions`, and their weights.
fn lattice(
    directions: &Directions,
    factors: usize,
    spacing: f64,
    radius: f64,
) -> (Block, Vec<f64>) {
    let reach = (radius / spacing) as i32;
    let mut points = vec![Vec::new()];
    let mut extend = |values: &[f64]| {
        let longer = |point: &Vec<f64>| {
            values.iter().map(|&value| [&point[..], &[value]].concat()).collect::<Vec<_>>()
        };
        points = points.iter().flat_map(longer).collect();
    };
    let ticks: Vec<f64> = (-reach..=reach).map(|tick| spacing * f64::from(tick)).collect();
    directions.major.iter().for_each(|_| extend(&ticks));
    let square = |point: &[f64]| point.iter().map(|z| z * z).sum::<f64>();
    points.retain(|point| square(point) <= radius * radius);

    let mut weights: Vec<f64> = points.iter().map(|point| (-0.5 * square(point)).exp()).collect();
    let total = sum(&weights);
    scale(&mut weights, total.recip());
    let mut normals = Block::new(factors, points.len());
    for (index, direction) in directions.major.iter().enumerate() {
        let along: Vec<f64> = points.iter().map(|point| point[index]).collect();
        normals
            .iter_mut()
            .zip(direction)
            .for_each(|(row, &weight)| add_scaled(row, weight, &along));
    }
    (normals, weights)
}

impl Design {
    /// With its projection, if it can have one.
    fn solved(mut self) -> Result<Self, Error> {
        if self.polynomials.ignore_the_state() {
            let (mut terms, ones) = (Block::default(), vec![1.0; self.weights.len()]);
            self.polynomials.write(&self.normals, &Block::default(), &mut terms);
            self.projection = Projection::new(&self.columns(&ones, &terms), &self.weights, RIDGE)?;
        }
        Ok(self)
    }

    fn columns<'a>(&self, ones: &'a [f64], terms: &'a Block) -> Vec<&'a [f64]> {
        [ones].into_iter().chain(terms.iter().take(self.polynomials.major_len())).collect()
    }

    /// The value and the holdings at each of `count` points of one line, from `first` on.
    fn fit(
        &self,
        grid: &Grid,
        node: usize,
        [first, count]: [usize; 2],
        later: Option<&Table>,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let Workspace { neighbour: paths, shocks, flows, choice, moves: terms, spare, .. } =
            workspace;
        let (starts, each) = (self.points.place(grid, first, count), self.weights.len());
        for (block, source) in paths.blocks_mut().into_iter().zip(starts.blocks()) {
            block.reshape(source.rows(), count * each);
            for (row, source) in block.iter_mut().zip(source.iter()) {
                row.chunks_exact_mut(each).zip(source).for_each(|(run, &value)| run.fill(value));
            }
        }
        shocks.reshape(grid.problem.model().shocks(), count * each);
        for (row, normals) in shocks.iter_mut().zip(self.normals.iter()) {
            row.chunks_exact_mut(each).for_each(|run| run.copy_from_slice(normals));
        }
        grid.steps[node].shape(shocks);
        grid.advance(node, paths, shocks, flows);

        choice.reshape(2, count * each);
        let ([outcomes, payoffs], least) = (choice.rows_mut([0, 1]), grid.least_continuation());
        match later {
            Some(later) => update(outcomes, later.look_up(grid, paths, spare), move |_, value| {
                larger(value, least)
            }),
            None => outcomes.fill(0.0),
        }
        if grid.decides(node + 1) {
            grid.write_payoffs(node + 1, paths, payoffs);
            update(outcomes, payoffs, |waiting, payoff| larger(payoff, waiting));
        }
        grid.make_cash(paths, outcomes);
        flows.iter().for_each(|flows| add_scaled(outcomes, 1.0, flows));
        // The points reach where no path goes, and a contract need not be defined there.
        map(outcomes, |outcome| if outcome.abs() < 1e140 { outcome } else { 0.0 });

        let growth = self.minor.as_ref().map_or(1.0, |minor| (0.5 * minor.0 * minor.0).exp());
        // Centred outcomes leave the ridge no level to spread over an instrument that stands still.
        let centre = |run: &mut [f64]| {
            let mean = dot(run, &self.weights);
            map(run, move |outcome| growth * (outcome - mean));
            growth * mean
        };
        let means: Vec<f64> = outcomes.chunks_exact_mut(each).map(centre).collect();
        let (width, regressed) = (1 + self.polynomials.len(), 1 + self.polynomials.major_len());
        let (mut fits, runs) = (vec![0.0; count * width], outcomes.chunks_exact(each));
        if let Some(projection) = &self.projection {
            for (fit, run) in fits.chunks_exact_mut(width).zip(runs.clone()) {
                projection.write(run, &mut fit[..regressed]);
            }
        } else {
            // A line shares its variance, and so its shocks: the first point's serve for all.
            shocks.resize(each);
            self.polynomials.write(&self.normals, shocks, terms);
            let (ones, targets) = (vec![1.0; each], Vec::from_iter(runs.clone()));
            let mut squares = LeastSquares::new(regressed, count, Reduction::Gram)?;
            squares.add(&self.columns(&ones, terms), &targets, Some(&self.weights))?;
            let solved = squares.solve_ridge(RIDGE)?;
            for (point, fit) in fits.chunks_exact_mut(width).enumerate() {
                fit[..regressed].copy_from_slice(solved.coefficients(point));
            }
        }
        for ((fit, run), mean) in fits.chunks_exact_mut(width).zip(runs).zip(means) {
            fit[0] += mean;
            if let Some((slope, weighted)) = &self.minor {
                let moments = weighted.iter().map(|weights| dot(run, weights)).chain([mean]);
                fit[regressed..].iter_mut().zip(moments).for_each(|(held, by)| *held = slope * by);
            }
        }
        Ok(fits)
    }
}
