//! A policy's value on fresh paths.

use snell_models::Error as InputError;
use snell_qmc::{Estimate, Sobol, Statistics, student_quantile};

use crate::bounds::rights;
use crate::bounds::walker::Walker;
use crate::simulate::sampling::{Planner, Purpose, Source, observations};
use crate::simulate::sum::Sum;
use crate::simulate::wire::{Line, Wire};
use crate::simulate::workspace::Workspace;
use crate::{Error, MAX_PATHS, Policy, Sampling, Valuation};

/// Paths that share a stream and a walker.
const BATCH: u64 = 512;
/// The most normals that a batch of Sobol' points holds at once.
const PLANNED_NORMALS: usize = 1 << 17;
/// Enough independent scramblings that their spread is a reliable error.
const REPLICATES: usize = 32;

impl Policy {
    /// The policy's value on fresh paths, which is biased low as an estimate of the price.
    /// Memory does not grow with `paths`, which is rounded up to whole pairs or replicates.
    ///
    /// # Errors
    /// If `paths` is outside 4 to [`MAX_PATHS`], or the model is a fixed sample.
    pub fn lower_bound(
        &self,
        paths: usize,
        sampling: Sampling,
        seed: u64,
    ) -> Result<Valuation, Error> {
        self.grid.conclude(self.value_waiting(paths, sampling, seed)?)
    }

    pub(crate) fn value_waiting(
        &self,
        paths: usize,
        sampling: Sampling,
        seed: u64,
    ) -> Result<Valuation, Error> {
        InputError::check("paths", paths, 4..=MAX_PATHS)?;
        let mut lower = LowerBound::new(self, sampling, seed)?;
        lower.extend_to(paths as u64)?;
        Ok(lower.valuation())
    }
}

/// One batch's outcome.
pub(crate) struct Outcome {
    /// Each path's controlled value.
    pub(crate) values: Vec<f64>,
    /// Exercises by node.
    pub(crate) exercises: Vec<u64>,
    /// Endings by the contract's occasion.
    triggered: Vec<u64>,
    pub(crate) work: u64,
}

/// Follows `policy` on `paths` paths from today.
pub(crate) fn follow(policy: &Policy, paths: usize, mut source: Source) -> Outcome {
    if let Some(several) = &policy.rights {
        let (values, exercises, work) = rights::follow(policy, several, paths, source);
        return Outcome { values, exercises, triggered: Vec::new(), work };
    }
    follow_one_right(policy, paths, &mut source)
}

fn follow_one_right(policy: &Policy, paths: usize, source: &mut Source) -> Outcome {
    let mut today = policy.grid.today.clone();
    policy.prepare(0, &mut today);
    let mut walker = Walker::new(policy);
    walker.join(&today, 0, 0..paths);
    let (mut values, mut exercises) = (vec![0.0; paths], vec![0; policy.grid.nodes.len()]);
    let mut triggered = vec![0; policy.grid.occasions().len()];
    Workspace::with(|workspace| {
        for (node, count) in exercises.iter_mut().enumerate() {
            walker.visit(node, source, workspace, |stop| {
                values[stop.label] = stop.value;
                *count += u64::from(stop.exercised);
                // At maturity, a contract without flows pays for its ending as if exercised.
                let occasion =
                    stop.occasion.filter(|_| !stop.exercised || node == policy.grid.last());
                occasion.and_then(|at| triggered.get_mut(at)).into_iter().for_each(|sum| *sum += 1);
            });
        }
    });
    Outcome { values, exercises, triggered, work: walker.work }
}

/// A running estimate of the value of waiting today, to which paths can be added.
#[derive(Clone)]
pub(crate) struct LowerBound {
    policy: Policy,
    seed: u64,
    antithetic: bool,
    planner: Option<Planner>,
    /// The factors whose tails are drawn on purpose, and about the mean of the values.
    stretched: (Vec<usize>, f64),
    /// One for each Sobol' replicate, or a single one of independent observations.
    replicates: Vec<Statistics>,
    /// Paths taken in each replicate.
    taken: u64,
    /// Exercises by node.
    pub(crate) exercises: Vec<u64>,
    /// Endings by the contract's occasion.
    triggered: Vec<u64>,
    /// The least and the greatest value of any path.
    range: [f64; 2],
    /// Path-steps taken.
    pub(crate) work: u64,
}

impl LowerBound {
    pub(crate) fn new(policy: &Policy, sampling: Sampling, seed: u64) -> Result<Self, Error> {
        policy.grid.problem.require_fresh_paths()?;
        let planner =
            (sampling == Sampling::Sobol).then(|| Planner::new(&policy.grid)).transpose()?;
        Ok(Self {
            policy: policy.clone(),
            seed,
            antithetic: sampling == Sampling::Antithetic,
            replicates: vec![Statistics::default(); if planner.is_some() { REPLICATES } else { 1 }],
            planner,
            stretched: (Vec::new(), 0.0),
            taken: 0,
            exercises: vec![0; policy.grid.nodes.len()],
            triggered: vec![0; policy.grid.occasions().len()],
            range: [f64::INFINITY, f64::NEG_INFINITY],
            work: 0,
        })
    }

    /// Has independent paths oversample the jumps of these `factors`. Only a value's distance from
    /// `centre` is weighed. The counts of exercises are then not those of the pricing measure. The
    /// policy must have one right.
    pub(crate) fn stretched(self, factors: &[usize], centre: f64) -> Self {
        Self { stretched: (factors.to_vec(), centre), ..self }
    }

    pub(crate) fn paths(&self) -> u64 {
        self.taken * self.replicates.len() as u64
    }

    /// Adds paths until there are at least `paths`.
    pub(crate) fn extend_to(&mut self, paths: u64) -> Result<(), Error> {
        let replicates = self.replicates.len();
        let wanted =
            paths.div_ceil(replicates as u64).next_multiple_of(1 + u64::from(self.antithetic));
        let (size, taken) = (self.batch_size(), self.taken);
        let batches = wanted.saturating_sub(taken).div_ceil(size) as usize * replicates;
        let grid = self.policy.grid.clone();
        grid.problem.sum_blocks(self, batches, move |lower, batch| {
            let first = taken + size * (batch / replicates) as u64;
            lower.run(batch % replicates, first, size.min(wanted - first) as usize)
        })?;
        self.taken = taken.max(wanted);
        Ok(())
    }

    fn batch_size(&self) -> u64 {
        let grid = &self.policy.grid;
        let normals = (grid.last() * grid.factors()).max(1);
        let fitting = 1 << (PLANNED_NORMALS / normals).max(8).ilog2();
        if self.planner.is_some() { BATCH.min(fitting) } else { BATCH }
    }

    fn run(&self, replicate: usize, first: u64, paths: usize) -> Batch {
        let source = match &self.planner {
            Some(planner) => {
                let sobol = Sobol::new(self.seed, Purpose::Lower as u64, replicate as u64);
                planner.plan(&self.policy.grid, &sobol, first, paths)
            }
            None if self.antithetic => {
                Source::aligned(self.seed, Purpose::Lower, first, paths, true)
            }
            None => Source::packed(self.seed, Purpose::Lower, first),
        };
        let mut outcome = match &self.stretched {
            (factors, _) if factors.is_empty() => follow(&self.policy, paths, source),
            (factors, centre) => {
                let mut source = source.stretched(&self.policy.grid, factors, paths);
                let mut outcome = follow_one_right(&self.policy, paths, &mut source);
                for (path, value) in outcome.values.iter_mut().enumerate() {
                    *value = centre + source.weight(path) * (*value - centre);
                }
                outcome
            }
        };
        let range = outcome.values.iter().copied().fold([outcome.values[0]; 2], widen);
        let mut statistics = Statistics::default();
        statistics.extend(observations(&mut std::mem::take(&mut outcome.values), self.antithetic));
        let Outcome { exercises, triggered, work, .. } = outcome;
        Batch { replicate: replicate as u64, statistics, range, exercises, triggered, work }
    }

    /// The independent observations: paths, pairs or replicates.
    fn independent(&self) -> Statistics {
        if let [only] = self.replicates[..] {
            return only;
        }
        let mut means = Statistics::default();
        self.replicates.iter().for_each(|replicate| means.add(replicate.mean()));
        means
    }

    pub(crate) fn estimate(&self) -> Estimate {
        self.independent().estimate()
    }

    /// The standard deviation of one path's value.
    pub(crate) fn deviation(&self) -> f64 {
        let mut all = Statistics::default();
        self.replicates.iter().for_each(|replicate| all.merge(replicate));
        all.variance().sqrt()
    }

    /// How far from the mean the furthest path's value lies.
    pub(crate) fn extreme(&self) -> f64 {
        let mean = self.estimate().value;
        (mean - self.range[0]).max(self.range[1] - mean)
    }

    pub(crate) fn valuation(&self) -> Valuation {
        let quantile = student_quantile(0.975, (self.independent().count() - 1) as f64);
        let mut valuation = Valuation::sampled(self.estimate(), quantile, self.paths());
        valuation.lower = Some(valuation.price);
        valuation.policy = Some(self.policy.clone());
        valuation.endings = self.policy.grid.triggered(&self.triggered, self.paths());
        valuation.exercise_probabilities =
            self.policy.grid.exercise_probabilities(&self.exercises, self.paths());
        valuation
    }
}

/// What one batch adds to a [`LowerBound`].
#[derive(Default)]
pub(crate) struct Batch {
    replicate: u64,
    statistics: Statistics,
    range: [f64; 2],
    exercises: Vec<u64>,
    triggered: Vec<u64>,
    work: u64,
}

impl Sum for LowerBound {
    type Record = Batch;
    const NAME: &str = "lower bound";
    const WAVE: usize = 256;

    fn add(&mut self, batch: Batch) {
        if let Some(replicate) = self.replicates.get_mut(batch.replicate as usize) {
            replicate.merge(&batch.statistics);
        }
        self.exercises.iter_mut().zip(batch.exercises).for_each(|(sum, count)| *sum += count);
        self.triggered.iter_mut().zip(batch.triggered).for_each(|(sum, count)| *sum += count);
        self.range = batch.range.into_iter().fold(self.range, widen);
        self.work += batch.work;
    }
}

impl Wire for Batch {
    fn exchange(&mut self, line: &mut Line) {
        let Self { replicate, statistics, range, exercises, triggered, work } = self;
        line.all(&mut [replicate, statistics, range, exercises, triggered, work]);
    }
}

impl Wire for LowerBound {
    fn exchange(&mut self, line: &mut Line) {
        let Self { replicates, range, exercises, triggered, work, .. } = self;
        line.all(&mut [replicates, range, exercises, triggered, work]);
    }
}

fn widen([least, greatest]: [f64; 2], value: f64) -> [f64; 2] {
    [least.min(value), greatest.max(value)]
}
