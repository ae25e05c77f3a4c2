//! Importance sampling for contracts without early exercise.

use std::ops::ControlFlow;

use snell_importance::{
    self as importance, Fallback, Family, Integrand, Objective, Sampler, Trial,
};
use snell_models::Error as InputError;
use snell_qmc::student_quantile;

use crate::importance::held_to_maturity::held_to_maturity;
use crate::simulate::grid::Grid;
use crate::{Error, MAX_PATHS, Problem, Valuation};

/// The bias that a model's own time steps may leave, as a share of the strike.
const STEP_ACCURACY: f64 = 1e-5;
/// Under this effective sample size, the standard error is itself too noisy to trust.
const LEAST_EFFECTIVE_SIZE: f64 = 100.0;
/// A stratified run's error rests on about this many replicates at the least.
const LEAST_REPLICATES: f64 = 63.0;

/// Least-squares importance sampling (Capriotti 2007), for contracts with no early exercise:
/// Europeans, Asians and baskets, under any model.
///
/// A small pilot fits the density from which the model's normals are drawn. The price comes from
/// fresh numbers, so it is unbiased but for any time steps of the model's own. The result has a
/// [`variance_ratio`](Valuation::variance_ratio) and an
/// [`effective_sample_size`](Valuation::effective_sample_size).
#[derive(Clone, Debug)]
pub struct Lsis {
    /// None for the saddle point.
    fit: Option<importance::Lsis>,
    objective: Objective,
    paths: usize,
    stratified: bool,
    seed: u64,
}

impl Default for Lsis {
    fn default() -> Self {
        let (fit, objective) =
            (Some(importance::Lsis::new(importance::Drift)), Objective::default());
        Self { fit, objective, paths: 1_000_000, stratified: false, seed: 0 }
    }
}

impl Lsis {
    /// A million paths with a fitted drift, unstratified.
    pub fn new() -> Self {
        Self::default()
    }

    /// The densities to choose from. The normals are in time order, with
    /// [`Model::factors`](snell_models::Model::factors) of them to a step.
    #[must_use]
    pub fn family(self, family: impl Family + 'static) -> Self {
        Self { fit: Some(importance::Lsis::new(family)), ..self }
    }

    /// Takes the saddle-point drift of Glasserman, Heidelberger and Shahabuddin in place of a
    /// fitted family. It is kept even if it does worse than crude sampling; the result then warns.
    #[must_use]
    pub fn saddle_point(self) -> Self {
        Self { fit: None, ..self }
    }

    /// What the fit minimises; the pseudo-variance by default.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// The paths of the main run, from 100 to [`MAX_PATHS`].
    #[must_use]
    pub fn paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }

    /// Stratifies along the drift. The paths are then rounded down to whole replicates.
    #[must_use]
    pub fn stratified(self, stratified: bool) -> Self {
        Self { stratified, ..self }
    }

    /// The seed; 0 by default.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Fits a density and prices with it.
    ///
    /// # Errors
    /// If the contract allows early exercise, the model is a fixed sample, a path takes over 16,384
    /// normals, or a setting is out of range.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        self.value(problem).map_err(|error| problem.explain(error))
    }

    fn value(&self, problem: &Problem) -> Result<Valuation, Error> {
        problem.require_fresh_paths()?;
        let paths = InputError::check("paths", self.paths, 100..=MAX_PATHS)?;
        let schedule = problem.contract().schedule();
        if schedule.dates().len() > 1 {
            let given = if schedule.is_continuous() { "american" } else { "bermudan" };
            return Err(InputError::invalid("exercise", given, "european for lsis").into());
        }
        let grid = Grid::new(problem, 0, STEP_ACCURACY, false)?;
        if grid.last() == 0 {
            return grid.conclude(Valuation { variance_ratio: Some(1.0), ..Valuation::exact(0.0) });
        }
        let integrand = held_to_maturity(&grid)?;
        let (trial, fallback) = self.trial(&integrand)?;
        let sampler = Sampler::new(paths as u64)?.seed(self.seed).stratified(self.stratified);
        let run = sampler.run_with_progress(&integrand, &trial, &mut |done| {
            problem.report("sampling", done).map_or(ControlFlow::Break(()), ControlFlow::Continue)
        })?;

        let degrees = if self.stratified { LEAST_REPLICATES } else { (paths - 1) as f64 };
        let mut valuation =
            Valuation::sampled(run.estimate, student_quantile(0.975, degrees), run.paths);
        valuation.variance_ratio = Some(run.variance_ratio);
        valuation.effective_sample_size = Some(run.effective_sample_size);
        valuation.warnings = warnings(fallback, &run);
        grid.conclude(valuation)
    }

    fn trial(&self, integrand: &Integrand) -> Result<(Trial, Option<Fallback>), Error> {
        if let Some(fit) = self.fit.clone() {
            let fit = fit.objective(self.objective).seed(self.seed).fit(integrand)?;
            return Ok((fit.trial, fit.fallback));
        }
        match importance::saddle_point(integrand, self.seed) {
            Err(importance::Error::NoPayoff) => {
                Ok((Trial::nominal(integrand.dimension())?, Some(Fallback::NoPayoff)))
            }
            drift => Ok((Trial::shifted(&drift?)?, None)),
        }
    }
}

fn warnings(fallback: Option<Fallback>, run: &importance::Run) -> Vec<String> {
    let mut warnings = Vec::new();
    match fallback {
        Some(Fallback::NoPayoff) => {
            warnings.push("the pilot found no payoff, so the sampling is crude".into());
        }
        Some(_) => warnings.push("the fit gained nothing, so the sampling is crude".into()),
        None if run.variance_ratio < 0.9 => warnings.push(format!(
            "this density has {:.1} times the variance of crude sampling: try a mixture",
            run.variance_ratio.recip()
        )),
        None => {}
    }
    if run.effective_sample_size < LEAST_EFFECTIVE_SIZE {
        warnings.push(format!(
            "the effective sample size is only {:.0}, so the standard error is unreliable",
            run.effective_sample_size
        ));
    }
    warnings
}
