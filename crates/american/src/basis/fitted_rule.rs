//! The rule that one regression gives.

use std::sync::Arc;

use snell_models::Block;
use snell_regress::Fit;

use crate::Control;
use crate::basis::regressors::Regressors;
use crate::policy::rule::{OwnMoves, Rule, Site, Stops};
use crate::simulate::paths::{add_scaled, larger, map};
use crate::simulate::workspace::RuleBuffers;

/// The value of waiting is fit(Y) − θ·(fit(X) − E), with E the European value now.
pub(crate) struct Fitted {
    regressors: Arc<dyn Regressors>,
    /// Of Y − θ·X for the scalar θ: the value's, then each holding's.
    coefficients: Vec<f64>,
    weight: f64,
    functional: Option<Functional>,
    /// The largest size of each holding.
    limits: Vec<f64>,
}

struct Functional {
    /// The coefficients of Y, X, XY and X².
    moments: [Vec<f64>; 4],
    /// A conditional variance of X well under this is too small to divide by.
    least_variance: f64,
}

impl Fitted {
    /// `scalar` is the fitted θ, and `variance` that of X − E, where `control` calls for them.
    pub(crate) fn new(
        regressors: Arc<dyn Regressors>,
        fit: &Fit,
        control: Control,
        scalar: f64,
        variance: f64,
    ) -> Self {
        let mut coefficients = fit.coefficients(0).to_vec();
        let values = regressors.layout().value.len();
        if coefficients.len() > values {
            coefficients[values..].copy_from_slice(&fit.coefficients(1)[values..]);
        }
        let mut weight = f64::from(control == Control::Premium);
        if control.targets() > 1 {
            weight = scalar;
            add_scaled(&mut coefficients, -weight, fit.coefficients(1));
        }
        let functional = (control == Control::Functional).then(|| Functional {
            moments: [0, 1, 2, 3].map(|target| fit.coefficients(target).to_vec()),
            least_variance: 0.1 * variance + f64::MIN_POSITIVE,
        });
        Self { regressors, coefficients, weight, functional, limits: Vec::new() }
    }

    /// Keeps the hedge, and takes these `coefficients` for the value.
    pub(crate) fn replace_value(&mut self, coefficients: &[f64]) {
        self.coefficients[..coefficients.len()].copy_from_slice(coefficients);
    }

    /// Keeps each holding within a few times its size on a `sample` that makes these `moves`.
    /// Where no fitting path went, overlapping features can give wild ones.
    pub(crate) fn limit_holdings(
        &mut self,
        sample: Site,
        moves: &Block,
        buffers: &mut RuleBuffers,
    ) {
        /// A holding that risks this share of the strike in a step is never cut.
        const HARMLESS: f64 = 0.005;
        buffers.holdings.reshape(0, 0);
        self.continuation(sample, buffers, &mut vec![0.0; sample.paths.len()]);
        let risk = HARMLESS * sample.grid.problem.contract().scale();
        let limit = |(holdings, moves): (&[f64], &[f64])| {
            let largest = holdings.iter().fold(0.0, |most, holding| larger(holding.abs(), most));
            let deviation = (snell_simd::dot(moves, moves) / moves.len() as f64).sqrt();
            (2.0 * largest).max(risk / deviation)
        };
        self.limits = buffers.holdings.iter().zip(moves.iter()).map(limit).collect();
    }
}

impl Rule for Fitted {
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        if self.regressors.write(site, buffers).is_err() {
            // The basis accepted the fitting paths. Where it refuses others, waiting is safe.
            return values.fill(f64::INFINITY);
        }
        let RuleBuffers { variables, features, holdings } = buffers;
        let layout = self.regressors.layout();
        holdings.reshape(layout.hedges.len(), values.len());
        let mut rows = Vec::with_capacity(features.rows());
        let mut coefficients = &self.coefficients[..];
        let outputs = std::iter::once(&mut *values).chain(holdings.iter_mut());
        for (chosen, out) in std::iter::once(&layout.value).chain(&layout.hedges).zip(outputs) {
            rows.clear();
            rows.extend(chosen.iter().map(|&row| features.row(row)));
            let (own, rest) = coefficients.split_at(chosen.len());
            combine(own, &rows, out);
            coefficients = rest;
        }
        for (holdings, &limit) in holdings.iter_mut().zip(&self.limits) {
            map(holdings, move |holding| -larger(-larger(holding, -limit), -limit));
        }
        let Some(european) = site.paths.european().filter(|_| self.weight != 0.0) else { return };
        add_scaled(values, self.weight, european);
        if let Some(functional) = &self.functional {
            let rows: Vec<&[f64]> = layout.value.iter().map(|&row| features.row(row)).collect();
            functional.correct(self.weight, &rows, european, variables, values);
        }
    }

    fn coefficients(&self) -> Vec<f64> {
        let own = &self.coefficients[..self.regressors.layout().value.len()];
        match self.regressors.fused() {
            Some(fused) => fused.restate(own).unwrap_or_default(),
            None => own.to_vec(),
        }
    }

    fn own_moves(&self) -> Option<&dyn OwnMoves> {
        self.regressors.own_moves()
    }

    fn static_holdings(&self) -> Option<&[f64]> {
        let holdings = &self.coefficients[self.regressors.layout().value.len()..];
        self.regressors.has_static_hedge().then_some(holdings)
    }

    fn stop_fused(&self, stops: Stops) -> bool {
        self.regressors.fused().map(|fused| fused.stop(&self.coefficients, stops)).is_some()
    }
}

/// Fitted values. Shapes that disagree give NaN.
pub(crate) fn combine(coefficients: &[f64], features: &[&[f64]], out: &mut [f64]) {
    if snell_regress::combine(coefficients, features, out).is_err() {
        out.fill(f64::NAN);
    }
}

impl Functional {
    /// Moves `values` from the `scalar` coefficient to the state's own.
    fn correct(
        &self,
        scalar: f64,
        features: &[&[f64]],
        european: &[f64],
        fits: &mut Block,
        values: &mut [f64],
    ) {
        fits.reshape(4, values.len());
        for (coefficients, row) in self.moments.iter().zip(fits.iter_mut()) {
            combine(coefficients, features, row);
        }
        let [cash, control, product, square] = [0, 1, 2, 3].map(|row| fits.row(row));
        for (path, value) in values.iter_mut().enumerate() {
            let variance = square[path] - control[path] * control[path];
            let covariance = product[path] - cash[path] * control[path];
            if variance > 0.0 {
                let weight =
                    (covariance + scalar * self.least_variance) / (variance + self.least_variance);
                *value -= (weight.clamp(0.0, 2.0) - scalar) * (control[path] - european[path]);
            }
        }
    }
}
