//! Merton's jumps, for a model that has its own diffusion.

use num_complex::Complex64;
use snell_qmc::inverse_normal;
use snell_simd::{lane, vectorised};

use crate::Error;

/// Jumps at Poisson times, each of which adds a normal number to the log price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LognormalJumps {
    intensity: f64,
    mean: f64,
    deviation: f64,
}

impl LognormalJumps {
    /// `jump_intensity` jumps a year, each with `jump_mean` and `jump_sd` in the log price.
    ///
    /// # Errors
    /// Unless the intensity is from 0 to 1000, the mean from −20 to 5, and the deviation from 0 to 5.
    pub fn new(jump_intensity: f64, jump_mean: f64, jump_sd: f64) -> Result<Self, Error> {
        Ok(Self {
            intensity: Error::check("jump_intensity", jump_intensity, 0.0..=1000.0)?,
            mean: Error::check("jump_mean", jump_mean, -20.0..=5.0)?,
            deviation: Error::check("jump_sd", jump_sd, 0.0..=5.0)?,
        })
    }

    /// The parameters under their names in a job file, in the order of [`new`](Self::new).
    pub fn named(&self) -> [(&'static str, f64); 3] {
        [("jump_intensity", self.intensity), ("jump_mean", self.mean), ("jump_sd", self.deviation)]
    }

    /// `E[exp(iuX)]`, where X is the jumps of `time` years with the drift that gives exp X a mean of 1.
    pub fn characteristic_function(&self, u: Complex64, time: f64) -> Complex64 {
        let power = Complex64::I * u;
        let jump = (power * (self.mean + 0.5 * self.deviation.powi(2) * power)).exp();
        (self.intensity * time * (jump - 1.0 - power * self.gain())).exp()
    }

    /// What they add to the log price's variance in a year.
    pub(super) fn variance(&self) -> f64 {
        self.intensity * (self.mean.powi(2) + self.deviation.powi(2))
    }

    /// The mean return of one jump.
    fn gain(&self) -> f64 {
        (self.mean + 0.5 * self.deviation.powi(2)).exp_m1()
    }
}

/// The jumps of one step, exactly. One normal gives both their number and their size, so that only
/// the few paths in its upper tail need any work.
pub(super) struct JumpStep {
    jumps: LognormalJumps,
    expected: f64,
    /// The chances of more than 0, 1, 2… jumps; the last is zero.
    tails: Vec<f64>,
    /// No normal up to this has a jump.
    threshold: f64,
}

impl JumpStep {
    pub(super) fn new(jumps: LognormalJumps, length: f64) -> Self {
        let expected = jumps.intensity * length;
        let (most, mut log_mass) = ((expected + 10.0 * expected.sqrt()) as u32 + 16, -expected);
        let next = |count| {
            log_mass += (expected / f64::from(count)).ln();
            log_mass.exp()
        };
        let mut tails: Vec<f64> = (1..=most).map(next).chain([0.0]).collect();
        (1..tails.len()).rev().for_each(|count| tails[count - 1] += tails[count]);
        let mut score = [tails[0].clamp(1e-300, 1.0 - 1e-15)];
        inverse_normal(&mut score);
        Self { jumps, expected, tails, threshold: -score[0] - 1e-6 }
    }

    /// Moves the `spots`, and adds their `returns`. The normals in `counts` become the number of
    /// jumps, and `sizes` their sum's score times its root. Each shock has its mean taken off.
    pub(super) fn advance(&self, [returns, counts, sizes]: [&mut [f64]; 3], spots: &mut [f64]) {
        let (expected, LognormalJumps { mean, deviation, .. }) = (self.expected, self.jumps);
        let tail = |(path, &normal): (usize, &f64)| {
            (normal > self.threshold).then(|| (path, lane::normal_cdf(-normal)))
        };
        let jumping: Vec<(usize, f64)> = counts.iter().enumerate().filter_map(tail).collect();
        let drift = (-expected * self.jumps.gain()).exp();
        counts.fill(-expected);
        sizes.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for (spot, shock) in spots.iter_mut().zip(returns.iter_mut()) {
                    (*spot, *shock) = (*spot * drift, *shock + (drift - 1.0));
                }
            },
        );
        for (path, chance) in jumping {
            let count @ 1.. = self.tails.partition_point(|&tail| tail > chance) else { continue };
            let [above, below] = [self.tails[count - 1], self.tails[count]];
            let mut score = [((chance - below) / (above - below)).clamp(1e-15, 1.0 - 1e-15)];
            inverse_normal(&mut score);
            sizes[path] = (count as f64).sqrt() * score[0];
            counts[path] += count as f64;
            let growth = (count as f64 * mean + deviation * sizes[path]).exp();
            spots[path] *= growth;
            returns[path] += drift * (growth - 1.0);
        }
    }
}
