use crate::brownian::normal_log_density;
use crate::error::{finite, non_negative, require};
use crate::structure::{Sealed, Structure};
use crate::{Complex64, Error, LevyProcess};

/// Merton's jump diffusion: driftless Brownian motion plus normal jumps at Poisson times.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Merton {
    volatility: f64,
    jump_intensity: f64,
    jump_mean: f64,
    jump_sd: f64,
}

impl Merton {
    /// A process with `jump_intensity` jumps a year, each normal with `jump_mean` and `jump_sd`.
    ///
    /// # Errors
    /// Unless all are within ±1e30, all but `jump_mean` are at least 0, and
    /// `jump_intensity` is at most 1e12.
    pub fn new(
        volatility: f64,
        jump_intensity: f64,
        jump_mean: f64,
        jump_sd: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            volatility: non_negative("volatility", volatility)?,
            jump_intensity: require(
                "jump_intensity",
                jump_intensity,
                (0.0..=1e12).contains(&jump_intensity),
                "from 0 to 1e12",
            )?,
            jump_mean: finite("jump_mean", jump_mean)?,
            jump_sd: non_negative("jump_sd", jump_sd)?,
        })
    }

    pub(crate) fn without_jumps(volatility: f64) -> Self {
        Self { volatility, jump_intensity: 0.0, jump_mean: 0.0, jump_sd: 0.0 }
    }

    /// The volatility between jumps.
    pub fn volatility(&self) -> f64 {
        self.volatility
    }

    /// The expected number of jumps a year.
    pub fn jump_intensity(&self) -> f64 {
        self.jump_intensity
    }

    /// The mean of a jump.
    pub fn jump_mean(&self) -> f64 {
        self.jump_mean
    }

    /// The standard deviation of a jump.
    pub fn jump_sd(&self) -> f64 {
        self.jump_sd
    }

    /// The law of `-X` under the measure with density `exp(ω t + X(t))`, which put–call symmetry
    /// needs, less its drift of `-volatility²` a year, which the mean correction restores.
    ///
    /// # Errors
    /// Where the mean of `exp(jump)` overflows.
    pub fn dual(&self) -> Result<Self, Error> {
        self.mean_correction()?;
        let variance = self.jump_sd.powi(2);
        let intensity = self.jump_intensity * (self.jump_mean + 0.5 * variance).exp();
        Self::new(self.volatility, intensity, -self.jump_mean - variance, self.jump_sd)
    }
}

impl Sealed for Merton {
    fn structure(&self) -> Structure {
        Structure::JumpDiffusion { drift: 0.0, rest: *self }
    }
}

impl LevyProcess for Merton {
    fn exponent(&self, u: Complex64) -> Complex64 {
        let p = Complex64::I * u;
        let diffusion = 0.5 * self.volatility.powi(2) * p * p;
        if self.jump_intensity == 0.0 {
            return diffusion;
        }
        let jump = p * (self.jump_mean + 0.5 * self.jump_sd.powi(2) * p);
        diffusion + self.jump_intensity * (jump.exp() - 1.0)
    }

    fn cumulants(&self) -> [f64; 4] {
        let (mean, variance) = (self.jump_mean, self.jump_sd.powi(2));
        let (rate, square) = (self.jump_intensity, mean * mean);
        [
            rate * mean,
            self.volatility.powi(2) + rate * (square + variance),
            rate * mean * (square + 3.0 * variance),
            rate * (square * square + 6.0 * square * variance + 3.0 * variance * variance),
        ]
    }

    fn moment_range(&self) -> (f64, f64) {
        (f64::NEG_INFINITY, f64::INFINITY)
    }

    fn mean_correction(&self) -> Result<f64, Error> {
        let drift = -self.exponent(-Complex64::I).re;
        if drift.is_finite() {
            return Ok(drift);
        }
        Err(Error::NoMartingale {
            key: "jump_mean",
            value: self.jump_mean,
            condition: "exp(jump_mean + jump_sd^2/2) to be finite".to_owned(),
        })
    }

    fn log_density(&self, x: f64, time: f64) -> f64 {
        let expected = self.jump_intensity * time;
        let term = |jumps: f64| {
            let variance = self.volatility.powi(2) * time + jumps * self.jump_sd.powi(2);
            poisson_log_mass(jumps, expected)
                + normal_log_density(x - jumps * self.jump_mean, variance)
        };
        if expected == 0.0 || !x.is_finite() {
            return term(0.0);
        }
        // Far in a tail the largest term has many more jumps than expected, so the sum runs until
        // its terms are both falling and negligible.
        let reach = 40.0 * expected.sqrt();
        let first = (expected - reach).max(0.0).floor();
        let (mut largest, mut sum) = (f64::NEG_INFINITY, 0.0);
        for jumps in (0..(2.0 * reach).min(1e7) as u32 + 2000).map(|k| first + f64::from(k)) {
            let value = term(jumps);
            if value > largest {
                sum = sum * (largest - value).exp() + 1.0;
                largest = value;
            } else if value > largest - 40.0 {
                sum += (value - largest).exp();
            } else if jumps > expected + 1.0 && largest.is_finite() {
                break;
            }
        }
        largest + sum.ln()
    }

    fn jump_density(&self, size: f64) -> f64 {
        self.jump_intensity * normal_log_density(size - self.jump_mean, self.jump_sd.powi(2)).exp()
    }
}

pub(crate) fn poisson_log_mass(count: f64, expected: f64) -> f64 {
    if count == 0.0 {
        -expected
    } else {
        count * expected.ln() - expected - libm::lgamma(count + 1.0)
    }
}
