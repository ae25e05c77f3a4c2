use crate::bessel::ln_scaled_bessel_k;
use crate::error::{finite, positive};
use crate::structure::{Sealed, Structure};
use crate::subordinator::{Kind, Subordinator, ln_1p};
use crate::{Complex64, Error, LevyProcess};
use std::f64::consts::{FRAC_2_PI, LN_2};

/// The variance gamma process of Madan, Carr and Chang: `X(t) = θ G(t) + σ W(G(t))`, where the
/// gamma clock `G(t)` has mean `t` and variance `ν t`.
///
/// The density of `X(t)` has a pole at 0 unless `t / ν > 1/2`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct VarianceGamma {
    theta: f64,
    sigma: f64,
    nu: f64,
}

impl VarianceGamma {
    /// A process with skew `theta`, volatility `sigma` and clock variance `nu`.
    ///
    /// A martingale drift need not exist: [`LevyProcess::mean_correction`] checks that.
    ///
    /// # Errors
    /// Unless all are within ±1e30, and `sigma` and `nu` are at least 1e-30.
    pub fn new(theta: f64, sigma: f64, nu: f64) -> Result<Self, Error> {
        Ok(Self {
            theta: finite("theta", theta)?,
            sigma: positive("sigma", sigma)?,
            nu: positive("nu", nu)?,
        })
    }

    /// The drift per unit of clock time.
    pub fn theta(&self) -> f64 {
        self.theta
    }

    /// The volatility per root unit of clock time.
    pub fn sigma(&self) -> f64 {
        self.sigma
    }

    /// The variance of the clock after a year.
    pub fn nu(&self) -> f64 {
        self.nu
    }

    /// The gamma clock `G`.
    pub fn clock(&self) -> Subordinator {
        Subordinator::unchecked(Kind::Gamma, 1.0, self.nu)
    }

    /// The law of `-X` under the measure with density `exp(ω t + X(t))`, which put–call symmetry
    /// needs. Its mean correction is `-ω`.
    ///
    /// # Errors
    /// Where there is no martingale drift.
    pub fn dual(&self) -> Result<Self, Error> {
        let scale = (self.nu * self.mean_correction()?).exp();
        Self::new(-(self.theta + self.sigma.powi(2)) / scale, self.sigma / scale.sqrt(), self.nu)
    }

    /// `sqrt(θ² + 2σ²/ν)`.
    fn spread(&self) -> f64 {
        (self.theta.powi(2) + 2.0 * self.sigma.powi(2) / self.nu).sqrt()
    }

    /// The exponential rate at which the tail on the side of `x` decays.
    fn decay(&self, x: f64) -> f64 {
        let lean = self.theta * x.signum();
        if lean > 0.0 {
            2.0 / (self.nu * (self.spread() + lean))
        } else {
            (self.spread() - lean) / self.sigma.powi(2)
        }
    }
}

impl Sealed for VarianceGamma {
    fn structure(&self) -> Structure {
        Structure::Subordinated { clock: self.clock(), lean: self.theta, scale: self.sigma }
    }
}

impl LevyProcess for VarianceGamma {
    fn exponent(&self, u: Complex64) -> Complex64 {
        let p = Complex64::I * u;
        -ln_1p(-p * (self.theta + 0.5 * self.sigma.powi(2) * p) * self.nu) / self.nu
    }

    fn cumulants(&self) -> [f64; 4] {
        let (theta, variance, nu) = (self.theta, self.sigma.powi(2), self.nu);
        let skew = theta * theta * nu;
        [
            theta,
            variance + skew,
            theta * nu * (3.0 * variance + 2.0 * skew),
            3.0 * nu * (variance * variance + 4.0 * variance * skew + 2.0 * skew * skew),
        ]
    }

    fn moment_range(&self) -> (f64, f64) {
        (-self.decay(-1.0), self.decay(1.0))
    }

    fn mean_correction(&self) -> Result<f64, Error> {
        let growth = (self.theta + 0.5 * self.sigma.powi(2)) * self.nu;
        if growth < 1.0 {
            return Ok((-growth).ln_1p() / self.nu);
        }
        Err(Error::NoMartingale {
            key: "nu",
            value: self.nu,
            condition: format!("(theta + sigma^2/2) * nu < 1, and it is {growth:.6}"),
        })
    }

    fn log_density(&self, x: f64, time: f64) -> f64 {
        if x.is_infinite() {
            return f64::NEG_INFINITY;
        }
        let (shape, spread) = (time / self.nu, self.spread());
        let order = shape - 0.5;
        let constant =
            0.5 * FRAC_2_PI.ln() - self.sigma.ln() - shape * self.nu.ln() - libm::lgamma(shape);
        let argument = x.abs() * spread / self.sigma.powi(2);
        if argument == 0.0 {
            if order <= 0.0 {
                return f64::INFINITY;
            }
            let width = 2.0 * (self.sigma / spread).powi(2);
            return constant + libm::lgamma(order) - LN_2 + order * width.ln();
        }
        constant - self.decay(x) * x.abs()
            + order * (x.abs().ln() - spread.ln())
            + ln_scaled_bessel_k(order, argument)
    }

    fn jump_density(&self, size: f64) -> f64 {
        (-self.decay(size) * size.abs()).exp() / (self.nu * size.abs())
    }
}
