//! Every process here is normal, given its clock or its count of jumps.

use crate::error::too_extreme;
use crate::mixture::Mixture;
use crate::{Error, LevyProcess, Merton, Subordinator};
use rand_core::Rng;
use rand_distr::{Distribution, Poisson, StandardNormal};

/// How a process is built.
pub trait Sealed {
    /// Its parts.
    fn structure(&self) -> Structure;
}

/// The parts of a process.
#[derive(Debug, Clone, Copy)]
pub enum Structure {
    /// `drift t + rest(t)`.
    JumpDiffusion { drift: f64, rest: Merton },
    /// `lean clock(t) + scale W(clock(t))`.
    Subordinated { clock: Subordinator, lean: f64, scale: f64 },
}

impl Structure {
    /// The normal law of an increment over `time`, as affine functions of the clock's increment or
    /// the count of jumps.
    pub(crate) fn conditional(&self, time: f64) -> Conditional {
        match *self {
            Self::JumpDiffusion { drift, rest } => Conditional {
                mean: [drift * time, rest.jump_mean()],
                variance: [rest.volatility().powi(2) * time, rest.jump_sd().powi(2)],
            },
            Self::Subordinated { lean, scale, .. } => {
                Conditional { mean: [0.0, lean], variance: [0.0, scale * scale] }
            }
        }
    }

    /// The error for a law over `time` whose table would be too large.
    pub(crate) fn too_intricate(&self, time: f64) -> Error {
        match self {
            Self::JumpDiffusion { rest, .. } => Error::Invalid {
                key: "jump_sd",
                value: rest.jump_sd(),
                allowed: "larger (a tenth of |jump_mean| is enough), or jump_intensity smaller: \
                          the return has too many separate peaks to tabulate",
            },
            Self::Subordinated { clock, .. } => too_extreme("the clock's shape", clock.shape(time)),
        }
    }

    pub(crate) fn cdf(&self, x: f64, time: f64) -> f64 {
        if x.is_nan() || !(time > 0.0 && time.is_finite()) {
            return f64::NAN;
        }
        Mixture::for_cdf(self, time, x).cdf(x)
    }

    pub(crate) fn sample(&self, time: f64, generator: &mut dyn Rng) -> f64 {
        let activity = match *self {
            Self::Subordinated { clock, .. } => clock.sample(time, generator),
            Self::JumpDiffusion { rest, .. } if rest.jump_intensity() * time == 0.0 => 0.0,
            Self::JumpDiffusion { rest, .. } => Poisson::new(rest.jump_intensity() * time)
                .map_or(f64::NAN, |law| law.sample(generator)),
        };
        let normal: f64 = StandardNormal.sample(generator);
        let law = self.conditional(time);
        law.mean(activity) + law.variance(activity).sqrt() * normal
    }
}

/// A normal law whose mean and variance are affine in some activity.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Conditional {
    mean: [f64; 2],
    variance: [f64; 2],
}

impl Conditional {
    #[inline(always)]
    pub(crate) fn mean(&self, activity: f64) -> f64 {
        self.mean[0] + self.mean[1] * activity
    }

    #[inline(always)]
    pub(crate) fn variance(&self, activity: f64) -> f64 {
        self.variance[0] + self.variance[1] * activity
    }
}
