use crate::Merton;
use crate::error::{finite, non_negative};
use crate::structure::{Sealed, Structure};
use crate::{Complex64, Error, LevyProcess};
use std::f64::consts::TAU;

/// Brownian motion with drift: `X(t) = drift t + volatility W(t)`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BrownianMotion {
    drift: f64,
    volatility: f64,
}

impl BrownianMotion {
    /// A motion with a `drift` a year and a `volatility` a root year.
    ///
    /// # Errors
    /// If either is beyond ±1e30, or the volatility is negative.
    pub fn new(drift: f64, volatility: f64) -> Result<Self, Error> {
        Ok(Self {
            drift: finite("drift", drift)?,
            volatility: non_negative("volatility", volatility)?,
        })
    }

    /// The mean of `X(1)`.
    pub fn drift(&self) -> f64 {
        self.drift
    }

    /// The standard deviation of `X(1)`.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }
}

impl Sealed for BrownianMotion {
    fn structure(&self) -> Structure {
        Structure::JumpDiffusion { drift: self.drift, rest: Merton::without_jumps(self.volatility) }
    }
}

impl LevyProcess for BrownianMotion {
    fn exponent(&self, u: Complex64) -> Complex64 {
        let p = Complex64::I * u;
        p * (self.drift + 0.5 * self.volatility.powi(2) * p)
    }

    fn cumulants(&self) -> [f64; 4] {
        [self.drift, self.volatility.powi(2), 0.0, 0.0]
    }

    fn moment_range(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean_correction(&self) -> Result<f64, Error> {
        Ok(-self.drift - 0.5 * self.volatility.powi(2))
    }

    fn log_density(&self, x: f64, time: f64) -> f64 {
        normal_log_density(x - self.drift * time, self.volatility.powi(2) * time)
    }

    fn jump_density(&self, _size: f64) -> f64 {
        0.0
    }
}

/// The log density of a centred normal; a variance of 0 is an atom.
pub(crate) fn normal_log_density(x: f64, variance: f64) -> f64 {
    if variance == 0.0 {
        return if x == 0.0 { f64::INFINITY } else { f64::NEG_INFINITY };
    }
    -0.5 * (x * x / variance + (TAU * variance).ln())
}
