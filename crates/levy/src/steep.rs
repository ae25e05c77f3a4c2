//! The law of `lean G + scale √G Z` where the clock `G` far outweighs the normal `Z`.
//!
//! A mixture over the clock would need `|lean| / scale` narrow normals. Averaging over the normal
//! instead needs ten nodes, since the clock's distribution function is smooth on that scale.

use crate::Subordinator;
use crate::concave::{ConcaveLaw, Distribution};
use crate::mixture::Local;

/// The positive half of the ten-point Gauss–Hermite rule for a standard normal.
const RULE: [(f64, f64); 5] = [
    (0.48493570751549764, 0.34464233493201907),
    (1.4659890943911582, 0.13548370298026774),
    (2.4843258416389546, 0.019111580500770286),
    (3.581823483551927, 0.0007580709343122177),
    (4.859462828332312, 4.310652630718287e-06),
];

/// The law away from 0, on the side to which it leans.
pub(crate) struct Steep {
    law: ConcaveLaw,
    distribution: Distribution,
    /// The increment's mean, whose sign is that of the lean.
    mean: f64,
    /// `scale² / |lean|`: within this of 0 the normal outweighs the clock.
    core: f64,
    /// The least `|x|` that is served.
    nearest: f64,
}

impl Steep {
    /// The clock's spread over the normal's, from which this is cheaper than a mixture.
    const LEAST_RATIO: f64 = 24.0;
    /// The rule is exact to rounding where `x` is this many of its normal's deviations from 0.
    pub(crate) const LEAST_SCORE: f64 = 20.0;

    /// Serves `x` where a mixture whose normals have the scale `resolved` leaves off, if the law
    /// is steep.
    pub(crate) fn new(
        clock: &Subordinator,
        time: f64,
        lean: f64,
        scale: f64,
        resolved: f64,
    ) -> Option<Self> {
        (lean.abs() * clock.scale().sqrt() > Self::LEAST_RATIO * scale).then(|| Self {
            law: clock.law(time),
            distribution: Distribution::new(clock.law(time)),
            mean: lean * clock.mean * time,
            core: scale * scale / lean.abs(),
            nearest: (Self::LEAST_SCORE * resolved).powi(2) / lean.abs(),
        })
    }

    /// The law near `x`, unless that is left to the mixture.
    pub(crate) fn at(&self, x: f64) -> Option<Local> {
        (x * self.mean.signum() > self.nearest).then(|| self.average(x))
    }

    /// Given `Z`, the increment is `x` when `ln G` is `ln(x / lean) - 2 asinh(Z √(core / |x|) / 2)`.
    fn average(&self, x: f64) -> Local {
        let distance = (x / self.mean).ln() - self.law.mode();
        let spread = 0.5 * (self.core / x.abs()).sqrt();
        let (mut nearer, mut farther) = (0.0, 0.0);
        // The first three derivatives of `nearer` in ln |x|.
        let (mut first, mut second, mut third) = (0.0, 0.0, 0.0);
        for (z, weight) in RULE.into_iter().flat_map(|(z, weight)| [(z, weight), (-z, weight)]) {
            let sinh = z * spread;
            let reading = distance - 2.0 * sinh.asinh();
            let (below, above) = self.distribution.sides(reading);
            nearer += weight * below;
            farther += weight * above;

            let tanh = sinh / sinh.mul_add(sinh, 1.0).sqrt();
            let (speed, acceleration) = (1.0 + tanh, -0.5 * tanh * (1.0 - tanh * tanh));
            let jerk = -0.5 * (1.0 - 3.0 * tanh * tanh) * acceleration;
            let (height, steepness) = self.law.log_density(reading);
            let density = weight * height.exp() / self.distribution.total();
            let bend = steepness * steepness + self.law.log_curvature(reading);
            first += density * speed;
            second += density * (steepness * speed * speed + acceleration);
            third +=
                density * (bend * speed.powi(3) + 3.0 * steepness * speed * acceleration + jerk);
        }
        let (below, above) = if x > 0.0 { (nearer, farther) } else { (farther, nearer) };
        Local {
            below,
            above,
            density: first / x.abs(),
            slope: (second - first) / x.abs() / x,
            curvature: (third - 3.0 * second + 2.0 * first) / x.abs() / x / x,
        }
    }
}
