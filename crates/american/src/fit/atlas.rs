//! Finds whether a problem's state is small enough to tabulate, and charts it at every node.
//!
//! It asks nothing of the model or the contract but to take steps. A pilot shows where the paths
//! go, and each step is then tried from the states that the chart gives back. If those end where
//! the true states do, the chart has left nothing out.

use std::sync::Arc;

use snell_contracts::Driver;
use snell_models::Block;
use snell_qmc::Stream;
use snell_simd::dot;

use crate::Error;
use crate::basis::table::chart::{Chart, Row};
use crate::basis::table::layers::Layers;
use crate::basis::table::polynomials::Directions;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, add_scaled, multiply, scale};
use crate::simulate::sampling::{Purpose, Source, indices};

const PILOT_PATHS: usize = 512;
/// The paths on which each step is tried.
const TRIALS: usize = 16;
/// How closely a trial must agree, in standard deviations.
const AGREEMENT: f64 = 1e-5;
/// Greeks move today's state by up to this share of its spread at maturity.
const BUMP_ROOM: f64 = 0.3;
/// A thorough atlas follows each step's normals out to this many standard deviations.
pub(super) const FAR_NORMAL: f64 = 5.5;
/// It looks for rare flags on paths whose normals are up to this many times their size.
const STRESS: f64 = 3.0;
/// A log price that moves further in one step has been ruined.
const LARGEST_JUMP: f64 = 30.0;

pub(crate) struct Atlas {
    /// The grid without any drift.
    pub(super) nominal: Arc<Grid>,
    pub(super) layers: Arc<Layers>,
    /// For each node but the last.
    pub(super) charts: Vec<Arc<Chart>>,
    /// For each step.
    pub(super) directions: Vec<Directions>,
    /// The spacing of each step's normals, where that is not the resolution's.
    pub(super) spacing: Option<f64>,
}

impl Atlas {
    /// None unless the state has at most two variables, besides a few flags, and never jumps.
    pub(crate) fn new(grid: &Arc<Grid>, seed: u64) -> Result<Option<Self>, Error> {
        let nominal =
            if grid.drift.is_some() { Arc::new(grid.with_drift(None)?) } else { grid.clone() };
        if nominal.has_jumps() {
            return Ok(None);
        }
        Ok(Self::of_any_kind(grid, &nominal, seed, false))
    }

    /// One whose values are themselves reported, for a `grid` without drift. It also has the flags
    /// that only rare paths set, and serves jumps that one normal drives along one axis.
    pub(crate) fn thorough(grid: &Arc<Grid>, seed: u64) -> Option<Self> {
        let jumps = grid.has_jumps();
        if jumps && grid.factors() > 1 {
            return None;
        }
        Self::of_any_kind(grid, grid, seed, true).filter(|atlas| !jumps || atlas.is_flat())
    }

    /// Whether one coordinate fixes every state, and one direction every step.
    pub(crate) fn is_flat(&self) -> bool {
        self.charts.iter().all(|chart| chart.dimensions() < 2)
            && self.directions.iter().all(|directions| directions.major.len() < 2)
    }

    /// Puts the normals of each step along one direction this close together, out to [`FAR_NORMAL`].
    pub(crate) fn set_spacing(&mut self, spacing: f64) {
        self.spacing = Some(spacing);
    }

    fn of_any_kind(grid: &Grid, nominal: &Arc<Grid>, seed: u64, thorough: bool) -> Option<Self> {
        let survey = |by_driver| Self::survey(grid, nominal, seed, [by_driver, thorough]);
        let has_one_driver = grid.drivers == [Driver::Price] && grid.problem.model().assets() > 1;
        has_one_driver.then(|| survey(true)).flatten().or_else(|| survey(false))
    }

    fn survey(
        grid: &Grid,
        nominal: &Arc<Grid>,
        seed: u64,
        [by_driver, thorough]: [bool; 2],
    ) -> Option<Self> {
        let mut layers = Layers::new(grid);
        let model =
            (0..nominal.today.state.rows()).filter(|&row| nominal.discount_row != Some(row));
        let own = (0..grid.today.own.rows()).filter(|&row| !layers.holds(row));
        let payoff = grid.problem.contract().payoff_row().filter(|_| thorough);
        let own = own.filter(|&row| Some(row) != payoff);
        let rows: Vec<Row> = model.map(Row::Model).chain(own.map(Row::Own)).collect();

        let (mut paths, indices) = (grid.today.repeated(PILOT_PATHS), indices(PILOT_PATHS));
        let mut source = Source::packed(seed, Purpose::Chart, 0);
        let mut stream = Stream::new(seed, Purpose::Chart as u64, 1);
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        let mut chart = Chart::new(grid, 0, &paths, &rows, by_driver)?;
        let (mut charts, mut all_directions) = (Vec::new(), Vec::new());
        layers.meet(&paths);
        if thorough && !meet_rare_flags(grid, seed, &mut layers) {
            return None;
        }
        let (jumps, mut furthest) = (thorough && grid.has_jumps(), 0.0_f64);
        for node in 0..grid.last() {
            let starts = leading(&paths, TRIALS);
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            let next = Chart::new(grid, node + 1, &paths, &rows, by_driver)?;
            let step = Step { grid: nominal, node, charts: [&chart, &next] };
            let directions = step.directions(&starts);
            if !layers.meet(&paths) || !step.is_faithful(&starts, &directions, &mut stream) {
                return None;
            }
            if jumps {
                furthest = furthest.max(step.furthest_move(&starts)?);
            }
            all_directions.push(directions);
            charts.push(std::mem::replace(&mut chart, next));
        }
        // The pilot may have met no jump.
        let room = BUMP_ROOM.max(chart.deviations().next().map_or(0.0, |last| furthest / last));
        charts.iter_mut().for_each(|early| early.widen(&chart, room));
        Some(Self {
            nominal: nominal.clone(),
            layers: Arc::new(layers),
            charts: charts.into_iter().map(Arc::new).collect(),
            directions: all_directions,
            spacing: None,
        })
    }
}

/// Returns false if the `layers` are then too many.
fn meet_rare_flags(grid: &Grid, seed: u64, layers: &mut Layers) -> bool {
    if grid.problem.contract().discrete_rows().is_empty() {
        return true;
    }
    let (mut paths, indices) = (grid.today.repeated(PILOT_PATHS), indices(PILOT_PATHS));
    let stress = |index: &f64| 1.0 + (STRESS - 1.0) * index / PILOT_PATHS as f64;
    let stresses: Vec<f64> = indices.iter().map(stress).collect();
    let mut source = Source::packed(seed, Purpose::Chart, 2);
    let (mut shocks, mut flows) = (Block::default(), Block::default());
    (0..grid.last()).all(|node| {
        source.draw_normals(grid, node, &indices, &mut shocks);
        shocks.iter_mut().for_each(|row| multiply(row, &stresses));
        grid.steps[node].shape(&mut shocks);
        grid.advance(node, &mut paths, &mut shocks, &mut flows);
        layers.meet(&paths)
    })
}

/// One step between two charts.
struct Step<'a> {
    grid: &'a Grid,
    node: usize,
    charts: [&'a Chart; 2],
}

impl Step<'_> {
    /// The two coordinates at which the `paths` end under these `normals`, then the log of their
    /// own discount factors, then their payoffs and their flows.
    fn take(&self, mut paths: Paths, normals: &Block) -> Block {
        let (grid, mut flows, mut ends) = (self.grid, Block::default(), Block::new(5, paths.len()));
        let mut shocks = Block::new(grid.problem.model().shocks(), paths.len());
        shocks
            .iter_mut()
            .zip(normals.iter())
            .for_each(|(row, normals)| row.copy_from_slice(normals));
        grid.discount_row.inspect(|&row| paths.state.row_mut(row).fill(1.0));
        grid.steps[self.node].shape(&mut shocks);
        grid.advance(self.node, &mut paths, &mut shocks, &mut flows);
        self.charts[1].locate(grid, &paths, ends.rows_mut([0, 1]));
        if let Some(discounts) = grid.path_discounts(&paths) {
            ends.row_mut(2).copy_from_slice(discounts);
            snell_simd::ln(ends.row_mut(2));
        }
        if grid.decides(self.node + 1) {
            grid.write_payoffs(self.node + 1, &paths, ends.row_mut(3));
        }
        flows.iter().for_each(|flows| ends.row_mut(4).copy_from_slice(flows));
        ends
    }

    /// How far the first coordinate can move under the one normal. None if it can leave the chart.
    fn furthest_move(&self, starts: &Paths) -> Option<f64> {
        let mut normals = Block::new(1, 3);
        normals.row_mut(0).copy_from_slice(&[-FAR_NORMAL, 0.0, FAR_NORMAL]);
        let ends = self.take(starts.repeated(3), &normals);
        let &[down, middle, up] = ends.row(0) else { return None };
        Some((middle - down).abs().max((up - middle).abs())).filter(|&size| size < LARGEST_JUMP)
    }

    /// The factors themselves if they are few enough, and otherwise the coordinates' gradients.
    fn directions(&self, starts: &Paths) -> Directions {
        let factors = self.grid.problem.model().factors();
        let unit = |factor| (0..factors).map(|other| f64::from(other == factor)).collect();
        if factors <= self.charts[1].dimensions() {
            return Directions { major: (0..factors).map(unit).collect(), ..Directions::default() };
        }
        let mut normals = Block::new(factors, factors + 1);
        normals.iter_mut().enumerate().for_each(|(factor, row)| row[factor] = 1.0);
        let ends = self.take(starts.repeated(factors + 1), &normals);
        let mut directions = Directions::default();
        for (index, row) in ends.iter().take(3).enumerate() {
            let mut gradient: Vec<f64> =
                row[..factors].iter().map(|end| end - row[factors]).collect();
            let length = dot(&gradient, &gradient).sqrt();
            for earlier in &directions.major {
                let overlap = dot(&gradient, earlier);
                add_scaled(&mut gradient, -overlap, earlier);
            }
            let left = dot(&gradient, &gradient).sqrt();
            if left > 1e-6 * length {
                scale(&mut gradient, left.recip());
                if index < 2 {
                    directions.major.push(gradient)
                } else {
                    (directions.minor, directions.discount_slope) = (Some(gradient), left)
                }
            }
        }
        directions
    }

    /// Whether the step does the same from the chart's states, and along the `directions` alone.
    fn is_faithful(&self, starts: &Paths, directions: &Directions, stream: &mut Stream) -> bool {
        let mut normals = Block::new(self.grid.problem.model().factors(), TRIALS);
        normals.iter_mut().for_each(|row| stream.fill_normal(row));
        let mut projected = Block::new(normals.rows(), TRIALS);
        for direction in directions.iter() {
            let mut along = [0.0; TRIALS];
            direction
                .iter()
                .zip(normals.iter())
                .for_each(|(&weight, row)| add_scaled(&mut along, weight, row));
            direction
                .iter()
                .zip(projected.iter_mut())
                .for_each(|(&weight, row)| add_scaled(row, weight, &along));
        }
        let (mut coordinates, mut placed) = (Block::new(2, TRIALS), starts.clone());
        self.charts[0].locate(self.grid, starts, coordinates.rows_mut([0, 1]));
        self.charts[0].place([coordinates.row(0), coordinates.row(1)], &mut placed);

        let (truth, charted) = (self.take(starts.clone(), &normals), self.take(placed, &projected));
        let amount = self.grid.problem.contract().scale() * self.grid.nodes[self.node].discount;
        let mut units = [1.0, 1.0, 1.0, amount, amount];
        units
            .iter_mut()
            .zip(self.charts[1].deviations())
            .for_each(|(unit, deviation)| *unit = deviation);
        truth.iter().zip(charted.iter()).zip(units).all(|((truth, charted), unit)| {
            truth.iter().zip(charted).all(|(a, b)| a == b || (a - b).abs() <= AGREEMENT * unit)
        })
    }
}

/// A copy of the first `count` paths.
fn leading(paths: &Paths, count: usize) -> Paths {
    let mut copy = paths.repeated(count);
    for (block, source) in copy.blocks_mut().into_iter().zip(paths.blocks()) {
        block
            .iter_mut()
            .zip(source.iter())
            .for_each(|(row, all)| row.copy_from_slice(&all[..count]));
    }
    copy
}
