use crate::concave::{ConcaveLaw, Distribution};
use crate::error::positive;
use crate::structure::{Sealed, Structure};
use crate::{Complex64, Error, LevyProcess, Quantiles};
use rand_core::Rng;
use rand_distr::{Distribution as _, Gamma, Open01, StandardNormal};
use std::f64::consts::{PI, TAU};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Kind {
    Gamma,
    InverseGaussian,
}

/// An increasing Lévy process: the random clock of a variance gamma or NIG process.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Subordinator {
    pub(crate) kind: Kind,
    pub(crate) mean: f64,
    variance: f64,
}

impl Subordinator {
    /// The gamma process with this `mean` and `variance` after a year.
    ///
    /// # Errors
    /// Unless both are from 1e-30 to 1e30.
    pub fn gamma(mean: f64, variance: f64) -> Result<Self, Error> {
        Ok(Self::unchecked(Kind::Gamma, positive("mean", mean)?, positive("variance", variance)?))
    }

    /// The inverse Gaussian process with this `mean` and `variance` after a year.
    ///
    /// # Errors
    /// Unless both are from 1e-30 to 1e30.
    pub fn inverse_gaussian(mean: f64, variance: f64) -> Result<Self, Error> {
        Ok(Self { kind: Kind::InverseGaussian, ..Self::gamma(mean, variance)? })
    }

    pub(crate) fn unchecked(kind: Kind, mean: f64, variance: f64) -> Self {
        Self { kind, mean, variance }
    }

    /// The squared mean of an increment over its variance.
    pub(crate) fn shape(&self, time: f64) -> f64 {
        time * self.mean / self.scale()
    }

    pub(crate) fn scale(&self) -> f64 {
        self.variance / self.mean
    }

    /// The law of the logarithm of an increment over its mean.
    pub(crate) fn law(&self, time: f64) -> ConcaveLaw {
        let shape = self.shape(time);
        match self.kind {
            Kind::Gamma => ConcaveLaw::Gamma { shape },
            Kind::InverseGaussian => ConcaveLaw::InverseGaussian { shape },
        }
    }

    pub(crate) fn quantiles(&self, time: f64) -> Result<Quantiles, Error> {
        let (mean, shape) = (self.mean * time, self.shape(time));
        match self.kind {
            Kind::Gamma => Quantiles::gamma(shape, self.scale()),
            Kind::InverseGaussian => Quantiles::inverse_gaussian(mean, mean * shape),
        }
    }
}

impl Sealed for Subordinator {
    fn structure(&self) -> Structure {
        Structure::Subordinated { clock: *self, lean: 1.0, scale: 0.0 }
    }
}

impl LevyProcess for Subordinator {
    fn exponent(&self, u: Complex64) -> Complex64 {
        let p = Complex64::I * u;
        match self.kind {
            Kind::Gamma => -self.shape(1.0) * ln_1p(-p * self.scale()),
            Kind::InverseGaussian => {
                2.0 * self.mean * p / (1.0 + (1.0 - 2.0 * self.scale() * p).sqrt())
            }
        }
    }

    fn cumulants(&self) -> [f64; 4] {
        let (third, fourth) = match self.kind {
            Kind::Gamma => (2.0, 6.0),
            Kind::InverseGaussian => (3.0, 15.0),
        };
        let (variance, scale) = (self.variance, self.scale());
        [self.mean, variance, third * variance * scale, fourth * variance * scale * scale]
    }

    fn moment_range(&self) -> (f64, f64) {
        let limit = match self.kind {
            Kind::Gamma => 1.0,
            Kind::InverseGaussian => 0.5,
        };
        (f64::NEG_INFINITY, limit / self.scale())
    }

    fn mean_correction(&self) -> Result<f64, Error> {
        let limit = self.moment_range().1;
        if limit > 1.0 {
            return Ok(-self.exponent(-Complex64::I).re);
        }
        let condition = format!("variance < {}", limit * self.variance);
        Err(Error::NoMartingale { key: "variance", value: self.variance, condition })
    }

    fn log_density(&self, x: f64, time: f64) -> f64 {
        if x <= 0.0 || x.is_infinite() {
            return f64::NEG_INFINITY;
        }
        let (shape, ratio) = (self.shape(time), x / (self.mean * time));
        let in_logarithm = match self.kind {
            Kind::Gamma => shape * (shape.ln() + ratio.ln() - ratio) - libm::lgamma(shape),
            Kind::InverseGaussian => {
                0.5 * ((shape / TAU).ln() - ratio.ln() - shape * (ratio - 1.0).powi(2) / ratio)
            }
        };
        in_logarithm - x.ln()
    }

    fn jump_density(&self, size: f64) -> f64 {
        if size <= 0.0 {
            return 0.0;
        }
        let decayed = size * self.moment_range().1;
        let gamma = self.shape(1.0) * (-decayed).exp() / size;
        match self.kind {
            Kind::Gamma => gamma,
            Kind::InverseGaussian => gamma / (4.0 * PI * decayed).sqrt(),
        }
    }

    fn cdf(&self, x: f64, time: f64) -> f64 {
        if x.is_nan() {
            return x;
        }
        Distribution::new(self.law(time)).cdf(x.max(0.0).ln() - (self.mean * time).ln())
    }

    fn sample(&self, time: f64, generator: &mut dyn Rng) -> f64 {
        if time == 0.0 {
            return 0.0;
        }
        let shape = self.shape(time);
        if self.kind == Kind::Gamma {
            return Gamma::new(shape, self.scale()).map_or(f64::NAN, |law| law.sample(generator));
        }
        // Michael, Schucany and Haas, from the larger root: the smaller one cancels.
        let normal: f64 = StandardNormal.sample(generator);
        let uniform: f64 = Open01.sample(generator);
        let half = normal.abs() / (2.0 * shape.sqrt());
        let root = (half + half.hypot(1.0)).powi(2);
        self.mean * time * if uniform * (1.0 + root) < 1.0 { root } else { root.recip() }
    }
}

/// `ln(1 + z)`, keeping the digits of a small `z`.
pub(crate) fn ln_1p(z: Complex64) -> Complex64 {
    let modulus = if z.l1_norm() < 0.5 {
        0.5 * (2.0 * z.re + z.norm_sqr()).ln_1p()
    } else {
        (1.0 + z).norm().ln()
    };
    Complex64::new(modulus, z.im.atan2(1.0 + z.re))
}
