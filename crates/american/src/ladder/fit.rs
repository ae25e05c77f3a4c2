//! The backward pass over the strikes.

use std::sync::Arc;

use snell_models::Block;

use super::broken_line::{BrokenLine, Ends, POINTS, Strikes};
use super::expectation::Expectation;
use super::kernel::Kernel;
use super::layout::{Resolution, Rung, rungs};
use crate::bounds::dominating::Dominating;
use crate::policy::rule::Rule;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger, update};
use crate::{Error, Policy};

/// The products of a sum over strikes that take as long as one step of one path.
const PRODUCTS_PER_STEP: u64 = 64;
/// How far above the strikes a value is looked at, as a factor.
const FAR: f64 = 1e4;
/// The most by which it may outgrow the spot on the way there.
const STRAIGHT: f64 = 1.05;

/// The relative error of a step's price for a put.
const PUT_PRECISION: f64 = 1e-9;
/// The puts about a spot whose interpolation errors are taken to add up.
const MISSED_PUTS: f64 = 4.0;

/// The value of waiting at each node but the last.
pub(crate) struct Ladder {
    pub(crate) grid: Arc<Grid>,
    /// If given, exercise pays this in place of the contract's payoff.
    dominating: Option<Dominating>,
    pub(super) waiting: Vec<Arc<Expectation>>,
    /// The most by which any line is off.
    pub(crate) largest_error: f64,
    /// The sum over dates of a line's mean error, were its bends all where paths are densest.
    summed_errors: f64,
    /// The share of that which the interpolation of the lines' means adds.
    interpolation: f64,
    /// The sum over dates of the spacing squared.
    pub(crate) squared_spacings: f64,
    pub(crate) resolution: Resolution,
    pub(crate) cells: u64,
    /// In path-steps.
    pub(crate) work: u64,
}

impl Ladder {
    /// None if the strikes cannot be laid out, or the payoff is no number at one of them, or it grows
    /// faster than the spot.
    pub(crate) fn fit(
        grid: &Arc<Grid>,
        dominating: Option<&Dominating>,
        resolution: Resolution,
    ) -> Result<Option<Self>, Error> {
        let Some(rungs) = rungs(grid, resolution) else { return Ok(None) };
        let last = grid.last();
        let mut ladder = Self {
            grid: grid.clone(),
            dominating: dominating.cloned(),
            waiting: Vec::with_capacity(last),
            largest_error: 0.0,
            summed_errors: 0.0,
            interpolation: 0.0,
            squared_spacings: rungs[1..].iter().map(|rung| rung.strikes.spacing.powi(2)).sum(),
            resolution,
            cells: 0,
            work: 0,
        };
        let slight = resolution.tail * grid.problem.contract().scale() / last as f64;
        let (mut kernel, mut means) = (None, None);
        for node in (1..=last).rev() {
            grid.problem.report("fitting", 1.0 - node as f64 / last as f64)?;
            let before = ladder.summed_errors;
            let Some(line) = ladder.line(node, &rungs[node], means.take(), slight) else {
                return Ok(None);
            };
            let earlier = &rungs[node - 1];
            let Some(step) = earlier.step.clone() else {
                let amount = grid.dividend(node - 1).unwrap_or_default();
                ladder.waiting.push(Arc::new(Expectation::over_dividend(line, amount)));
                continue;
            };
            let spacing = line.strikes.spacing;
            let (cells, own) =
                (Strikes { spacing, ..earlier.strikes }.covering(earlier.spots), line.indices());
            let span = (cells.end - own.start).max(own.end - cells.start);
            let shared = Kernel::shared(kernel.take(), &step, spacing, span);
            ladder.interpolation +=
                MISSED_PUTS * 4.0 * shared.error * (ladder.summed_errors - before);
            let (waiting, found) = Expectation::over_return(line, step, shared.clone(), cells);
            ladder.waiting.push(Arc::new(waiting));
            ladder.work += found.products / PRODUCTS_PER_STEP;
            (kernel, means) =
                (Some(shared), (spacing == earlier.strikes.spacing).then_some(found.values));
        }
        ladder.waiting.reverse();
        ladder.interpolation /= ladder.summed_errors.max(f64::MIN_POSITIVE);
        ladder.work += ladder.cells;
        Ok(Some(ladder))
    }

    /// The line nearest to the value at `node`. The last of `self.waiting` is the value of waiting
    /// there, of which `known` may already hold the samples.
    fn line(
        &mut self,
        node: usize,
        rung: &Rung,
        known: Option<[Vec<f64>; 2]>,
        slight: f64,
    ) -> Option<BrokenLine> {
        let (strikes, contract) = (rung.strikes, self.grid.problem.contract());
        let cells = strikes.covering(rung.spots);
        let starts = strikes.over(cells.clone());
        let mut paths = Paths { state: Block::new(1, starts.len()), ..Paths::default() };
        let mut known = known.into_iter().flatten();
        let samples = POINTS.map(|point| {
            let within = strikes.within(point);
            update(paths.state.row_mut(0), &starts, move |_, start| start * within);
            self.values(node, &paths, known.next())
        });

        let far_spot = FAR * strikes.at(cells.end).max(contract.scale());
        let ends = self.values_at(node, &[0.0, far_spot, far_spot / FAR.sqrt()]);
        let sums = samples.iter().chain([&ends]).map(|values| snell_simd::sum(values));
        // Beyond its strikes a line is straight, and would miss a value that grows faster.
        let outgrows = ends[1] > STRAIGHT * FAR.sqrt() * (ends[2] + contract.scale());
        if !sums.sum::<f64>().is_finite() || (outgrows && contract.vanillas().is_empty()) {
            return None;
        }
        let ends = Ends { at_zero: ends[0], far_spot, far_value: ends[1] };
        let line = BrokenLine::fit(strikes, cells.start, [&samples[0], &samples[1]], ends, slight);

        // A bend that falls between two strikes costs up to a quarter of a cell times itself.
        let bends = line.bends();
        let inner =
            bends.iter().zip(line.indices()).filter(|(_, at)| cells.start < *at && *at < cells.end);
        let [largest, total] = inner
            .fold([0.0; 2], |[most, sum], (bend, _)| [larger(bend.abs(), most), sum + bend.abs()]);
        let (quarter, chance) = (0.25 * strikes.spacing, strikes.spacing / rung.deviation);
        let missed = if contract.is_convex() { 0.0 } else { self.missed_peak(node, &line, rung) };
        self.largest_error = self.largest_error.max(quarter * largest).max(missed);
        self.summed_errors += (quarter * largest.min(chance * total)).max(chance.min(1.0) * missed);
        self.cells += starts.len() as u64;
        Some(line)
    }

    /// The most by which the `line` is off at the payoff's own strikes. A peak between two of its
    /// samples leaves no bend.
    fn missed_peak(&self, node: usize, line: &BrokenLine, rung: &Rung) -> f64 {
        let strikes = self.grid.problem.contract().vanillas().into_iter().map(|leg| leg.1.strike());
        let mut fitted: Vec<f64> =
            strikes.filter(|strike| (rung.spots[0]..rung.spots[1]).contains(strike)).collect();
        if fitted.is_empty() {
            return 0.0;
        }
        let values = self.values_at(node, &fitted);
        line.evaluate(&mut fitted);
        values
            .iter()
            .zip(fitted)
            .fold(0.0, |most, (value, fitted)| larger((value - fitted).abs(), most))
    }

    fn values_at(&self, node: usize, spots: &[f64]) -> Vec<f64> {
        let mut paths = Paths { state: Block::new(1, spots.len()), ..Paths::default() };
        paths.state.row_mut(0).copy_from_slice(spots);
        self.values(node, &paths, None)
    }

    fn values(&self, node: usize, paths: &Paths, waiting: Option<Vec<f64>>) -> Vec<f64> {
        let mut values = waiting.unwrap_or_else(|| {
            let mut values = vec![0.0; paths.len()];
            self.waiting.last().inspect(|waiting| waiting.write(paths.state.row(0), &mut values));
            values
        });
        if self.grid.decides(node) {
            let mut payoffs = vec![0.0; values.len()];
            self.write_payoffs(node, paths, &mut payoffs);
            update(&mut values, &payoffs, |waiting, payoff| larger(payoff, waiting));
        }
        values
    }

    pub(super) fn write_payoffs(&self, node: usize, paths: &Paths, payoffs: &mut [f64]) {
        match &self.dominating {
            Some(dominating) => dominating.write_payoffs(&self.grid, node, paths, payoffs),
            None => self.grid.write_payoffs(node, paths, payoffs),
        }
    }

    /// The value of waiting today, had the spot been each of these.
    pub(crate) fn values_today<const N: usize>(&self, spots: [f64; N]) -> [f64; N] {
        let mut values = [0.0; N];
        self.waiting[0].write(&spots, &mut values);
        values
    }

    /// The value of waiting today. Its error is far less than the bounds', but nothing vouches for it.
    pub(crate) fn value(&self) -> f64 {
        self.values_today([self.grid.today.state.row(0)[0]])[0]
    }

    /// The same with half the spacing, where the limits on cells allow.
    pub(crate) fn halved(&self) -> Result<Option<Self>, Error> {
        let fineness = 0.5 * self.resolution.fineness;
        Self::fit(&self.grid, self.dominating.as_ref(), Resolution { fineness, ..self.resolution })
    }

    /// The spacing of the first strikes that today's spot meets.
    fn first_spacing(&self) -> f64 {
        self.waiting[0].line.strikes.spacing
    }

    /// The widest spacing whose bends show in today's value. A law with a sharp peak carries them
    /// from later dates, and a narrower second difference would take one for curvature.
    pub(crate) fn visible_spacing(&self) -> f64 {
        let visible = self.waiting.iter().take_while(|waiting| waiting.keeps_bends());
        visible.map(|waiting| waiting.line.strikes.spacing).fold(self.first_spacing(), f64::max)
    }

    /// Today's spot squared times the value's curvature, if the value is convex.
    ///
    /// A date's lines are off by no more than a quarter of that figure there, times the spacing
    /// squared. Exercise only takes curvature away, so its mean at any date is at most today's.
    fn curvature(&self) -> Option<f64> {
        let (spot, step) = (self.grid.today.state.row(0)[0], self.first_spacing());
        let [down, centre, up] =
            self.values_today([1.0 - step, 1.0, 1.0 + step].map(|by| spot * by));
        let curvature = (down - 2.0 * centre + up).abs() / (step * step);
        self.grid.problem.contract().is_convex().then_some(curvature)
    }

    /// The most by which the lines are off along a path, on average.
    pub(crate) fn mean_error(&self) -> f64 {
        let of_curvature =
            self.curvature().map(|curvature| 0.25 * curvature * self.squared_spacings);
        self.summed_errors.min(of_curvature.unwrap_or(f64::INFINITY))
    }

    /// The most by which the bounds can be off in ways that paths do not show: beyond the strikes,
    /// and through the errors of the tables, by which the martingale is not quite one.
    pub(crate) fn bias(&self) -> f64 {
        let (model, scale) = (self.grid.problem.model(), self.grid.problem.contract().scale());
        // A lognormal put is right to a share of itself, and a tabulated one to a share of its strike.
        let is_lognormal = model.lognormal_variance(0.0).is_some();
        let held = self
            .curvature()
            .filter(|_| is_lognormal)
            .map_or(scale, |curvature| curvature.min(scale));
        let puts = self.grid.last() as f64 * PUT_PRECISION * held;
        2.0 * self.resolution.tail * scale + puts + self.interpolation * self.mean_error()
    }

    pub(crate) fn policy(&self) -> Policy {
        let rules = self.waiting.iter().map(|waiting| Some(waiting.clone() as Arc<dyn Rule>));
        Policy::new(self.grid.clone(), rules.collect())
    }
}
