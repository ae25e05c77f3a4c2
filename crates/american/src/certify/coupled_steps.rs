//! What halving the model's steps does to a policy's value, on paths that share their motions.

use std::sync::{Arc, Mutex, PoisonError};

use snell_models::{Block, Transition};
use snell_qmc::{Estimate, Statistics, Stream, inverse_normal};
use snell_simd::normal_cdf;

use crate::bounds::lower::follow;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, scale, update};
use crate::simulate::sampling::{Purpose, Source, reseed};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};
use crate::{Error, Policy};

const BATCH: usize = 512;

/// A running estimate of the value with whole steps, less that with halved ones.
#[derive(Clone)]
pub(super) struct CoupledSteps {
    policy: Policy,
    /// For each step but a dividend's.
    halves: Arc<[Option<Halves>]>,
    jump_factors: Arc<[usize]>,
    seed: u64,
    differences: Statistics,
}

type Halves = Arc<[Arc<dyn Transition>]>;

impl CoupledSteps {
    /// The policy's grid must have no drift.
    pub(super) fn new(policy: &Policy, seed: u64) -> Result<Self, Error> {
        let grid = &*policy.grid;
        let moving = |node: &usize| grid.dividend(*node).is_none();
        let mut times = vec![0.0];
        for node in (0..grid.last()).filter(moving) {
            let [from, to] = [node, node + 1].map(|node| grid.nodes[node].time);
            times.extend([0.5 * (from + to), to]);
        }
        let steps = grid.problem.model().transitions(&times)?;
        let mut pairs = steps.chunks_exact(2).map(Halves::from);
        let halves = (0..grid.last()).map(|node| moving(&node).then(|| pairs.next())?).collect();
        let (policy, jump_factors) = (policy.clone(), grid.jump_factors().into());
        Ok(Self { policy, halves, jump_factors, seed, differences: Statistics::default() })
    }

    /// The estimate from at least this many `paths`.
    pub(super) fn extend_to(&mut self, paths: u64) -> Result<Estimate, Error> {
        let done = self.differences.count() as usize / BATCH;
        let (batches, grid) = ((paths as usize).div_ceil(BATCH), self.policy.grid.clone());
        let run = move |sum: &Self, batch| sum.run(done + batch);
        grid.problem.sum_blocks(self, batches.saturating_sub(done), run)?;
        Ok(self.differences.estimate())
    }

    fn run(&self, batch: usize) -> Statistics {
        let (mut grid, model) = (Grid::clone(&self.policy.grid), self.policy.grid.problem.model());
        let stream = Stream::new(reseed(self.seed, 1), Purpose::Halving as u64, batch as u64);
        let stream = Arc::new(Mutex::new(stream));
        for (step, halves) in grid.steps.iter_mut().zip(&*self.halves) {
            let Some(halves) = halves.clone() else { continue };
            *step = Arc::new(Halved {
                whole: step.clone(),
                halves,
                factors: model.factors(),
                linear_shocks: model.hedged_shocks().end - model.curved_shocks(),
                jump_factors: self.jump_factors.clone(),
                stream: stream.clone(),
            });
        }
        let halved = Policy { grid: Arc::new(grid), ..self.policy.clone() };
        let [mut values, finer] = [&self.policy, &halved].map(|policy| {
            let source = Source::aligned(self.seed, Purpose::Halving, batch as u64, BATCH, false);
            follow(policy, BATCH, source).values
        });
        add_scaled(&mut values, -1.0, &finer);
        let mut statistics = Statistics::default();
        statistics.extend(&values);
        statistics
    }
}

impl Sum for CoupledSteps {
    type Record = Statistics;
    const NAME: &str = "step bias";
    const WAVE: usize = 256;

    fn add(&mut self, batch: Statistics) {
        self.differences.merge(&batch);
    }
}

impl Wire for CoupledSteps {
    fn exchange(&mut self, line: &mut Line) {
        self.differences.exchange(line);
    }
}

/// One step taken in two halves, whose normals make up the step's own.
///
/// Its linear shocks are the sums of the halves', so that a hedge follows the path. The others are
/// those that the whole step would have left. Either kind has mean zero.
struct Halved {
    whole: Arc<dyn Transition>,
    halves: Halves,
    factors: usize,
    linear_shocks: usize,
    jump_factors: Arc<[usize]>,
    stream: Arc<Mutex<Stream>>,
}

impl Transition for Halved {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let (mut early, mut late) = (shocks.clone(), shocks.clone());
        let mut stream = self.stream.lock().unwrap_or_else(PoisonError::into_inner);
        for factor in 0..self.factors {
            let (early, late) = (early.row_mut(factor), late.row_mut(factor));
            if self.jump_factors.contains(&factor) {
                stream.fill_uniform(late);
                split_jump(early, late);
            } else {
                stream.fill_normal(late);
                split_motion(early, late);
            }
        }
        self.whole.shape(shocks);
        self.whole.advance(shocks, &mut state.clone());
        for (half, own) in self.halves.iter().zip([&mut early, &mut late]) {
            half.shape(own);
            half.advance(own, state);
        }
        for row in 0..self.linear_shocks {
            shocks.row_mut(row).copy_from_slice(early.row(row));
            add_scaled(shocks.row_mut(row), 1.0, late.row(row));
        }
    }
}

/// Turns the step's `normals` and `fresh` ones into two independent rows whose sum follows the first.
fn split_motion(normals: &mut [f64], fresh: &mut [f64]) {
    add_scaled(normals, 1.0, fresh);
    update(fresh, normals, |fresh, sum| sum - 2.0 * fresh);
    [normals, fresh].into_iter().for_each(|row| scale(row, std::f64::consts::FRAC_1_SQRT_2));
}

/// Turns them and `uniforms` into two independent rows of normals whose larger has the same rank as
/// the step's. A jump in the upper tail then falls whole in one half.
fn split_jump(normals: &mut [f64], uniforms: &mut [f64]) {
    normal_cdf(normals);
    for (first, second) in normals.iter_mut().zip(&mut *uniforms) {
        let larger = first.sqrt().clamp(1e-15, 1.0 - 1e-15);
        let smaller = (larger * (2.0 * *second).fract()).max(1e-300);
        (*first, *second) = if *second < 0.5 { (larger, smaller) } else { (smaller, larger) };
    }
    [normals, uniforms].into_iter().for_each(inverse_normal);
}
