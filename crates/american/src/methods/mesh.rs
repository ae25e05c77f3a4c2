//! The stochastic mesh of Broadie and Glasserman (West, chapter 4).

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use snell_models::{Block, Error as InputError, Transition};
use snell_qmc::{Statistics, student_quantile};

use crate::methods::boundary::require_spot_alone;
use crate::policy::rule::{Rule, Site};
use crate::problem::timeline::STEP_ACCURACY;
use crate::simulate::grid::Grid;
use crate::simulate::memory;
use crate::simulate::paths::{Paths, add_scaled, larger, update};
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::workspace::RuleBuffers;
use crate::{Control, Error, MAX_PATHS, Policy, Problem, Sampling, Valuation};

/// The dates that stand in for continuous exercise.
const PERIODS: usize = 50;
/// Log spots at which each date's value of waiting is tabulated for the policy.
const TABLE: usize = 256;
/// Parts into which one mesh's step is cut, whatever the number of threads.
const PARTS: usize = 8;
/// The most weights to compute (some minutes' work), and the most nodes to hold (256 MB).
const MAX_WEIGHTS: f64 = 5e11;
const MAX_NODES: f64 = 33_554_432.0;

const NO_DENSITY: &str = "the mesh needs a density for each step, which cash dividends, ruin and \
                          zero volatility rule out; use auto";

type Rules = Vec<Option<Arc<dyn Rule>>>;

/// The stochastic mesh with average-density weights, for one asset with a transition density.
///
/// Every node of a date is linked to every node of the next, so time grows with the square of
/// `paths`; memory grows only in proportion. The result's `upper` is the mesh estimator, which is
/// biased high, averaged over independent meshes. Its `price` and `lower` are the path estimator,
/// which is biased low: the value on fresh paths of exercising by the meshes' value of waiting.
/// That value is pooled over the meshes and tabulated at each date, which keeps most of their
/// foresight out of the policy, and makes a fresh path cost the same at any `paths`.
///
/// A sharply peaked density gives nearly all of a node's weight to its own successor, which is
/// foresight. So the high bias is large under steep NIG, and larger under variance gamma.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mesh {
    paths: usize,
    meshes: usize,
    pricing_paths: usize,
    control: Control,
    seed: u64,
}

impl Default for Mesh {
    fn default() -> Self {
        Self { paths: 1024, meshes: 8, pricing_paths: 1 << 16, control: Control::Premium, seed: 0 }
    }
}

impl Mesh {
    /// Eight meshes of 1,024 paths, with the European control.
    pub fn new() -> Self {
        Self::default()
    }

    /// The nodes at each date of one mesh: from 4 to 65,536.
    #[must_use]
    pub fn paths(mut self, paths: usize) -> Self {
        self.paths = paths;
        self
    }

    /// The independent meshes, whose spread gives the high estimator's error: from 4 to 1,024.
    #[must_use]
    pub fn meshes(mut self, meshes: usize) -> Self {
        self.meshes = meshes;
        self
    }

    /// The fresh paths of the low estimator; 65,536 by default.
    #[must_use]
    pub fn pricing_paths(mut self, paths: usize) -> Self {
        self.pricing_paths = paths;
        self
    }

    /// [`Control::Premium`], the default, weighs only the excess over the European value, which
    /// removes most of the bias; where there is no such value, a warning says that it was left out.
    /// The only other choice is [`Control::None`].
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Both estimators, and the policy behind the low one.
    ///
    /// # Errors
    /// If a setting is out of range, the state is more than one spot, or a step has no density: as
    /// with cash dividends, ruin or zero volatility.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        self.value(problem).map_err(|error| problem.explain(error))
    }

    fn value(&self, problem: &Problem) -> Result<Valuation, Error> {
        InputError::check("paths", self.paths, 4..=1 << 16)?;
        InputError::check("meshes", self.meshes, 4..=1 << 10)?;
        InputError::check("pricing_paths", self.pricing_paths, 4..=MAX_PATHS)?;
        let controlled = match self.control {
            Control::Premium => true,
            Control::None => false,
            other => {
                let allowed = "Premium or None for the mesh";
                return Err(InputError::invalid("control", format!("{other:?}"), allowed).into());
            }
        };
        let grid = Arc::new(Grid::new(problem, PERIODS, STEP_ACCURACY, controlled)?);
        self.check(&grid)?;
        if grid.last() == 0 {
            return grid.conclude(Valuation::exact(0.0));
        }

        let (high, rules) = self.induct(&grid)?;
        let mut policy = Policy::new(grid.clone(), rules);
        (policy.uses_european, policy.european_floor) = (grid.has_european(), grid.has_european());
        policy.control_weight = f64::from(grid.has_european());
        let mut valuation = policy.value_waiting(self.pricing_paths, Sampling::Sobol, self.seed)?;
        let reach = student_quantile(0.975, (self.meshes - 1) as f64) * high.estimate().std_error;
        valuation.upper = Some(high.estimate());
        valuation.interval[1] = valuation.interval[1].max(high.mean() + reach);
        valuation.interval_kind = crate::IntervalKind::Bounds;

        if controlled && !grid.has_european() {
            valuation.warnings.push(
                "there is no European value to use as a control, so the mesh ran without".into(),
            );
        }
        if problem.contract().schedule().is_continuous() {
            valuation.warnings.push(format!(
                "American exercise was replaced by {PERIODS} dates: the figures are for that Bermudan option, which is worth slightly less"
            ));
        }
        grid.conclude(valuation)
    }

    fn check(&self, grid: &Grid) -> Result<(), Error> {
        require_spot_alone(grid, "the mesh")?;
        let columns = (self.meshes * grid.last()) as f64;
        let most = (MAX_NODES / columns).min((MAX_WEIGHTS / columns).sqrt()).floor();
        let limit = if most == (MAX_NODES / columns).floor() { "256 MiB" } else { "5e11 weights" };
        let (meshes, dates) = (self.meshes, grid.last());
        if most < 4.0 {
            let most = (MAX_NODES / (self.paths * dates) as f64).max(4.0).floor();
            let allowed = format!("at most {most} for {dates} dates, to stay within {limit}");
            return Err(InputError::invalid("meshes", meshes, allowed).into());
        } else if self.paths as f64 > most {
            let allowed = format!(
                "at most {most} for {meshes} meshes of {dates} dates, to stay within {limit}"
            );
            return Err(InputError::invalid("paths", self.paths, allowed).into());
        }
        let bytes = size_of::<f64>() * self.paths * meshes * dates;
        memory::require(bytes, "the meshes", "use fewer paths, meshes or dates")?;
        if !grid.steps.iter().skip(1).all(|step| step.log_density(&mut [0.0])) {
            return Err(Error::unsupported(NO_DENSITY));
        }
        Ok(())
    }

    /// Each mesh's value of waiting today, and the pooled rule at each node.
    fn induct(&self, grid: &Grid) -> Result<(Statistics, Rules), Error> {
        let mut meshes: Vec<Nodes> = (0..self.meshes)
            .into_par_iter()
            .map(|mesh| Nodes::simulate(self, grid, mesh))
            .collect();
        if !meshes
            .iter()
            .flat_map(|mesh| mesh.log_spots.iter().flatten())
            .all(|log| log.is_finite())
        {
            // The first step needs no density, unless it can end at a price of zero.
            let has_density = grid.steps[0].log_density(&mut [0.0]);
            return Err(if has_density { Error::Overflow } else { Error::unsupported(NO_DENSITY) });
        }
        let mut rules = vec![None; grid.last()];
        // The pooled value of waiting at the end of the step; there is none at maturity.
        let mut later: Option<Arc<Table>> = None;
        for node in (0..grid.last()).rev() {
            grid.problem.report("mesh", 1.0 - (node + 1) as f64 / grid.last() as f64)?;
            let arrival = Arrival { grid, node: node + 1, waiting: later.as_deref() };
            if node == 0 {
                meshes.iter_mut().for_each(|mesh| mesh.exercise(arrival));
                break;
            }
            let mut table =
                Table::spanning(meshes.iter().flat_map(|mesh| mesh.log_spots.row(node)));
            let mut points = table.points();
            let sums = meshes.par_iter_mut().map(|mesh| mesh.step_back(arrival, &points)).collect();
            let drift = meshes[0].median_return(node);
            points.iter_mut().for_each(|point| *point += drift);
            table.pool(sums, &arrival.pooled_values(&points));
            let table = Arc::new(table);
            rules[node] = grid.decides(node).then(|| table.clone() as Arc<dyn Rule>);
            later = Some(table);
        }
        let (mut high, european) = (Statistics::default(), grid.european_today());
        meshes.iter().for_each(|mesh| {
            high.add(european + snell_simd::sum(&mesh.values) / self.paths as f64)
        });
        Ok((high, rules))
    }
}

/// The end of a step. Amounts are less the European value, if that is the control.
#[derive(Clone, Copy)]
struct Arrival<'a> {
    grid: &'a Grid,
    node: usize,
    waiting: Option<&'a Table>,
}

impl Arrival<'_> {
    /// Raises the `values` of waiting at these log spots to the payoff, if the holder may take it.
    fn exercise(self, log_spots: &[f64], values: &mut [f64]) {
        if !self.grid.decides(self.node) {
            return;
        }
        let mut paths: Paths = self.grid.today.repeated(values.len());
        paths.state.row_mut(0).copy_from_slice(log_spots);
        snell_simd::exp(paths.state.row_mut(0));
        let mut payoffs = vec![0.0; values.len()];
        self.grid.write_payoffs(self.node, &paths, &mut payoffs);
        self.grid.value_european(self.node, &mut paths);
        if let Some(european) = paths.european() {
            add_scaled(&mut payoffs, -1.0, european);
        }
        update(values, &payoffs, larger);
    }

    /// The option's value at these log spots, according to the table.
    fn pooled_values(self, log_spots: &[f64]) -> Vec<f64> {
        let waiting = |&log_spot: &f64| self.waiting.map_or(0.0, |table| table.at(log_spot));
        let mut values: Vec<f64> = log_spots.iter().map(waiting).collect();
        self.exercise(log_spots, &mut values);
        values
    }
}

/// One mesh, part of the way back from maturity.
struct Nodes {
    /// A row for each node of the grid.
    log_spots: Block,
    /// Of waiting at the current date, less the European value if that is the control.
    values: Vec<f64>,
}

/// Weighted values at some log spots, and the total weights at those of the table.
struct Sums {
    values: Vec<f64>,
    weights: Vec<f64>,
}

impl Sums {
    fn merged(mut self, other: Self) -> Self {
        add_scaled(&mut self.values, 1.0, &other.values);
        add_scaled(&mut self.weights, 1.0, &other.weights);
        self
    }
}

impl Nodes {
    fn simulate(settings: &Mesh, grid: &Grid, mesh: usize) -> Self {
        let (mut paths, indices) = (grid.today.repeated(settings.paths), indices(settings.paths));
        let mut source = Source::packed(settings.seed, Purpose::Mesh, mesh as u64);
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        let mut log_spots = Block::new(grid.nodes.len(), settings.paths);
        for (node, row) in log_spots.iter_mut().skip(1).enumerate() {
            source.draw(grid, node, &indices, &mut shocks);
            grid.advance(node, &mut paths, &mut shocks, &mut flows);
            row.copy_from_slice(paths.state.row(0));
            snell_simd::ln(row);
        }
        Self { log_spots, values: vec![0.0; settings.paths] }
    }

    fn median_return(&self, node: usize) -> f64 {
        let mut returns = self.log_spots.row(node + 1).to_vec();
        add_scaled(&mut returns, -1.0, self.log_spots.row(node));
        *returns.select_nth_unstable_by(self.values.len() / 2, f64::total_cmp).1
    }

    fn exercise(&mut self, arrival: Arrival) {
        arrival.exercise(self.log_spots.row(arrival.node), &mut self.values);
    }

    /// Takes the values back over one step (West 4.13 and 4.14). Returns the sums at the table's
    /// `points`, where the same weights fall on the pooled values.
    fn step_back(&mut self, arrival: Arrival, points: &[f64]) -> Sums {
        self.exercise(arrival);
        let (paths, node) = (self.values.len(), arrival.node - 1);
        let pooled = arrival.pooled_values(self.log_spots.row(arrival.node));
        let (step, starts) =
            (&*arrival.grid.steps[node], [self.log_spots.row(node), points].concat());
        let part = |part| {
            let successors = part * paths / PARTS..(part + 1) * paths / PARTS;
            self.spread(step, &starts, arrival.node, &pooled, successors)
        };
        let parts: Vec<Sums> = (0..PARTS).into_par_iter().map(part).collect();
        let zero = Sums { values: vec![0.0; starts.len()], weights: vec![0.0; points.len()] };
        let Sums { mut values, weights } = parts.into_iter().fold(zero, Sums::merged);
        let tabulated = values.split_off(paths);
        self.values = values;
        Sums { values: tabulated, weights }
    }

    /// Shares each of the `successors`' values among the starts in proportion to the density of
    /// getting there. Its weights need only its own row of densities, so no matrix is ever held.
    fn spread(
        &self,
        step: &dyn Transition,
        starts: &[f64],
        node: usize,
        pooled: &[f64],
        successors: Range<usize>,
    ) -> Sums {
        let paths = self.values.len();
        let mut sums =
            Sums { values: vec![0.0; starts.len()], weights: vec![0.0; starts.len() - paths] };
        let mut densities = vec![0.0; starts.len()];
        for successor in successors {
            let (end, value) = (self.log_spots.row(node)[successor], self.values[successor]);
            update(&mut densities, starts, move |_, start| end - start);
            step.log_density(&mut densities);
            snell_simd::exp(&mut densities);
            let total = snell_simd::sum(&densities[..paths]);
            if total > 1e-200 && total.is_finite() {
                let (nodes, points) = densities.split_at(paths);
                add_scaled(&mut sums.values[..paths], value / total, nodes);
                add_scaled(&mut sums.values[paths..], pooled[successor] / total, points);
                add_scaled(&mut sums.weights, 1.0 / total, points);
            } else {
                // A step too narrow for rounding to resolve can only have come from its own path.
                sums.values[successor] += value;
            }
        }
        sums
    }
}

/// The value of waiting at evenly spaced log spots, less the European value if that is the control.
struct Table {
    lowest: f64,
    spacing: f64,
    values: Vec<f64>,
}

impl Table {
    fn spanning<'a>(log_spots: impl Iterator<Item = &'a f64>) -> Self {
        let (lowest, highest) =
            log_spots.fold((f64::MAX, f64::MIN), |(low, high), &log| (low.min(log), high.max(log)));
        Self {
            lowest,
            spacing: (highest - lowest).max(1e-9) / (TABLE - 1) as f64,
            values: Vec::new(),
        }
    }

    fn points(&self) -> Vec<f64> {
        (0..TABLE).map(|point| self.lowest + self.spacing * point as f64).collect()
    }

    /// The weights sum to one only on average. Mending that would spoil the high estimator's sign,
    /// but it steadies the policy, and any policy gives a low estimate. An excess is divided out. A
    /// shortfall means that no successor lay under the density's peak, so it goes to the value
    /// after a `typical` step.
    fn pool(&mut self, meshes: Vec<Sums>, typical: &[f64]) {
        let count = meshes.len() as f64;
        let zero = Sums { values: vec![0.0; TABLE], weights: vec![0.0; TABLE] };
        let Sums { values, weights } = meshes.into_iter().fold(zero, Sums::merged);
        let mean = |point: usize| {
            let shortfall = larger(count - weights[point], 0.0);
            (values[point] + shortfall * typical[point]) / (weights[point] + shortfall)
        };
        self.values = (0..TABLE).map(mean).collect();
    }

    fn at(&self, log_spot: f64) -> f64 {
        let position = ((log_spot - self.lowest) / self.spacing).clamp(0.0, (TABLE - 1) as f64);
        let point = (position as usize).min(TABLE - 2);
        let (left, right) = (self.values[point], self.values[point + 1]);
        left + (right - left) * (position - point as f64)
    }
}

impl Rule for Table {
    fn continuation(&self, site: Site, _: &mut RuleBuffers, values: &mut [f64]) {
        values.copy_from_slice(site.paths.state.row(0));
        snell_simd::ln(values);
        values.iter_mut().for_each(|value| *value = self.at(*value));
        if let Some(european) = site.paths.european() {
            add_scaled(values, 1.0, european);
        }
    }
}
