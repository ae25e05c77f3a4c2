//! Sample moments that merge across blocks.

use snell_simd::{dot, sum, vectorised};

/// Values centred together on the stack.
const BATCH: usize = 512;

/// A simulated value with its standard error.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The value.
    pub value: f64,
    /// The standard deviation of its sampling error, in the same unit.
    pub std_error: f64,
}

impl Estimate {
    /// A value with this standard error.
    pub const fn new(value: f64, std_error: f64) -> Self {
        Self { value, std_error }
    }
}

/// The count, mean and variance of a sample.
///
/// Sums are kept about the mean (Chan, Golub and LeVeque), so a large mean costs no accuracy.
/// Rounding depends on the order of the calls: merge blocks in index order to repeat a result.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Statistics {
    count: u64,
    mean: f64,
    squares: f64,
}

impl Statistics {
    /// Adds one value.
    pub fn add(&mut self, value: f64) {
        self.merge(&Self { count: 1, mean: value, squares: 0.0 });
    }

    /// Adds every value, much faster than one by one.
    pub fn extend(&mut self, values: &[f64]) {
        let mut deviations = [0.0; BATCH];
        for batch in values.chunks(BATCH) {
            self.merge(&Self::centre(batch, &mut deviations));
        }
    }

    /// Adds the sample that `other` describes.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0 {
            *self = *other;
        } else if other.count > 0 {
            let gap = other.mean - self.mean;
            self.squares += other.squares + gap * gap * self.gap_weight(other);
            self.count = self.count.saturating_add(other.count);
            self.mean += gap * (other.count as f64 / self.count as f64);
        }
    }

    /// The number of values.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The mean, or 0 if there are no values.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The unbiased variance (divisor n − 1), or 0 for fewer than two values.
    pub fn variance(&self) -> f64 {
        self.squares / self.degrees()
    }

    /// The mean and its standard error, which is true only if the values are independent.
    ///
    /// Fewer than two values say nothing of the error, and it is then infinite.
    pub fn estimate(&self) -> Estimate {
        let variance =
            if self.count < 2 { f64::INFINITY } else { self.variance() / self.count as f64 };
        Estimate::new(self.mean, variance.sqrt())
    }

    /// The count, the mean and the sum of squares about it.
    #[doc(hidden)] // Lets the engines send a sample's moments to another process, bit for bit.
    pub fn to_parts(&self) -> (u64, [f64; 2]) {
        (self.count, [self.mean, self.squares])
    }

    /// The inverse of [`to_parts`](Self::to_parts).
    #[doc(hidden)]
    pub fn from_parts((count, [mean, squares]): (u64, [f64; 2])) -> Self {
        Self { count, mean, squares }
    }

    fn degrees(&self) -> f64 {
        (self.count.max(2) - 1) as f64
    }

    /// What a unit gap between two samples' means adds to their joint sum of squares.
    fn gap_weight(&self, other: &Self) -> f64 {
        let (own, other) = (self.count as f64, other.count as f64);
        own * other / (own + other).max(1.0)
    }

    /// Describes a batch that is not empty, and writes out its deviations from its mean.
    fn centre(batch: &[f64], deviations: &mut [f64; BATCH]) -> Self {
        let deviations = &mut deviations[..batch.len()];
        // Summing about the first value gives a constant sample exactly no variance.
        subtract(batch, batch[0], deviations);
        let mean = batch[0] + sum(deviations) / batch.len() as f64;
        subtract(batch, mean, deviations);
        Self { count: batch.len() as u64, mean, squares: dot(deviations, deviations) }
    }
}

fn subtract(values: &[f64], origin: f64, out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        move || {
            for (out, value) in out.iter_mut().zip(values) {
                *out = value - origin;
            }
        },
    );
}

/// The joint second moments of a sample of pairs, kept and merged like [`Statistics`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Covariance {
    first: Statistics,
    second: Statistics,
    products: f64,
}

impl Covariance {
    /// Adds the pairs `(first[i], second[i])`, over the length of the shorter slice.
    pub fn extend(&mut self, first: &[f64], second: &[f64]) {
        let length = first.len().min(second.len());
        let (mut left, mut right) = ([0.0; BATCH], [0.0; BATCH]);
        for (first, second) in first[..length].chunks(BATCH).zip(second[..length].chunks(BATCH)) {
            self.merge(&Self {
                first: Statistics::centre(first, &mut left),
                second: Statistics::centre(second, &mut right),
                products: dot(&left[..first.len()], &right),
            });
        }
    }

    /// Adds the sample that `other` describes.
    pub fn merge(&mut self, other: &Self) {
        let weighted_gap =
            self.first.gap_weight(&other.first) * (other.first.mean - self.first.mean);
        self.products += other.products + weighted_gap * (other.second.mean - self.second.mean);
        self.first.merge(&other.first);
        self.second.merge(&other.second);
    }

    /// The first variable alone.
    pub fn first(&self) -> Statistics {
        self.first
    }

    /// The second variable alone.
    pub fn second(&self) -> Statistics {
        self.second
    }

    /// The unbiased covariance (divisor n − 1), or 0 for fewer than two pairs.
    pub fn covariance(&self) -> f64 {
        self.products / self.first.degrees()
    }
}
