use std::sync::Arc;

use crate::axes::Axes;
use crate::error::{Error, in_range};
use crate::family::{Family, MAX_COMPONENTS, MAX_DIRECTIONS};
use crate::integrand::Integrand;
use crate::least_squares;
use crate::pilot::{Pilot, Sample};
use crate::trial::Trial;

/// What the fit minimises. Both have the same minimum on an infinite pilot.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The estimator's second moment: Capriotti's (23).
    SecondMoment,
    /// Its variance about the pilot's estimate, after his (24). The residuals are small near the
    /// minimum, so this is less noisy and takes fewer steps.
    #[default]
    PseudoVariance,
}

/// Why a fit gave the nominal density.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fallback {
    /// The integrand was zero wherever the pilot looked.
    NoPayoff,
    /// The fitted density had no less variance on the pilot than crude sampling.
    NoGain,
}

/// The outcome of [`Lsis::fit`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The density to sample from.
    pub trial: Trial,
    /// Set if `trial` is the nominal density because the fit was dropped.
    pub fallback: Option<Fallback>,
    /// The number of paths at which the integrand was evaluated.
    pub evaluations: u64,
}

/// Least-squares importance sampling: fits a trial density to a pilot (Capriotti, 2007).
#[derive(Clone, Debug)]
pub struct Lsis {
    family: Arc<dyn Family>,
    objective: Objective,
    pilot_paths: Option<usize>,
    seed: u64,
    start: Option<Trial>,
}

impl Lsis {
    /// A fit within `family`, by pseudo-variance, with seed 0.
    pub fn new(family: impl Family + 'static) -> Self {
        let (family, objective) = (Arc::new(family), Objective::default());
        Self { family, objective, pilot_paths: None, seed: 0, start: None }
    }

    /// Sets what the fit minimises.
    #[must_use]
    pub fn objective(self, objective: Objective) -> Self {
        Self { objective, ..self }
    }

    /// Sets the paths in each round of the pilot, from 128 to 65,536. The default is from 1,024 to
    /// 4,096, by dimension. A round never holds more than 2²³ normals.
    #[must_use]
    pub fn pilot_paths(self, paths: usize) -> Self {
        Self { pilot_paths: Some(paths), ..self }
    }

    /// Sets the seed. A [`Sampler`](crate::Sampler) with the same seed draws other numbers.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Starts from an earlier fit to a similar integrand and keeps its directions, which saves the
    /// search. It is ignored if it misses the payoff, or has other components or directions than
    /// the family's.
    #[must_use]
    pub fn warm_start(self, trial: &Trial) -> Self {
        Self { start: Some(trial.clone()), ..self }
    }

    /// Runs the pilot and fits the density.
    ///
    /// # Errors
    /// If a setting is out of range, or the family or the warm start has another dimension.
    pub fn fit(&self, integrand: &Integrand) -> Result<Fit, Error> {
        let modes = in_range("components", self.family.components(), 1..=MAX_COMPONENTS)?;
        self.pilot_paths.map(|paths| in_range("pilot_paths", paths, 128..=1 << 16)).transpose()?;
        self.start.as_ref().map(|start| start.check_suits(integrand)).transpose()?;
        let fixed = self.fixed_axes(integrand.dimension())?;

        let mut pilot = Pilot::new(integrand, self.seed, self.pilot_paths);
        let warm = self.warm_sample(&mut pilot, fixed.as_ref());
        let (trial, fallback) = match warm.or_else(|| pilot.adapt(fixed.as_ref(), modes)) {
            None => (Trial::nominal(integrand.dimension())?, Some(Fallback::NoPayoff)),
            Some((start, sample)) => {
                let nominal = Trial::nominal_along(start.axes.clone());
                least_squares::fit(self.within_family(start), &sample, self.objective)
                    .map_or((nominal, Some(Fallback::NoGain)), |trial| (trial, None))
            }
        };
        Ok(Fit { trial, fallback, evaluations: pilot.evaluations })
    }

    fn fixed_axes(&self, dimension: usize) -> Result<Option<Axes>, Error> {
        let Some(directions) = self.family.directions(dimension)? else { return Ok(None) };
        in_range("the number of directions", directions.len(), 1..=MAX_DIRECTIONS)?;
        for direction in &directions {
            in_range("a direction's length", direction.len(), dimension..=dimension)?;
            if let Some(entry) = direction.iter().find(|entry| !entry.is_finite()) {
                return Err(Error::invalid("a direction's entry", entry, "finite"));
            }
        }
        Ok(Some(Axes::spanning(dimension, directions)))
    }

    fn warm_sample(&self, pilot: &mut Pilot, fixed: Option<&Axes>) -> Option<(Trial, Sample)> {
        let start = self.start.as_ref().filter(|start| {
            start.modes.len() == self.family.components()
                && fixed.is_none_or(|axes| *axes == start.axes)
        })?;
        let sample = pilot.sample(start);
        (sample.effective_size() >= sample.weights.len() as f64 / 8.0)
            .then(|| (start.clone(), sample))
    }

    fn within_family(&self, mut trial: Trial) -> Trial {
        const STARTING_TAIL_SHARE: f64 = 0.03;
        if !self.family.fits_widths() {
            trial.modes.iter_mut().for_each(|mode| mode.widths.fill(1.0));
            trial.tail_share = 0.0;
        } else if trial.tail_share == 0.0 {
            trial.tail_share = STARTING_TAIL_SHARE;
        }
        trial
    }
}
