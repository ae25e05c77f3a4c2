use std::collections::HashSet;

use crate::error::at_least;
use crate::search::{Minimum, Objective};
use crate::smile::Precision;
use crate::{Distance, Error, Family, Parameters, Smile};

/// A model volatility that is less sure than this draws a warning.
const DOUBTFUL_VOLATILITY: f64 = 1e-4;

/// The settings of a fit to market quotes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Calibration {
    pub(crate) distance: Distance,
    pub(crate) perturbation: f64,
}

impl Default for Calibration {
    fn default() -> Self {
        Self { distance: Distance::default(), perturbation: 1.1 }
    }
}

/// A model, and how near it is to the market.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The model.
    pub parameters: Parameters,
    /// Its [`Distance`] from the market.
    pub distance: f64,
    /// The root mean square of model less market volatility; 0.01 is one volatility point.
    pub rms_vol_error: f64,
    /// The largest absolute difference of volatility.
    pub max_vol_error: f64,
    /// Reasons for doubt: a search that ended early or at a limit, or prices too small to resolve.
    pub warnings: Vec<String>,
}

impl Calibration {
    /// The distance in implied volatility, and a perturbation factor of 1.1.
    pub fn new() -> Self {
        Self::default()
    }

    /// The measure of distance from the market.
    #[must_use]
    pub fn distance(self, distance: Distance) -> Self {
        Self { distance, ..self }
    }

    /// How many times the least distance [`Calibration::regularise`] accepts: 1 or more.
    #[must_use]
    pub fn perturbation(self, perturbation: f64) -> Self {
        Self { perturbation, ..self }
    }

    /// The model of `family` nearest to the market.
    ///
    /// It takes no starting point: a fixed spread of shapes is ranked, the best three are followed
    /// downhill, and the winner is refined. Every model tried has a martingale drift.
    ///
    /// # Errors
    /// If fewer options are quoted than there are parameters, or no model can price them.
    pub fn fit(&self, family: Family, market: &[Smile]) -> Result<Fit, Error> {
        let objective = self.objective(family, market)?;
        self.report(&objective, &objective.minimise()?)
    }

    /// How near a given model is to the market.
    ///
    /// # Errors
    /// If there is no quote, or the model cannot price them.
    pub fn evaluate(&self, parameters: &Parameters, market: &[Smile]) -> Result<Fit, Error> {
        at_least("the number of smiles", market.len(), 1)?;
        let (mut distance, mut squares, mut max_vol_error) = (0.0, 0.0, 0.0_f64);
        let (mut quotes, mut doubtful) = (0.0, 0);
        for smile in market {
            for (index, value) in smile.values(parameters, Precision::REPORT)?.iter().enumerate() {
                let error = Distance::Volatility.residual(smile, index, value);
                distance += self.distance.residual(smile, index, value).powi(2);
                squares += error * error;
                max_vol_error = max_vol_error.max(error.abs());
                quotes += 1.0;
                doubtful += usize::from(value.uncertainty > DOUBTFUL_VOLATILITY);
            }
        }
        let warning = (doubtful > 0).then(|| {
            format!(
                "the model's volatility is not resolved to {DOUBTFUL_VOLATILITY} at {doubtful} of \
                 {quotes} quotes, whose errors may be understated"
            )
        });
        Ok(Fit {
            parameters: *parameters,
            distance,
            rms_vol_error: (squares / quotes).sqrt(),
            max_vol_error,
            warnings: warning.into_iter().collect(),
        })
    }

    pub(crate) fn objective<'a>(
        &self,
        family: Family,
        market: &'a [Smile],
    ) -> Result<Objective<'a>, Error> {
        let options: HashSet<[u64; 2]> = (market.iter())
            .flat_map(|smile| smile.strikes().iter().map(|&strike| [smile.maturity(), strike]))
            .map(|option| option.map(f64::to_bits))
            .collect();
        at_least("the number of different quotes", options.len(), family.axes().len())?;
        Ok(Objective { family, market, distance: self.distance, penalty: None })
    }

    pub(crate) fn report(&self, objective: &Objective, minimum: &Minimum) -> Result<Fit, Error> {
        let market = objective.market;
        let mut fit = self.evaluate(&objective.family.at(&minimum.point)?, market)?;
        if !minimum.converged {
            fit.warnings.push("the search reached its limit on steps before it settled".to_owned());
        }
        for (name, is_low) in objective.edges(&minimum.point) {
            let limit = if is_low { "lower" } else { "upper" };
            fit.warnings.push(format!("{name} is at the {limit} limit of the search"));
        }
        let one_expiry = market.iter().all(|smile| smile.maturity() == market[0].maturity());
        if objective.family.has_random_variance() && one_expiry {
            fit.warnings.push("one expiry does not determine v0, kappa and theta apart".to_owned());
        }
        Ok(fit)
    }
}
