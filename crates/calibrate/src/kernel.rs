use std::f64::consts::TAU;

use crate::error::positive;
use crate::{Error, Moments};

/// A sample smoothed by a Gaussian kernel (West, 11.4): the law of a draw from the sample plus
/// independent normal noise.
#[derive(Clone, Debug, PartialEq)]
pub struct KernelDensity {
    sample: Vec<f64>,
    unsmoothed: Moments,
    bandwidth: f64,
}

impl KernelDensity {
    /// Smooths with the bandwidth `1.06 σ N^(−1/5)`.
    ///
    /// # Errors
    /// If a value is not finite, or there are not two different values.
    pub fn new(sample: Vec<f64>) -> Result<Self, Error> {
        let unsmoothed = Moments::of_sample(&sample)?;
        let bandwidth = 1.06 * unsmoothed.variance().sqrt() * (sample.len() as f64).powf(-0.2);
        Ok(Self { sample, unsmoothed, bandwidth })
    }

    /// Sets the noise's standard deviation.
    ///
    /// # Errors
    /// Unless it is finite and above 0.
    pub fn with_bandwidth(self, bandwidth: f64) -> Result<Self, Error> {
        Ok(Self { bandwidth: positive("bandwidth", bandwidth)?, ..self })
    }

    /// The noise's standard deviation.
    pub fn bandwidth(&self) -> f64 {
        self.bandwidth
    }

    /// The density at `x`, in time proportional to the sample's size.
    pub fn density(&self, x: f64) -> f64 {
        let kernel = |centre: &f64| (-0.5 * ((x - centre) / self.bandwidth).powi(2)).exp();
        let total: f64 = self.sample.iter().map(kernel).sum();
        total / (self.sample.len() as f64 * self.bandwidth * TAU.sqrt())
    }

    /// The exact `E[X^order]`.
    pub fn raw_moment(&self, order: u8) -> f64 {
        // A normal's raw moments obey m(n + 1) = mean · m(n) + n · variance · m(n − 1).
        let variance = self.bandwidth * self.bandwidth;
        let of_kernel = |centre: &f64| {
            let next = |(before, now), n| (now, centre * now + f64::from(n) * variance * before);
            (0..order).fold((0.0, 1.0), next).1
        };
        self.sample.iter().map(of_kernel).sum::<f64>() / self.sample.len() as f64
    }

    /// The exact moments. Normal noise adds to the variance and to no other cumulant.
    ///
    /// # Errors
    /// If the bandwidth is so large that the variance overflows.
    pub fn moments(&self) -> Result<Moments, Error> {
        let sample = &self.unsmoothed;
        let variance = sample.variance() + self.bandwidth * self.bandwidth;
        let share = sample.variance() / variance;
        let skewness = sample.skewness() * share.powf(1.5);
        Moments::new(sample.mean(), variance, skewness, sample.excess_kurtosis() * share * share)
    }
}
