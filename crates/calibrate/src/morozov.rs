//! The regularised fit, and Morozov's choice of its weight (West, §11.5).

use crate::coordinates::locate;
use crate::error::require;
use crate::search::{Minimum, Objective};
use crate::{Calibration, Error, Fit, Prior, Smile};

/// A fit with a smaller RMS volatility error is perfect, as far as the pricer can tell.
const PERFECT: f64 = 2e-6;
/// The distance is matched to this share of the slack that the perturbation allows.
const TOLERANCE: f64 = 2e-3;
const MOST_WEIGHTS: usize = 30;

/// How the weight of a regularised fit came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The caller chose it.
    Given,
    /// It makes the distance the perturbation factor times the least.
    Matched,
    /// The market is fitted perfectly, or the factor is 1, so the weight is 0.
    NoSlack,
    /// The prior itself is near enough to the market. It is the result, and the weight is infinite.
    PriorSuffices,
    /// The distance jumps over the target as the weight grows. The result is the last fit under it.
    Missed,
}

/// The model that minimises the distance from the market plus a weight times the discrepancy from
/// a prior (West, 11.14).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Regularised {
    /// The model and its distance from the market, her h(λ).
    pub fit: Fit,
    /// The weight λ.
    pub weight: f64,
    /// The model's Kullback–Leibler discrepancy from the prior.
    pub relative_entropy: f64,
    /// The distance of the plain fit, her ε₀.
    pub least_distance: f64,
    /// How the weight came about.
    pub outcome: Outcome,
}

impl Calibration {
    /// The regularised fit, in the prior's family, whose distance from the market is the
    /// [perturbation factor](Calibration::perturbation) times the least.
    ///
    /// # Errors
    /// As [`Calibration::fit`], or if the factor is under 1.
    pub fn regularise(&self, prior: &Prior, market: &[Smile]) -> Result<Regularised, Error> {
        let factor = self.perturbation;
        require("perturbation", factor, factor >= 1.0, "finite and at least 1")?;
        let mut path = Path::new(self, prior, market)?;
        let plain = path.fits[0].1.clone();
        let least = plain.least_distance;
        let slack = (factor - 1.0) * least;
        if plain.fit.rms_vol_error < PERFECT || slack == 0.0 {
            return Ok(Regularised { outcome: Outcome::NoSlack, ..plain });
        }
        if path.at_prior.distance <= least + slack {
            return Ok(Regularised {
                fit: path.at_prior,
                weight: f64::INFINITY,
                relative_entropy: 0.0,
                least_distance: least,
                outcome: Outcome::PriorSuffices,
            });
        }

        // A fit gives up at most the weight times the plain fit's discrepancy, so the root is not
        // under `low`. The slack used grows about as the weight squared, so steps are in logarithms.
        let mut low = (slack / plain.relative_entropy.max(1e-12)).ln();
        let (mut high, mut log_weight) = (f64::INFINITY, low + 1.5);
        let (mut under, mut last) = (plain, None::<(f64, f64)>);
        for _ in 0..MOST_WEIGHTS {
            let found = path.fit(log_weight.exp())?;
            let miss = ((found.fit.distance - least) / slack).max(1e-6).ln();
            if miss.abs() < TOLERANCE {
                return Ok(Regularised { outcome: Outcome::Matched, ..found });
            } else if miss < 0.0 {
                (low, under) = (log_weight, found);
            } else {
                high = log_weight;
            }
            if high - low < 0.1 * TOLERANCE {
                break;
            }
            let slope = last.map_or(2.0, |last| (miss - last.1) / (log_weight - last.0));
            last = Some((log_weight, miss));
            log_weight -= (miss / slope.max(1e-3)).clamp(-3.0, 3.0);
            if !(low < log_weight && log_weight < high) {
                log_weight = 0.5 * (low + high);
            }
        }
        let reached = under.fit.distance / least;
        under.fit.warnings.push(format!(
            "no weight makes the distance {factor} times the least; this fit has {reached:.4} times"
        ));
        Ok(Regularised { outcome: Outcome::Missed, ..under })
    }

    /// The regularised fit, in the prior's family, at each of `weights`.
    ///
    /// # Errors
    /// As [`Calibration::fit`], or if a weight is negative or not finite.
    pub fn regularise_at(
        &self,
        prior: &Prior,
        market: &[Smile],
        weights: &[f64],
    ) -> Result<Vec<Regularised>, Error> {
        for &weight in weights {
            require("weight", weight, weight >= 0.0, "finite and at least 0")?;
        }
        let mut path = Path::new(self, prior, market)?;
        weights.iter().map(|&weight| path.fit(weight)).collect()
    }
}

/// The fits made so far, from which the next one starts.
struct Path<'a> {
    settings: &'a Calibration,
    objective: Objective<'a>,
    prior: &'a Prior,
    at_prior: Fit,
    /// The plain fit is first.
    fits: Vec<(Vec<f64>, Regularised)>,
}

impl<'a> Path<'a> {
    fn new(
        settings: &'a Calibration,
        prior: &'a Prior,
        market: &'a [Smile],
    ) -> Result<Self, Error> {
        let objective = settings.objective(prior.parameters().family(), market)?;
        let at_prior = settings.evaluate(prior.parameters(), market)?;
        let mut path = Self { settings, objective, prior, at_prior, fits: Vec::new() };
        path.record(objective.minimise()?, 0.0)?;
        Ok(path)
    }

    fn fit(&mut self, weight: f64) -> Result<Regularised, Error> {
        if weight == 0.0 {
            return Ok(self.fits[0].1.clone());
        }
        let mut start = (self.at_prior.distance, locate(self.prior.parameters())?);
        for (point, known) in &self.fits {
            let cost = known.fit.distance + weight * known.relative_entropy;
            if cost < start.0 {
                start = (cost, point.clone());
            }
        }
        let objective = Objective { penalty: Some((self.prior, weight)), ..self.objective };
        self.record(objective.polish(&start.1)?, weight)
    }

    fn record(&mut self, minimum: Minimum, weight: f64) -> Result<Regularised, Error> {
        let fit = self.settings.report(&self.objective, &minimum)?;
        let found = Regularised {
            relative_entropy: self.prior.relative_entropy(&fit.parameters)?,
            least_distance: self.fits.first().map_or(fit.distance, |plain| plain.1.least_distance),
            outcome: Outcome::Given,
            weight,
            fit,
        };
        self.fits.push((minimum.point, found.clone()));
        Ok(found)
    }
}
