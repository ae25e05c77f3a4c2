use crate::Error;
use crate::error::{at_least, finite, positive};

/// The mean, variance, skewness and excess kurtosis of a log return.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    mean: f64,
    variance: f64,
    skewness: f64,
    excess_kurtosis: f64,
}

impl Moments {
    /// A normal law has a `skewness` and an `excess_kurtosis` of 0.
    ///
    /// # Errors
    /// Unless all are finite and `variance` is above 0.
    pub fn new(
        mean: f64,
        variance: f64,
        skewness: f64,
        excess_kurtosis: f64,
    ) -> Result<Self, Error> {
        Ok(Self {
            mean: finite("mean", mean)?,
            variance: positive("variance", variance)?,
            skewness: finite("skewness", skewness)?,
            excess_kurtosis: finite("excess_kurtosis", excess_kurtosis)?,
        })
    }

    /// From the first four cumulants.
    ///
    /// # Errors
    /// As [`Moments::new`].
    pub fn from_cumulants([mean, variance, third, fourth]: [f64; 4]) -> Result<Self, Error> {
        Self::new(mean, variance, third / variance.powf(1.5), fourth / (variance * variance))
    }

    /// The moments of the sample itself, with no correction for its size.
    ///
    /// # Errors
    /// If a value is not finite, or there are not two different values.
    pub fn of_sample(sample: &[f64]) -> Result<Self, Error> {
        at_least("the sample's size", sample.len(), 2)?;
        let count = sample.len() as f64;
        // Measured from the first value, a constant sample has a variance of exactly 0.
        let mean = sample[0] + sample.iter().map(|x| x - sample[0]).sum::<f64>() / count;
        let central = |power| sample.iter().map(|x| (x - mean).powi(power)).sum::<f64>() / count;
        let variance = central(2);
        Self::from_cumulants([mean, variance, central(3), central(4) - 3.0 * variance * variance])
    }

    /// The moments over `factor` times the period, if returns are independent (West, C.24 and C.25).
    ///
    /// # Errors
    /// Unless `factor` is finite and above 0.
    pub fn scaled(&self, factor: f64) -> Result<Self, Error> {
        let factor = positive("factor", factor)?;
        Self::new(
            self.mean * factor,
            self.variance * factor,
            self.skewness / factor.sqrt(),
            self.excess_kurtosis / factor,
        )
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The third cumulant over the variance to the power 3/2.
    pub fn skewness(&self) -> f64 {
        self.skewness
    }

    /// The fourth cumulant over the squared variance.
    pub fn excess_kurtosis(&self) -> f64 {
        self.excess_kurtosis
    }
}
