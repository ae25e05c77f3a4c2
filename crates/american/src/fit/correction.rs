//! Corrections for the bias that a regression's noise leaves in an in-sample price.

use std::sync::Arc;

use rayon::prelude::*;
use snell_models::Block;
use snell_regress::Fit;
use snell_simd::{dot, vectorised_with};

use crate::basis::fitted_rule::combine;
use crate::basis::regressors::Regressors;
use crate::fit::sample::Sample;
use crate::policy::rule::Site;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{
    add_scaled, divide, fused_update_with_two, larger, multiply, update, update_with_two,
};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};
use crate::{Control, Correction, Error, Policy};

/// One node's regression, with what it takes to tell how noisy each fitted value is.
pub(crate) struct Noise {
    correction: Correction,
    regressors: Arc<dyn Regressors>,
    /// Of the controlled cash flow Y − θ·X.
    coefficients: Vec<f64>,
    /// θ, or 0 if the regression has no separate control.
    control_weight: f64,
    /// (ΨᵀΨ)⁻¹ for leave-one-out; else White's covariance of the coefficients (3.19a).
    matrix: Vec<f64>,
}

impl Noise {
    pub(crate) fn new(
        correction: Correction,
        regressors: Arc<dyn Regressors>,
        fit: &Fit,
        control: Control,
        scalar: f64,
    ) -> Self {
        let (mut coefficients, mut control_weight) = (fit.coefficients(0).to_vec(), 0.0);
        if control.targets() > 1 {
            control_weight = scalar;
            add_scaled(&mut coefficients, -scalar, fit.coefficients(1));
        }
        Self { correction, regressors, coefficients, control_weight, matrix: fit.inverse_gram() }
    }

    /// Takes a second pass over the paths of the regression, if White's covariance is needed.
    pub(crate) fn measure(
        mut self,
        grid: &Grid,
        samples: &[Sample],
        everywhere: bool,
    ) -> Result<Self, Error> {
        if self.correction == Correction::LeaveOneOut {
            return Ok(self);
        }
        let part =
            |&sample: &Sample| Workspace::with(|space| self.white(grid, sample, everywhere, space));
        let parts: Vec<Vec<f64>> = samples.par_iter().map(part).collect::<Result<_, _>>()?;
        self.matrix.fill(0.0);
        parts.iter().for_each(|part| add_scaled(&mut self.matrix, 1.0, part));
        Ok(self)
    }

    /// Sums the outer products of each path's pull on the coefficients, (ΨᵀΨ)⁻¹ψε. Forming the
    /// sandwich from ΨᵀWΨ instead would square an already large condition number.
    fn white(
        &self,
        grid: &Grid,
        sample: Sample,
        everywhere: bool,
        workspace: &mut Workspace,
    ) -> Result<Vec<f64>, Error> {
        let Workspace { rule, choice, spare: pulls, .. } = workspace;
        self.regressors.write(sample.site(grid, choice), rule)?;
        let features = self.features(&rule.features);
        let mut residuals = self.residuals(grid, sample, &features);
        if !everywhere {
            update(
                &mut residuals,
                choice.row(PAYOFF),
                |e, payoff| if payoff > 0.0 { e } else { 0.0 },
            );
        }
        pulls.reshape(features.len(), residuals.len());
        for (pull, row) in pulls.iter_mut().zip(self.matrix.chunks_exact(features.len())) {
            combine(row, &features, pull);
            multiply(pull, &residuals);
        }
        Ok(pulls.iter().flat_map(|a| pulls.iter().map(move |b| dot(a, b))).collect())
    }

    /// Follows [`Policy::assess`]. Leave-one-out changes the values of waiting in `workspace`; the
    /// others give each path's local bias in cash today, to subtract once the path is decided.
    pub(crate) fn apply(
        &self,
        policy: &Policy,
        sample: Sample,
        workspace: &mut Workspace,
    ) -> Option<Vec<f64>> {
        let (grid, node, paths) = (&*policy.grid, sample.node, sample.paths);
        let [payoffs, values] = workspace.choice.rows_mut([PAYOFF, CONTINUATION]);
        // The noise is that of the fit before any floor.
        let mut fitted = vec![0.0; paths.len()];
        policy.rule(node)?.continuation(
            Site { grid, node, paths, payoffs },
            &mut workspace.rule,
            &mut fitted,
        );
        let mut floors = vec![grid.least_continuation(); paths.len()];
        if let Some(european) = paths.european().filter(|_| policy.european_floor) {
            update(&mut floors, european, larger);
        }
        let features = self.features(&workspace.rule.features);
        let mut forms = self.quadratic_forms(&features);

        if self.correction == Correction::LeaveOneOut {
            let residuals = self.residuals(grid, sample, &features);
            update_with_two(&mut fitted, [&forms, &residuals], |fit, leverage, residual| {
                fit - residual * leverage / larger(1.0 - leverage, 1e-6)
            });
            update_with_two(values, [&fitted, &floors], |_, fit, floor| larger(fit, floor));
            return None;
        }
        let both = self.correction == Correction::ForesightAndSuboptimality;
        add_scaled(&mut fitted, -1.0, payoffs);
        local_biases(&mut forms, &fitted, both);
        // No noise can change the decision where the payoff is under the floor.
        update_with_two(
            &mut forms,
            [payoffs, &floors],
            |bias, payoff, floor| {
                if payoff > floor { bias } else { 0.0 }
            },
        );
        grid.make_cash(paths, &mut forms);
        Some(forms)
    }

    fn features<'a>(&self, features: &'a Block) -> Vec<&'a [f64]> {
        self.regressors.layout().value.iter().map(|&row| features.row(row)).collect()
    }

    fn residuals(&self, grid: &Grid, sample: Sample, features: &[&[f64]]) -> Vec<f64> {
        let mut targets = sample.cash.row(0).to_vec();
        if self.control_weight != 0.0 {
            add_scaled(&mut targets, -self.control_weight, sample.cash.row(1));
        }
        if let Some(discounts) = grid.path_discounts(sample.paths) {
            divide(&mut targets, discounts);
        }
        let mut fitted = vec![0.0; targets.len()];
        combine(&self.coefficients, features, &mut fitted);
        add_scaled(&mut targets, -1.0, &fitted);
        targets
    }

    /// ψᵀMψ on each path: its leverage, or its fitted value's variance (3.19b).
    fn quadratic_forms(&self, features: &[&[f64]]) -> Vec<f64> {
        let (mut forms, mut row) = (vec![0.0; features[0].len()], vec![0.0; features[0].len()]);
        for (weights, feature) in self.matrix.chunks_exact(features.len()).zip(features) {
            combine(weights, features, &mut row);
            fused_update_with_two(&mut forms, [&row, feature], |math, sum, a, b| {
                math.mul_add(a, b, sum)
            });
        }
        forms
    }
}

/// Replaces each fitted value's variance by the foresight bias ξ, plus the sub-optimality bias ζ if
/// `both`. `margins` are the fitted values less the payoffs.
fn local_biases(variances: &mut [f64], margins: &[f64], both: bool) {
    const PEAK: f64 = 0.398_942_280_401_432_7;
    let suboptimality = f64::from(both);
    vectorised_with(
        #[inline(always)]
        move |math| {
            for (slot, margin) in variances.iter_mut().zip(margins) {
                let deviation = larger(*slot, f64::MIN_POSITIVE).sqrt();
                let score = (margin.abs() / deviation).min(30.0);
                let bell = math.exp(-0.25 * score * score);
                let foresight = std::f64::consts::FRAC_1_SQRT_2 * PEAK * bell;
                let loss = score * math.normal_cdf(-score) - PEAK * bell * bell;
                *slot = deviation * math.mul_add(loss, suboptimality, foresight);
            }
        },
    );
}
