use num_complex::Complex64;

use super::square_root::SquareRoot;
use crate::Error;

/// The Cox–Ingersoll–Ross short rate, `dr = κ (θ − r) dt + σ √r dW`, independent of the asset's
/// and the variance's Brownian motions. Feller's condition `2κθ ≥ σ²` is not required.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ShortRate(pub(super) SquareRoot);

impl ShortRate {
    /// `kappa` is the speed of mean reversion per year, and `theta` the long-run rate.
    ///
    /// # Errors
    /// Unless `kappa` is from 0 to 1000, and `theta` and `sigma` are from 0 to 10.
    pub fn new(kappa: f64, theta: f64, sigma: f64) -> Result<Self, Error> {
        Ok(Self(SquareRoot {
            kappa: Error::check("short_rate.kappa", kappa, 0.0..=1000.0)?,
            theta: Error::check("short_rate.theta", theta, 0.0..=10.0)?,
            sigma: Error::check("short_rate.sigma", sigma, 0.0..=10.0)?,
        }))
    }

    /// The price of 1 paid in `time` years, when the short rate is `rate`.
    pub fn bond(&self, rate: f64, time: f64) -> f64 {
        self.log_transform(Complex64::ONE, rate, time).re.exp()
    }

    /// `(C, D)` such that E\[exp(−`weight` ∫r)\] from a rate r is exp(C + D r).
    pub(super) fn exponents(&self, weight: Complex64, time: f64) -> (Complex64, Complex64) {
        self.0.exponents(self.0.kappa.into(), 2.0 * weight, time)
    }

    /// ln E\[exp(−`weight` ∫r)\].
    pub(super) fn log_transform(&self, weight: Complex64, rate: f64, time: f64) -> Complex64 {
        let (constant, slope) = self.exponents(weight, time);
        constant + slope * rate
    }
}
