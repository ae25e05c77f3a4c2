//! Bounded Levenberg–Marquardt searches of one objective.

use rmpfit::{MPConfig, MPFitter, MPMaxFev, MPPar, MPResult, MPSuccess};

use crate::smile::Precision;
use crate::{Distance, Error, Family, Prior, Smile};

/// How many of the best starts are followed downhill.
const DESCENTS: usize = 3;
/// Stands for every residual where a model cannot be priced, so that the search backs away.
const REPELLENT: f64 = 1e50;

/// The distance from the market, plus the weighted discrepancy from a prior if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Objective<'a> {
    pub(crate) family: Family,
    pub(crate) market: &'a [Smile],
    pub(crate) distance: Distance,
    pub(crate) penalty: Option<(&'a Prior, f64)>,
}

#[derive(Clone, Debug)]
pub(crate) struct Minimum {
    pub(crate) point: Vec<f64>,
    pub(crate) cost: f64,
    pub(crate) converged: bool,
}

/// How hard one descent tries.
#[derive(Clone, Copy)]
struct Effort {
    precision: Precision,
    /// Of the finite differences: large enough to stand clear of the pricer's error.
    step: f64,
    /// The descent ends when a step gains less than this share of the cost.
    least_gain: f64,
    iterations: usize,
}

const SCOUT: Effort =
    Effort { precision: Precision::ROUGH, step: 3e-3, least_gain: 1e-2, iterations: 12 };
const POLISH: Effort =
    Effort { precision: Precision::FINE, step: 1e-4, least_gain: 1e-6, iterations: 100 };

impl Objective<'_> {
    /// Ranks the family's starts, follows the best few roughly, and polishes the winner.
    pub(crate) fn minimise(&self) -> Result<Minimum, Error> {
        let mut starts: Vec<(f64, Vec<f64>)> = (self.family.starts(self.market).into_iter())
            .filter_map(|start| Some((self.cost(&start, SCOUT.precision).ok()?, start)))
            .collect();
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        let scouts = starts.iter().take(DESCENTS).filter_map(|start| self.descend(&start.1, SCOUT));
        let best = scouts.min_by(|a, b| a.cost.total_cmp(&b.cost));
        self.polish(&best.ok_or(Error::NoFit(self.family))?.point)
    }

    /// The local minimum near `start`.
    pub(crate) fn polish(&self, start: &[f64]) -> Result<Minimum, Error> {
        let mut best = self.descend(start, POLISH).ok_or(Error::NoFit(self.family))?;
        // A step cut short by an edge gains little, which can pass for convergence.
        for _ in 0..best.point.len() {
            if self.edges(&best.point).is_empty() {
                break;
            }
            let goal = (1.0 - 10.0 * POLISH.least_gain) * best.cost;
            match self.descend(&best.point, POLISH) {
                Some(again) if again.cost < goal => best = again,
                _ => break,
            }
        }
        Ok(best)
    }

    /// The name of each coordinate that is at a limit, and whether that is the lower one.
    pub(crate) fn edges(&self, point: &[f64]) -> Vec<(&'static str, bool)> {
        let axes = self.family.axes().into_iter().zip(point);
        // A descent slows as it nears a limit, and often stops just short of it.
        let edges = axes.filter(|(axis, x)| {
            (*x - axis.low).min(axis.high - *x) < 1e-3 * (axis.high - axis.low)
        });
        edges.map(|(axis, x)| (axis.name, x - axis.low < axis.high - x)).collect()
    }

    fn cost(&self, point: &[f64], precision: Precision) -> Result<f64, Error> {
        Ok(self.residuals(point, precision)?.iter().map(|residual| residual * residual).sum())
    }

    fn residuals(&self, point: &[f64], precision: Precision) -> Result<Vec<f64>, Error> {
        let model = self.family.at(point)?;
        let mut residuals = Vec::with_capacity(self.len());
        for smile in self.market {
            let values = smile.values(&model, precision)?;
            let values = values.iter().enumerate();
            residuals.extend(values.map(|(i, value)| self.distance.residual(smile, i, value)));
        }
        if let Some((prior, weight)) = self.penalty {
            residuals.extend(prior.residuals(&model)?.map(|residual| weight.sqrt() * residual));
        }
        Ok(residuals)
    }

    fn len(&self) -> usize {
        let quotes: usize = self.market.iter().map(|smile| smile.strikes().len()).sum();
        quotes + self.penalty.map_or(0, |_| Prior::RESIDUALS)
    }

    fn descend(&self, start: &[f64], effort: Effort) -> Option<Minimum> {
        let bounds = self.family.axes().into_iter().map(|axis| MPPar {
            limited_low: true,
            limited_up: true,
            limit_low: axis.low,
            limit_up: axis.high,
            step: effort.step,
            ..MPPar::new()
        });
        let config = MPConfig {
            ftol: effort.least_gain,
            xtol: 0.01 * effort.step,
            step_factor: 0.3,
            max_iter: effort.iterations,
            max_fev: MPMaxFev::Default,
            ..MPConfig::new()
        };
        let mut descent = Descent {
            objective: self,
            precision: effort.precision,
            bounds: bounds.collect(),
            config,
        };
        let mut point = start.to_vec();
        let status = descent.mpfit(&mut point).ok()?;
        let converged = status.success != MPSuccess::MaxIter;
        (status.best_norm < REPELLENT * REPELLENT).then_some(Minimum {
            point,
            cost: status.best_norm,
            converged,
        })
    }
}

struct Descent<'a> {
    objective: &'a Objective<'a>,
    precision: Precision,
    bounds: Vec<MPPar>,
    config: MPConfig,
}

impl MPFitter for Descent<'_> {
    fn eval(&mut self, point: &[f64], out: &mut [f64]) -> MPResult<()> {
        match self.objective.residuals(point, self.precision) {
            Ok(residuals) => out.copy_from_slice(&residuals),
            Err(_) => out.fill(REPELLENT),
        }
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.objective.len()
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.bounds
    }
}
