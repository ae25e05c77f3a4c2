use std::fmt::Debug;

use crate::error::{Error, in_range};

pub(crate) const MAX_COMPONENTS: usize = 8;
pub(crate) const MAX_DIRECTIONS: usize = 64;

/// A family of trial densities: mixtures of Gaussians that differ from the nominal density along a
/// few directions.
pub trait Family: Debug + Send + Sync {
    /// The number of Gaussians, from 1 to 8.
    fn components(&self) -> usize {
        1
    }

    /// Whether each Gaussian's spread along each direction is fitted, or stays at one.
    fn fits_widths(&self) -> bool {
        false
    }

    /// Up to 64 vectors of length `dimension` that span the drifts allowed.
    ///
    /// With `None` the pilot finds them: the principal directions of the integrand's gradient,
    /// whose span holds the best drift of a continuous integrand, and the pilot's weighted mean.
    ///
    /// # Errors
    /// If the family does not suit `dimension`.
    fn directions(&self, dimension: usize) -> Result<Option<Vec<Vec<f64>>>, Error> {
        let _ = dimension;
        Ok(None)
    }
}

/// A shift of the mean: Capriotti's (16).
#[derive(Clone, Copy, Debug, Default)]
pub struct Drift;

impl Family for Drift {}

/// A shift of the mean and a change of spread: Capriotti's (27).
///
/// A width under 1/√2 would give an unbounded payoff infinite variance, so a fitted share of the
/// paths keeps the drift with unit width.
#[derive(Clone, Copy, Debug, Default)]
pub struct DriftWidth;

impl Family for DriftWidth {
    fn fits_widths(&self) -> bool {
        true
    }
}

/// A drift that is piecewise linear in the time step, between evenly spaced knots.
#[derive(Clone, Copy, Debug)]
pub struct Knots {
    knots: usize,
    factors: usize,
}

impl Knots {
    /// For normals in time order, `factors` to a step. One knot is a uniform drift; a knot for
    /// every step frees each coordinate.
    ///
    /// # Errors
    /// Both must be positive, and their product at most 64.
    pub fn new(knots: usize, factors: usize) -> Result<Self, Error> {
        let factors = in_range("factors", factors, 1..=MAX_DIRECTIONS)?;
        Ok(Self { knots: in_range("knots", knots, 1..=MAX_DIRECTIONS / factors)?, factors })
    }
}

impl Family for Knots {
    fn directions(&self, dimension: usize) -> Result<Option<Vec<Vec<f64>>>, Error> {
        if !dimension.is_multiple_of(self.factors) {
            let allowed = format!("a divisor of the dimension, {dimension}");
            return Err(Error::invalid("factors", self.factors, allowed));
        }
        let steps = dimension / self.factors;
        let knots = self.knots.min(steps);
        let knots_per_step = (knots.max(1) - 1) as f64 / (steps.max(2) - 1) as f64;
        let hat = |index: usize| {
            let (knot, factor) = (index / self.factors, index % self.factors);
            let mut hat = vec![0.0; dimension];
            for step in 0..steps {
                let distance = (step as f64 * knots_per_step - knot as f64).abs();
                hat[step * self.factors + factor] = (1.0 - distance).max(0.0);
            }
            hat
        };
        Ok(Some((0..knots * self.factors).map(hat).collect()))
    }
}

/// A mixture of Gaussians with fitted drifts and shares: Capriotti's (31).
#[derive(Clone, Copy, Debug)]
pub struct Mixture {
    components: usize,
    widths: bool,
}

impl Mixture {
    /// A mixture of `components` Gaussians of unit width.
    ///
    /// # Errors
    /// `components` must be from 1 to 8.
    pub fn new(components: usize) -> Result<Self, Error> {
        let components = in_range("components", components, 1..=MAX_COMPONENTS)?;
        Ok(Self { components, widths: false })
    }

    /// Fits each Gaussian's widths too, as [`DriftWidth`] does.
    #[must_use]
    pub fn with_widths(self) -> Self {
        Self { widths: true, ..self }
    }
}

impl Family for Mixture {
    fn components(&self) -> usize {
        self.components
    }

    fn fits_widths(&self) -> bool {
        self.widths
    }
}
