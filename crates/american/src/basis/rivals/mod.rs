//! Features and a hedge for a call on the best of several lognormal assets, or a put on the worst.
//!
//! With the strike as one more contender, such an option pays the leading price. Waiting adds the
//! chance to swap the leader for a rival, and Margrabe (1978) prices each such swap exactly. These
//! threats carry each asset's own volatility, yield and correlation, of which ranks know nothing.
//! The regression is left to find how much they overlap, and the hedge also holds options on the
//! best of them. Of many assets, only a shortlist is followed one by one.

// One index runs through many short arrays at once.
#![allow(clippy::needless_range_loop)]

mod crowd;
mod features;
mod field;
mod lanes;
mod moves;
mod overlap;
mod pairs;

use std::sync::{Arc, OnceLock};

use snell_models::{Block, Transition};
use snell_qmc::Stream;

use self::field::Field;
use crate::Error;
use crate::basis::regressors::{Layout, Regressors};
use crate::policy::rule::{OwnMoves, Site};
use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;
use crate::simulate::sampling::Purpose;
use crate::simulate::workspace::RuleBuffers;

/// Every step holds a figure for each pair of assets, or three if their correlations differ. Over all
/// steps there may be this many pairs, or else no more than [`FEW_ASSETS`].
const MOST_PAIRS: usize = 1 << 25;
const FEW_ASSETS: usize = 64;
/// The states at which the payoff is tried.
const TRIALS: usize = 64;
const ROUNDING: f64 = 1e-9;

/// One step's field, made when it is first needed.
type LazyField = OnceLock<Option<Arc<Field>>>;

pub(crate) struct Rivals {
    sign: f64,
    strike: f64,
    layout: Layout,
    /// The steps of the grid that it was made for, and their fields.
    fields: Vec<(Arc<dyn Transition>, LazyField)>,
}

impl Rivals {
    /// None unless the problem is of that kind. It asks the contract only what it pays.
    pub(crate) fn new(grid: &Grid) -> Option<Self> {
        let is_plain = grid.today.own.rows() == 0 && !grid.pays_flows && grid.drift.is_none();
        let assets = grid.problem.model().assets();
        let fits = assets <= FEW_ASSETS || assets * assets * grid.last() <= MOST_PAIRS;
        let is_basket = assets >= 2 && grid.today.state.rows() == assets;
        if !is_plain || grid.problem.rights() > 1 || !is_basket || !fits {
            return None;
        }
        let (sign, strike) =
            [1.0, -1.0].into_iter().find_map(|sign| Some((sign, strike(grid, sign)?)))?;
        let hedge = |index| match index < moves::SLOPES {
            true => (0..features::SHAPES).collect(),
            false => (0..features::PLAIN_SHAPES).collect(),
        };
        let has_crowd = assets > crowd::LISTED;
        let rows = features::ROWS + if has_crowd { features::CROWD_ROWS } else { 0 };
        let layout = Layout {
            value: [0].into_iter().chain(features::SHAPES..rows).collect(),
            hedges: (0..moves::count(has_crowd)).map(hedge).collect(),
        };
        let is_normal = |node| has_normal_shocks(grid, node);
        let fields = grid.steps.iter().map(|step| (step.clone(), OnceLock::new())).collect();
        (0..grid.last()).all(is_normal).then_some(Self { sign, strike, layout, fields })
    }

    fn field(&self, grid: &Grid, node: usize) -> Option<Arc<Field>> {
        let make = || Field::new(grid, node, self.sign, self.strike).map(Arc::new);
        match self.fields.get(node) {
            Some((step, field)) if Arc::ptr_eq(step, &grid.steps[node]) => {
                field.get_or_init(make).clone()
            }
            // The policy has been carried into a scenario.
            _ => make(),
        }
    }
}

/// The strike, if the payoff at maturity is `sign` × (the leading price − it), or else nothing.
fn strike(grid: &Grid, sign: f64) -> Option<f64> {
    let (mut paths, mut stream) =
        (grid.today.repeated(TRIALS), Stream::new(0, Purpose::Scout as u64, 0));
    let (size, mut leads) = (grid.problem.contract().scale(), [f64::NEG_INFINITY; TRIALS]);
    for row in paths.state.iter_mut() {
        stream.fill_normal(row);
        for (trial, (spot, lead)) in row.iter_mut().zip(&mut leads).enumerate() {
            *spot = size * (0.3 * *spot + 8.0 * (trial as f64 / TRIALS as f64 - 0.5)).exp();
            *lead = lead.max(sign * *spot);
        }
    }
    let mut payoffs = [0.0; TRIALS];
    grid.problem.contract().payoff(&grid.snapshot(grid.last(), &paths), &mut payoffs);
    let paying = payoffs.iter().position(|&payoff| payoff > 0.0)?;
    let level = leads[paying] - payoffs[paying];
    let agrees = |(lead, payoff): (f64, f64)| {
        ((lead - level).max(0.0) - payoff.max(0.0)).abs() <= ROUNDING * size
    };
    (sign * level > 0.0 && leads.into_iter().zip(payoffs).all(agrees)).then_some(sign * level)
}

/// Whether a step has a covariance, and shocks that are linear in its normals, far out too. The
/// moves have mean zero only then.
fn has_normal_shocks(grid: &Grid, node: usize) -> bool {
    let model = grid.problem.model();
    let mut shocks = Block::new(model.shocks(), 3);
    let mut stream = Stream::new(0, Purpose::Scout as u64, node as u64);
    for row in shocks.iter_mut().take(model.factors()) {
        stream.fill_normal(row);
        row[0] = 7.0_f64.copysign(row[0]);
        row[2] = -row[0] + 0.5 * row[1];
    }
    grid.steps[node].shape(&mut shocks);
    grid.steps[node].advance(&mut shocks, &mut grid.today.repeated(3).state);
    let is_linear = |row: &[f64]| (row[2] + row[0] - 0.5 * row[1]).abs() <= ROUNDING;
    grid.steps[node].covariance().is_some() && shocks.iter().take(model.assets()).all(is_linear)
}

impl Regressors for Rivals {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn write(&self, site: Site, buffers: &mut RuleBuffers) -> Result<(), Error> {
        let field = self.field(site.grid, site.node);
        let field = field.ok_or_else(|| Error::unsupported("the step has no covariance"))?;
        features::write_features(&field, site.paths, &mut buffers.features);
        Ok(())
    }

    /// A remote option loses the same tiny premium on every fitting path. Unchecked, a huge holding
    /// of it would stand in for the constant, and be repaid only on paths that are never drawn.
    fn least_size(&self) -> f64 {
        1e-4
    }

    fn own_moves(&self) -> Option<&dyn OwnMoves> {
        Some(self)
    }
}

impl OwnMoves for Rivals {
    fn write_moves(
        &self,
        grid: &Grid,
        node: usize,
        start: &Paths,
        shocks: &Block,
        out: &mut Block,
    ) {
        match self.field(grid, node) {
            Some(field) => moves::write_moves(&field, start, shocks, out),
            None => out.reshape(0, start.len()),
        }
    }
}
