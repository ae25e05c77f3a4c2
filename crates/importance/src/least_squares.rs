//! The Levenberg–Marquardt fit of a trial density to a pilot sample.
//!
//! With `a` a path's weighted payoff over the pilot's mean and `ρ` the trial density over the
//! pilot's, the residual is `a/√ρ` for the second moment (Capriotti's (23)) and `a/√ρ − √ρ` for the
//! pseudo-variance (his (24), with the guess divided by `√W` so that it is the variance).

use rmpfit::{MPConfig, MPError, MPFitter, MPMaxFev, MPPar, MPResult, MPSide};
use snell_regress::semidefinite_factor;
use snell_simd::{dot, vectorised};

use crate::axes::add_scaled;
use crate::gaussian::Gaussian;
use crate::lsis::Objective;
use crate::pilot::Sample;
use crate::trial::Trial;

/// The weight of a pull towards the start, relative to the starting objective. It holds still a
/// parameter that the pilot says nothing about.
const RIDGE: f64 = 1e-3;
const MEAN_LIMITS: (f64, f64) = (-38.0, 38.0);
const LOG_WIDTH_LIMITS: (f64, f64) = (-9.0, 3.0);
const LOG_SHARE_LIMITS: (f64, f64) = (-7.0, 7.0);
/// The tail's log odds: from 0.2% of the paths to half.
const TAIL_LIMITS: (f64, f64) = (-6.2, 0.0);

/// The fitted density, or `None` if it does no better on `sample` than crude sampling.
pub(crate) fn fit(start: Trial, sample: &Sample, objective: Objective) -> Option<Trial> {
    let paths = sample.weights.len();
    let (mut parameters, limits): (Vec<f64>, Vec<MPPar>) = pack(&start).into_iter().unzip();
    let mut problem = Problem {
        coordinates: sample.coordinates(&start.axes),
        payoffs: sample.contributions()?.iter().map(|share| share * paths as f64).collect(),
        weights: &sample.weights,
        guess: f64::from(objective == Objective::PseudoVariance),
        trial: start,
        start: parameters.clone(),
        ridge: 0.0,
        config: MPConfig {
            ftol: 2e-3,
            xtol: 1e-5,
            step_factor: 1.0,
            max_iter: 16,
            max_fev: MPMaxFev::Limited(64),
            ..MPConfig::new()
        },
        limits,
        ratios: Vec::new(),
        totals: vec![0.0; paths],
        residuals: vec![0.0; paths],
        slopes: vec![0.0; paths],
    };
    if objective == Objective::SecondMoment {
        // The second moment is flat in relative terms: most of it is the squared mean.
        problem.config = MPConfig { ftol: 1e-7, max_iter: 30, ..problem.config };
    }
    let initial = problem.evaluate(&parameters);
    problem.ridge = RIDGE * (initial - (1.0 - problem.guess) * paths as f64).max(0.0);
    if problem.mpfit(&mut parameters).is_err() {
        parameters.clone_from(&problem.start);
    }
    problem.ridge = 0.0;
    let fitted = problem.evaluate(&parameters);
    problem.totals.fill(1.0);
    (fitted < problem.objective()).then_some(problem.trial)
}

/// Each mode's mean and, if fitted, log widths; the later modes' log shares; the tail's log odds.
fn pack(trial: &Trial) -> Vec<(f64, MPPar)> {
    let mut parameters = Vec::new();
    let mut push = |value: f64, (limit_low, limit_up): (f64, f64)| {
        let limits =
            MPPar { limited_low: true, limited_up: true, limit_low, limit_up, ..MPPar::new() };
        parameters.push((value.clamp(limit_low, limit_up), MPPar { side: MPSide::User, ..limits }));
    };
    let widths = trial.tail_share > 0.0;
    for mode in &trial.modes {
        mode.mean.iter().for_each(|&mean| push(mean, MEAN_LIMITS));
        mode.widths.iter().filter(|_| widths).for_each(|width| push(width.ln(), LOG_WIDTH_LIMITS));
    }
    for mode in &trial.modes[1..] {
        push((mode.share / trial.modes[0].share).ln(), LOG_SHARE_LIMITS);
    }
    if widths {
        push((trial.tail_share / (1.0 - trial.tail_share)).ln(), TAIL_LIMITS);
    }
    parameters
}

fn unpack(parameters: &[f64], trial: &mut Trial) {
    let mut parameters = parameters.iter().copied();
    let mut next = || parameters.next().unwrap_or_default();
    let widths = trial.tail_share > 0.0;
    for mode in &mut trial.modes {
        mode.mean.fill_with(&mut next);
        if widths {
            mode.widths.fill_with(|| next().exp());
        }
    }
    trial.modes[0].share = 1.0;
    trial.modes[1..].iter_mut().for_each(|mode| mode.share = next().exp());
    let total: f64 = trial.modes.iter().map(|mode| mode.share).sum();
    trial.modes.iter_mut().for_each(|mode| mode.share /= total);
    if widths {
        trial.tail_share = 1.0 / (1.0 + (-next()).exp());
    }
}

struct Problem<'a> {
    coordinates: Vec<f64>,
    payoffs: Vec<f64>,
    weights: &'a [f64],
    guess: f64,
    trial: Trial,
    start: Vec<f64>,
    ridge: f64,
    config: MPConfig,
    limits: Vec<MPPar>,
    /// One row for each Gaussian: its part of the trial density over the nominal one.
    ratios: Vec<f64>,
    totals: Vec<f64>,
    residuals: Vec<f64>,
    /// Each residual's derivative by its entry of `totals`.
    slopes: Vec<f64>,
}

impl Problem<'_> {
    /// The sum of squares at `parameters`.
    fn evaluate(&mut self, parameters: &[f64]) -> f64 {
        unpack(parameters, &mut self.trial);
        let (mixture, paths) = (self.trial.mixture(), self.totals.len());
        self.ratios.resize(mixture.len() * paths, 0.0);
        self.totals.fill(0.0);
        for (gaussian, ratios) in mixture.iter().zip(self.ratios.chunks_exact_mut(paths)) {
            gaussian.ratios(&self.coordinates, ratios);
            add_scaled(1.0, ratios, &mut self.totals);
        }
        let moved: f64 = parameters.iter().zip(&self.start).map(|(a, b)| (a - b).powi(2)).sum();
        self.objective() + self.ridge * moved
    }

    fn objective(&mut self) -> f64 {
        let inputs = self.totals.iter().zip(self.weights).zip(&self.payoffs);
        let outputs = self.residuals.iter_mut().zip(&mut self.slopes);
        let guess = self.guess;
        vectorised(
            #[inline(always)]
            || {
                for ((residual, slope), ((total, weight), payoff)) in outputs.zip(inputs) {
                    let root = (total * weight).sqrt();
                    let (first, second) = (payoff / root, guess * root);
                    *residual = first - second;
                    *slope = -0.5 * (first + second) / total;
                }
            },
        );
        dot(&self.residuals, &self.residuals)
    }

    /// The residuals, then their derivative by each parameter, in the order of [`pack`].
    fn columns(&self) -> Vec<Vec<f64>> {
        let (modes, paths) = (&self.trial.modes, self.totals.len());
        let tail_share = self.trial.tail_share;
        let scaled = |row: usize| -> Vec<f64> {
            self.ratios[row * paths..]
                .iter()
                .zip(&self.slopes)
                .map(|(r, slope)| r * slope)
                .collect()
        };
        let mut columns = vec![self.residuals.clone()];
        let (mut by_share, mut all, mut tails) = (Vec::new(), vec![0.0; paths], vec![0.0; paths]);
        for (index, Gaussian { mean, widths, .. }) in modes.iter().enumerate() {
            let mut core = scaled(index);
            let tail =
                if tail_share > 0.0 { scaled(modes.len() + index) } else { vec![0.0; paths] };
            let axes = || {
                let precisions = widths.iter().map(|width| width.powi(-2));
                self.coordinates.chunks_exact(paths).zip(mean.iter().copied().zip(precisions))
            };
            for (row, (mean, precision)) in axes() {
                let parts = row.iter().zip(&core).zip(&tail);
                columns.push(parts.map(|((y, c), t)| (y - mean) * (c * precision + t)).collect());
            }
            for (row, (mean, precision)) in axes().filter(|_| tail_share > 0.0) {
                let parts = row.iter().zip(&core);
                columns
                    .push(parts.map(|(y, c)| c * ((y - mean).powi(2) * precision - 1.0)).collect());
            }
            add_scaled(1.0, &tail, &mut tails);
            add_scaled(1.0, &tail, &mut core);
            add_scaled(1.0, &core, &mut all);
            by_share.push(core);
        }
        for (mut column, mode) in by_share.into_iter().zip(modes).skip(1) {
            add_scaled(-mode.share, &all, &mut column);
            columns.push(column);
        }
        if tail_share > 0.0 {
            add_scaled(-tail_share, &all, &mut tails);
            columns.push(tails);
        }
        columns
    }
}

/// The solver sees the problem rotated so that the residual lies along the first axis and the
/// Jacobian is triangular. Its steps are the same, and its work no longer grows with the pilot.
impl MPFitter for Problem<'_> {
    fn eval(&mut self, parameters: &[f64], residuals: &mut [f64]) -> MPResult<()> {
        residuals.fill(0.0);
        // `min` also replaces NaN, so that a wild step is refused and the fit goes on.
        residuals[0] = self.evaluate(parameters).sqrt().min(1e150);
        Ok(())
    }

    fn jacobian(
        &mut self,
        parameters: &[f64],
        residuals: &mut [f64],
        derivatives: &mut [Option<Vec<f64>>],
    ) -> MPResult<()> {
        self.eval(parameters, residuals)?;
        let columns = self.columns();
        // The Gram matrix of the residual and the Jacobian, with the ridge's rows.
        let gram = |row: usize, column: usize| {
            let ridge = match column {
                0 if row == 0 => return residuals[0].powi(2),
                0 => self.ridge * (parameters[row - 1] - self.start[row - 1]),
                _ if row == column => self.ridge,
                _ => 0.0,
            };
            dot(&columns[row], &columns[column]) + ridge
        };
        let factor = semidefinite_factor(columns.len(), &gram).ok_or(MPError::Eval)?;
        for (derivative, row) in derivatives.iter_mut().zip(factor.chunks(columns.len()).skip(1)) {
            derivative.as_mut().ok_or(MPError::Eval)?[..row.len()].copy_from_slice(row);
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.start.len() + 1
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.limits
    }
}
