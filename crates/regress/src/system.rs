//! What passes between the accumulator, the reductions and the solvers.

use crate::Error;

/// A sum of squares below this has lost precision to underflow, and counts as zero.
pub(crate) const NEGLIGIBLE_SQUARE: f64 = f64::MIN_POSITIVE / f64::EPSILON;

/// Observations whose shape and weights have been checked.
pub(crate) struct Block<'a> {
    pub(crate) features: &'a [&'a [f64]],
    pub(crate) targets: &'a [&'a [f64]],
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) rows: usize,
}

impl<'a> Block<'a> {
    /// Columns are numbered through the features and then the targets.
    #[inline(always)]
    pub(crate) fn column(&self, index: usize) -> &'a [f64] {
        match index.checked_sub(self.features.len()) {
            None => self.features[index],
            Some(target) => self.targets[target],
        }
    }

    #[inline(always)]
    pub(crate) fn width(&self) -> usize {
        self.features.len() + self.targets.len()
    }
}

/// The change to unit-length features, which leaves out the zero ones.
#[derive(Clone, Debug)]
pub(crate) struct Scaling {
    /// The number of features, zero ones included.
    pub(crate) features: usize,
    /// The index of each non-zero feature.
    pub(crate) active: Vec<usize>,
    /// One over the length of each non-zero feature.
    pub(crate) factors: Vec<f64>,
}

impl Scaling {
    pub(crate) fn new(features: usize, square: impl Fn(usize) -> f64) -> Result<Self, Error> {
        let (mut active, mut factors) =
            (Vec::with_capacity(features), Vec::with_capacity(features));
        for feature in 0..features {
            let square = square(feature);
            if !square.is_finite() {
                return Err(Error::Overflow);
            }
            if square >= NEGLIGIBLE_SQUARE {
                active.push(feature);
                factors.push(square.sqrt().recip());
            }
        }
        Ok(Self { features, active, factors })
    }

    /// The number of non-zero features.
    pub(crate) fn size(&self) -> usize {
        self.active.len()
    }
}

/// X′WX and X′Wy in the scaled features.
pub(crate) struct NormalEquations {
    pub(crate) scaling: Scaling,
    pub(crate) observations: u64,
    /// y′Wy for each target.
    pub(crate) target_squares: Vec<f64>,
    /// Row i holds row i of X′WX from the diagonal on (zeros before it), then one entry per target.
    pub(crate) rows: Vec<f64>,
    /// The distance between rows: a whole number of vector registers.
    pub(crate) stride: usize,
}

impl NormalEquations {
    /// `product(i, j)`, for i ≤ j, is the weighted inner product of two columns of the data.
    pub(crate) fn new(
        features: usize,
        targets: usize,
        observations: u64,
        product: impl Fn(usize, usize) -> f64,
    ) -> Result<Self, Error> {
        let scaling = Scaling::new(features, |feature| product(feature, feature))?;
        let target_squares = (features..features + targets).map(|j| product(j, j)).collect();
        let size = scaling.size();
        let stride = (size + targets).next_multiple_of(8);
        let mut rows = vec![0.0; size * stride];
        for (index, row) in rows.chunks_exact_mut(stride).enumerate() {
            let (i, factor) = (scaling.active[index], scaling.factors[index]);
            let later = scaling.active[index..].iter().zip(&scaling.factors[index..]);
            for (entry, (&j, other_factor)) in row[index..].iter_mut().zip(later) {
                *entry = product(i, j) * factor * other_factor;
            }
            for (target, entry) in row[size..size + targets].iter_mut().enumerate() {
                *entry = product(i, features + target) * factor;
            }
        }
        Ok(Self { scaling, observations, target_squares, rows, stride })
    }
}

/// `values += factor * other`.
#[inline(always)]
pub(crate) fn add_multiple(values: &mut [f64], factor: f64, other: &[f64]) {
    for (value, other) in values.iter_mut().zip(other) {
        *value += factor * other;
    }
}
