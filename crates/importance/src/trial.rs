use snell_simd::dot;

use crate::axes::{Axes, add_scaled};
use crate::error::{Error, in_range};
use crate::gaussian::Gaussian;
use crate::integrand::{Integrand, MAX_DIMENSION};

/// The share of paths drawn from the nominal density. Its inverse bounds the weights.
pub(crate) const NOMINAL_SHARE: f64 = 1e-3;

/// A density to sample from in place of the standard normal one.
///
/// It is a mixture of Gaussians and 0.1% of the nominal density, so no weight is much above 1,000.
#[derive(Clone, Debug, PartialEq)]
pub struct Trial {
    pub(crate) axes: Axes,
    /// Their shares add up to one.
    pub(crate) modes: Vec<Gaussian>,
    /// The part of each mode's paths that keeps unit width; zero if the widths are all one.
    pub(crate) tail_share: f64,
}

impl Trial {
    /// The standard normal density itself, for crude sampling.
    ///
    /// # Errors
    /// `dimension` must be from 1 to 16,384.
    pub fn nominal(dimension: usize) -> Result<Self, Error> {
        let dimension = in_range("dimension", dimension, 1..=MAX_DIMENSION)?;
        Ok(Self::nominal_along(Axes::spanning(dimension, Vec::new())))
    }

    /// Unit-width normals with mean `drift`, such as a [`saddle_point`](crate::saddle_point).
    ///
    /// # Errors
    /// `drift` must have from 1 to 16,384 entries, and a Euclidean norm of at most 40.
    pub fn shifted(drift: &[f64]) -> Result<Self, Error> {
        let dimension = in_range("dimension", drift.len(), 1..=MAX_DIMENSION)?;
        in_range("the drift's norm", dot(drift, drift).sqrt(), 0.0..=40.0)?;
        let axes = Axes::spanning(dimension, vec![drift.to_vec()]);
        Ok(Self { modes: vec![Gaussian::shifted(1.0, axes.project(drift))], axes, tail_share: 0.0 })
    }

    /// The fitted mean of each normal, averaged over a mixture's components.
    pub fn drift(&self) -> Vec<f64> {
        let mut mean = vec![0.0; self.axes.len()];
        self.modes.iter().for_each(|mode| add_scaled(mode.share, &mode.mean, &mut mean));
        self.axes.embed(&mean)
    }

    /// The first component's spread along the direction in which the integrand varies most.
    pub fn width(&self) -> f64 {
        self.modes[0].widths[0]
    }

    pub(crate) fn nominal_along(axes: Axes) -> Self {
        Self { modes: vec![Gaussian::nominal(1.0, axes.len())], axes, tail_share: 0.0 }
    }

    pub(crate) fn check_suits(&self, integrand: &Integrand) -> Result<(), Error> {
        if self.axes.dimension() == integrand.dimension() {
            return Ok(());
        }
        let allowed = format!("the integrand's, {}", integrand.dimension());
        Err(Error::invalid("the trial density's dimension", self.axes.dimension(), allowed))
    }

    /// Every Gaussian: the modes, then their unit-width tails if any, then the nominal density.
    pub(crate) fn mixture(&self) -> Vec<Gaussian> {
        let (core, tail) = (1.0 - self.tail_share, self.tail_share);
        let share = |mode: &Gaussian| mode.share * (1.0 - NOMINAL_SHARE);
        let cores = self.modes.iter().map(|m| Gaussian { share: share(m) * core, ..m.clone() });
        let tails = self.modes.iter().map(|m| Gaussian::shifted(share(m) * tail, m.mean.clone()));
        let nominal = Gaussian::nominal(NOMINAL_SHARE, self.axes.len());
        cores.chain(tails.filter(|_| tail > 0.0)).chain([nominal]).collect()
    }

    /// A broader mixture for a pilot, which must also see where a better fit would put its paths.
    pub(crate) fn pilot_mixture(&self) -> Vec<Gaussian> {
        let inflation = 1.0 + 0.6 / (self.axes.len() as f64).sqrt();
        let cores = self.modes.iter().map(|m| Gaussian { share: 0.55 * m.share, ..m.clone() });
        let tails = self.modes.iter().map(|mode| Gaussian {
            share: 0.35 * mode.share,
            mean: mode.mean.clone(),
            widths: mode.widths.iter().map(|width| inflation * width.max(1.0)).collect(),
        });
        cores.chain(tails).chain([Gaussian::nominal(0.1, self.axes.len())]).collect()
    }
}
