use crate::bessel::ln_scaled_bessel_k;
use crate::error::{positive, require};
use crate::structure::{Sealed, Structure};
use crate::subordinator::{Kind, Subordinator};
use crate::{Complex64, Error, LevyProcess};
use std::f64::consts::PI;

/// Barndorff-Nielsen's normal inverse Gaussian process: `X(t) = β I(t) + W(I(t))`, where the
/// clock `I(t)` is the time that a Brownian motion with drift `γ = sqrt(α² - β²)` takes to reach
/// `δ t`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Nig {
    alpha: f64,
    beta: f64,
    delta: f64,
}

impl Nig {
    /// A process with tail steepness `alpha`, asymmetry `beta` and scale `delta` a year.
    ///
    /// A martingale drift need not exist: [`LevyProcess::mean_correction`] checks that.
    ///
    /// # Errors
    /// Unless `alpha` and `delta` are from 1e-30 to 1e30, and `|beta| < alpha`.
    pub fn new(alpha: f64, beta: f64, delta: f64) -> Result<Self, Error> {
        Ok(Self {
            alpha: positive("alpha", alpha)?,
            beta: require("beta", beta, beta.abs() < alpha, "such that -alpha < beta < alpha")?,
            delta: positive("delta", delta)?,
        })
    }

    /// The steepness of the tails.
    pub fn alpha(&self) -> f64 {
        self.alpha
    }

    /// The asymmetry.
    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The scale a year.
    pub fn delta(&self) -> f64 {
        self.delta
    }

    /// The inverse Gaussian clock `I`.
    pub fn clock(&self) -> Subordinator {
        let mean = self.delta / self.gamma();
        Subordinator::unchecked(Kind::InverseGaussian, mean, mean / self.gamma().powi(2))
    }

    /// The law of `-X` under the measure with density `exp(ω t + X(t))`, which put–call symmetry
    /// needs. Its mean correction is `-ω`.
    ///
    /// # Errors
    /// Where there is no martingale drift.
    pub fn dual(&self) -> Result<Self, Error> {
        self.mean_correction()?;
        Self::new(self.alpha, -self.beta - 1.0, self.delta)
    }

    fn gamma(&self) -> f64 {
        ((self.alpha - self.beta) * (self.alpha + self.beta)).sqrt()
    }
}

impl Sealed for Nig {
    fn structure(&self) -> Structure {
        Structure::Subordinated { clock: self.clock(), lean: self.beta, scale: 1.0 }
    }
}

impl LevyProcess for Nig {
    fn exponent(&self, u: Complex64) -> Complex64 {
        let p = Complex64::I * u;
        let root = ((self.alpha - self.beta - p) * (self.alpha + self.beta + p)).sqrt();
        // δ (γ - root), without the cancellation at small u.
        self.delta * p * (2.0 * self.beta + p) / (self.gamma() + root)
    }

    fn cumulants(&self) -> [f64; 4] {
        let (gamma, beta) = (self.gamma(), self.beta);
        let variance = self.delta * self.alpha.powi(2) / gamma.powi(3);
        [
            self.delta * beta / gamma,
            variance,
            3.0 * variance * beta / gamma.powi(2),
            3.0 * variance * (self.alpha.powi(2) + 4.0 * beta * beta) / gamma.powi(4),
        ]
    }

    fn moment_range(&self) -> (f64, f64) {
        (-self.alpha - self.beta, self.alpha - self.beta)
    }

    fn mean_correction(&self) -> Result<f64, Error> {
        if self.beta < self.alpha - 1.0 {
            return Ok(-self.exponent(-Complex64::I).re);
        }
        Err(Error::NoMartingale {
            key: "beta",
            value: self.beta,
            condition: format!("-alpha < beta < alpha - 1, and alpha is {}", self.alpha),
        })
    }

    fn log_density(&self, x: f64, time: f64) -> f64 {
        if x.is_infinite() {
            return f64::NEG_INFINITY;
        }
        let scale = self.delta * time;
        let radius = scale.hypot(x);
        (self.alpha * scale / PI).ln() - radius.ln()
            + (scale * self.gamma() + self.beta * x - self.alpha * radius)
            + ln_scaled_bessel_k(1.0, self.alpha * radius)
    }

    fn jump_density(&self, size: f64) -> f64 {
        let argument = self.alpha * size.abs();
        let tail = self.beta * size - argument + ln_scaled_bessel_k(1.0, argument);
        self.alpha * self.delta / (PI * size.abs()) * tail.exp()
    }
}
