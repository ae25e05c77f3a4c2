//! The covariance that Hull-White's factors, and their integral, gain between two times.

use std::array::from_fn;

use super::factor::HullWhiteFactor;
use crate::gaussian_rates::{MAX_GAUSSIAN_FACTORS, Matrix, Vector, mean_decay};

/// The row of a [`Joint`] covariance that belongs to the integral of the factors' sum.
pub(super) const INTEGRAL: usize = MAX_GAUSSIAN_FACTORS;
/// Over a span that decays by no more than this, three Gauss points are exact to rounding.
const SMALL_DECAY: f64 = 1.0 / 1024.0;

/// The covariance of the factors and then their integral.
pub(super) type Joint = [[f64; INTEGRAL + 1]; INTEGRAL + 1];

/// A stretch of time over which no volatility changes. It lasts until the next begins.
#[derive(Clone, Debug, PartialEq)]
struct Stretch {
    start: f64,
    /// ρ σ σ for each pair of factors.
    intensity: Matrix,
    /// The factors' covariance at the start, as seen from today.
    accumulated: Matrix,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Noise {
    factors: usize,
    kappas: Vector,
    stretches: Vec<Stretch>,
}

impl Noise {
    pub(super) fn new(factors: &[HullWhiteFactor], correlation: &Matrix) -> Self {
        let kappas = from_fn(|row| factors.get(row).map_or(0.0, HullWhiteFactor::kappa));
        let mut starts: Vec<f64> =
            factors.iter().flat_map(HullWhiteFactor::changes).chain([0.0]).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        let mut noise = Self { factors: factors.len(), kappas, stretches: Vec::new() };
        for start in starts {
            let sigmas: Vector = from_fn(|row| factors.get(row).map_or(0.0, |f| f.sigma(start)));
            let intensity = from_fn(|i| from_fn(|j| correlation[i][j] * sigmas[i] * sigmas[j]));
            let accumulated = noise.covariance_today(start);
            noise.stretches.push(Stretch { start, intensity, accumulated });
        }
        noise
    }

    fn each(&self, of_kappa: impl Fn(f64) -> f64) -> Vector {
        from_fn(|row| if row < self.factors { of_kappa(self.kappas[row]) } else { 0.0 })
    }

    /// The share of each factor that is left after `span`.
    pub(super) fn kept(&self, span: f64) -> Vector {
        self.each(|kappa| (-kappa * span).exp())
    }

    /// The yield over `span` per unit of each factor.
    pub(super) fn loadings(&self, span: f64) -> Vector {
        self.each(|kappa| mean_decay(kappa * span))
    }

    /// The integral over `span` per unit of each factor's starting value.
    pub(super) fn durations(&self, span: f64) -> Vector {
        self.loadings(span).map(|loading| loading * span)
    }

    /// The factors' covariance at `time`, as seen from today.
    pub(super) fn covariance_today(&self, time: f64) -> Matrix {
        let begun = self.stretches.partition_point(|stretch| stretch.start <= time);
        self.stretches[..begun].last().map_or_else(Matrix::default, |stretch| {
            self.grown(stretch.accumulated, &stretch.intensity, time - stretch.start)
        })
    }

    /// The factors' covariance at `to`, given their values at `from`.
    pub(super) fn covariance(&self, from: f64, to: f64) -> Matrix {
        self.spans(from, to)
            .fold(Matrix::default(), |sum, (intensity, span)| self.grown(sum, intensity, span))
    }

    /// As [`Self::covariance`], with the integral from `from`.
    pub(super) fn joint(&self, from: f64, to: f64) -> Joint {
        self.spans(from, to).fold(Joint::default(), |earlier, (intensity, span)| {
            self.followed(&earlier, span, &self.steady(intensity, span))
        })
    }

    /// The intensity and the length of each stretch's part between two times.
    fn spans(&self, from: f64, to: f64) -> impl Iterator<Item = (&Matrix, f64)> {
        let ends = self.stretches[1..].iter().map(|next| next.start).chain([f64::INFINITY]);
        let parts = self.stretches.iter().zip(ends);
        parts
            .map(move |(stretch, end)| (&stretch.intensity, end.min(to) - stretch.start.max(from)))
            .filter(|part| part.1 > 0.0)
    }

    fn grown(&self, mut covariance: Matrix, intensity: &Matrix, span: f64) -> Matrix {
        for i in 0..self.factors {
            for j in 0..=i {
                let decay = (self.kappas[i] + self.kappas[j]) * span;
                let gained = intensity[i][j] * span * mean_decay(decay);
                covariance[i][j] = covariance[i][j] * (-decay).exp() + gained;
                covariance[j][i] = covariance[i][j];
            }
        }
        covariance
    }

    /// The joint covariance over a `span` of constant `intensity`. The closed forms cancel where a
    /// speed, or the sum of two, is near zero. So a short span is integrated, and then doubled.
    fn steady(&self, intensity: &Matrix, span: f64) -> Joint {
        let fastest = self.kappas.iter().fold(0.0, |most: f64, kappa| most.max(kappa.abs()));
        let doublings = (fastest * span / SMALL_DECAY).log2().ceil().max(0.0) as i32;
        let mut span = span * 0.5_f64.powi(doublings);
        let (mut joint, offset) = (Joint::default(), 0.15_f64.sqrt());
        for (node, weight) in [(0.5 - offset, 5.0), (0.5, 8.0), (0.5 + offset, 5.0)] {
            let mut shock = Joint::default();
            for (row, intensities) in shock.iter_mut().zip(intensity) {
                row[..INTEGRAL].copy_from_slice(&intensities.map(|x| x * span * weight / 18.0));
            }
            joint = self.followed(&shock, node * span, &joint);
        }
        for _ in 0..doublings {
            joint = self.followed(&joint, span, &joint);
            span *= 2.0;
        }
        joint
    }

    /// The covariance of `earlier` noise after a further `span`, plus that of independent `later`.
    fn followed(&self, earlier: &Joint, span: f64, later: &Joint) -> Joint {
        let (kept, durations) = (self.kept(span), self.durations(span));
        let carried = |row: [f64; INTEGRAL + 1]| -> [f64; INTEGRAL + 1] {
            let gained: f64 = durations.iter().zip(row).map(|(a, b)| a * b).sum();
            from_fn(|k| if k == INTEGRAL { row[k] + gained } else { row[k] * kept[k] })
        };
        let half = earlier.map(carried);
        from_fn(|i| {
            let row = carried(half.map(|row| row[i]));
            from_fn(|j| row[j] + later[i][j])
        })
    }
}
