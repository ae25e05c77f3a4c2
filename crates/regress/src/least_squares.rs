//! The public accumulator: checks each block and hands it to a reduction.

use snell_simd::vectorised;

use crate::error::{check_shape, check_size};
use crate::gram::{Gram, MAX_POWERS, Powers};
use crate::orthogonal::Triangle;
use crate::system::{Block, NormalEquations};
use crate::{Error, Fit, MAX_FEATURES, MAX_TARGETS, cholesky, svd};

/// How observations are reduced to a small matrix.
///
/// Condition numbers here are those of the weighted features, each scaled to unit length.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reduction {
    /// Keeps the triangular factor of a Householder QR decomposition. Resolves condition numbers
    /// up to about 1e12.
    Orthogonal,
    /// Keeps X′WX and X′Wy. Several times faster, but it squares the condition number, so
    /// directions beyond about 1e6 count as collinear and are left out of the fit.
    Gram,
}

/// A weighted least-squares problem, accumulated block by block.
///
/// For each target y it minimises Σ wᵢ (yᵢ − Σ βⱼ xᵢⱼ)². The same calls in the same order give the
/// same bits, whichever threads make them.
///
/// # Range
///
/// Values, times the square root of their weight, must stay below about 1e150. A feature whose
/// values are all below about 1e-130 may count as zero.
#[derive(Clone, Debug)]
pub struct LeastSquares {
    features: usize,
    targets: usize,
    sums: Sums,
    observations: u64,
    /// The longest chain of updates behind any sum, which bounds its rounding error.
    updates: u64,
    /// The error that left `sums` non-finite.
    spoiled: Option<Error>,
}

#[derive(Clone, Debug)]
enum Sums {
    Orthogonal(Triangle),
    Gram(Gram),
}

impl LeastSquares {
    /// An empty problem with `features` regressors and `targets` right-hand sides.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] if a count is 0, or above [`MAX_FEATURES`] or [`MAX_TARGETS`].
    pub fn new(features: usize, targets: usize, reduction: Reduction) -> Result<Self, Error> {
        check_size("features", features, MAX_FEATURES)?;
        check_size("targets", targets, MAX_TARGETS)?;
        let sums = match reduction {
            Reduction::Orthogonal => Sums::Orthogonal(Triangle::new(features, targets)),
            Reduction::Gram => Sums::Gram(Gram::new(features, targets)),
        };
        Ok(Self { features, targets, sums, observations: 0, updates: 0, spoiled: None })
    }

    /// Adds a block of observations. Each slice is one column over the block's rows.
    ///
    /// Weights default to 1. A weight of 0 drops its row, whatever the row holds. Blocks of a few
    /// hundred rows or more run at full speed. Working memory is allocated once per thread.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] and [`Error::Weight`] leave the problem unchanged. [`Error::NotFinite`] and
    /// [`Error::Overflow`] spoil it: it returns the same error until it is [cleared](Self::clear).
    pub fn add(
        &mut self,
        features: &[&[f64]],
        targets: &[&[f64]],
        weights: Option<&[f64]>,
    ) -> Result<(), Error> {
        self.check_unspoiled()?;
        check_shape("features", features.len(), self.features)?;
        check_shape("targets", targets.len(), self.targets)?;
        let rows = features[0].len();
        features.iter().try_for_each(|x| check_shape("rows in a feature", x.len(), rows))?;
        targets.iter().try_for_each(|y| check_shape("rows in a target", y.len(), rows))?;
        check_shape("weights", weights.map_or(rows, <[f64]>::len), rows)?;
        let kept = weights.map_or(Ok(rows as u64), count_positive)?;
        if kept == 0 {
            return Ok(());
        }

        let block = Block { features, targets, weights, rows };
        let updates = match &mut self.sums {
            Sums::Orthogonal(triangle) => triangle.add(&block),
            Sums::Gram(gram) => gram.add(&block),
        };
        self.updates = self.updates.saturating_add(updates as u64);
        self.observations = self.observations.saturating_add(kept);
        // Bad data shows in the sums, so good data is never scanned for it.
        if !self.is_finite() {
            self.spoiled = Some(find_non_finite(&block).unwrap_or(Error::Overflow));
        }
        self.check_unspoiled()
    }

    /// Adds a block whose features are 1, z, z², … for z = `slope` × (`variable` − `origin`).
    /// Rows in which z is not positive are dropped, as those out of the money are from an option's
    /// regression. It is several times as fast as writing the features and weights for
    /// [`add`](Self::add).
    ///
    /// # Errors
    ///
    /// [`Error::Size`] or [`Error::Shape`] unless there are at most five features and one target,
    /// [`Error::MixedReductions`] unless the reduction is [`Reduction::Gram`], and
    /// [`Error::Overflow`], which spoils the problem, if a row that is kept is not finite.
    #[doc(hidden)] // A kernel for the engines, whose form follows their needs.
    pub fn add_powers(
        &mut self,
        variable: &[f64],
        origin: f64,
        slope: f64,
        target: &[f64],
    ) -> Result<(), Error> {
        self.add_power_rows(Powers { variable, origin, slope, damping: None, target })
    }

    /// As [`add_powers`](Self::add_powers), with the features 1, w, w·z, w·z², … for the `damping` w.
    #[doc(hidden)]
    pub fn add_damped_powers(
        &mut self,
        variable: &[f64],
        [origin, slope]: [f64; 2],
        damping: &[f64],
        target: &[f64],
    ) -> Result<(), Error> {
        check_shape("rows in a feature", damping.len(), variable.len())?;
        self.add_power_rows(Powers { variable, origin, slope, damping: Some(damping), target })
    }

    fn add_power_rows(&mut self, rows: Powers<'_>) -> Result<(), Error> {
        self.check_unspoiled()?;
        check_size("features", self.features, MAX_POWERS)?;
        check_shape("targets", 1, self.targets)?;
        check_shape("rows in a target", rows.target.len(), rows.variable.len())?;
        let Sums::Gram(gram) = &mut self.sums else { return Err(Error::MixedReductions) };
        self.observations += gram.add_powers(rows);
        self.updates += 1 + rows.variable.len() as u64 / 1024;
        if !self.is_finite() {
            self.spoiled = Some(Error::Overflow);
        }
        self.check_unspoiled()
    }

    /// Adds all the observations of `other`. Merge in a fixed order to get fixed bits.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] or [`Error::MixedReductions`] if the problems were created differently,
    /// [`Error::Overflow`], or the error that spoiled either of them.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        self.check_unspoiled()?;
        other.check_unspoiled()?;
        check_shape("features", other.features, self.features)?;
        check_shape("targets", other.targets, self.targets)?;
        match (&mut self.sums, &other.sums) {
            (Sums::Orthogonal(ours), Sums::Orthogonal(theirs)) => ours.merge(theirs),
            (Sums::Gram(ours), Sums::Gram(theirs)) => ours.merge(theirs),
            _ => return Err(Error::MixedReductions),
        }
        if other.observations > 0 {
            self.updates = self.updates.max(other.updates).saturating_add(1);
            self.observations = self.observations.saturating_add(other.observations);
        }
        if !self.is_finite() {
            self.spoiled = Some(Error::Overflow);
        }
        self.check_unspoiled()
    }

    /// Forgets every observation, and keeps the memory.
    pub fn clear(&mut self) {
        match &mut self.sums {
            Sums::Orthogonal(triangle) => triangle.clear(),
            Sums::Gram(gram) => gram.clear(),
        }
        (self.observations, self.updates, self.spoiled) = (0, 0, None);
    }

    /// The number of rows added with a positive weight.
    pub fn observations(&self) -> u64 {
        self.observations
    }

    /// Whether the normal equations clearly resolve every feature that is not zero. If so,
    /// [`Reduction::Gram`] gives the same fitted values as [`Reduction::Orthogonal`].
    #[doc(hidden)]
    pub fn is_well_conditioned(&self) -> bool {
        let solve = |equations| cholesky::solve_if_well_conditioned(&equations, self.rounding());
        matches!(self.normal_equations().map(solve), Ok(Some(Ok(_))))
    }

    /// The least-squares fit, by singular value decomposition (West 2012, appendix A).
    ///
    /// The rank is judged with each feature scaled to unit length, so it does not depend on units.
    /// Singular values within the rounding error of the sums count as zero. A Gram matrix that is
    /// clearly of full rank, zero columns aside, takes a Cholesky short-cut to the same answer.
    ///
    /// Where many coefficient vectors fit equally well, the result is the one of least Euclidean
    /// norm; with no observations that is zero. There is one exception. If the features differ so
    /// much in size that rounding error blurs that vector, the fitted values come first: they
    /// stay right, and the norm may not be the least.
    ///
    /// # Errors
    ///
    /// [`Error::Overflow`], [`Error::NoConvergence`], or the error that spoiled the problem.
    pub fn solve(&self) -> Result<Fit, Error> {
        self.check_unspoiled()?;
        match &self.sums {
            Sums::Orthogonal(triangle) => {
                svd::solve_triangle(triangle, self.observations, self.rounding())
            }
            Sums::Gram(_) => {
                let equations = self.normal_equations()?;
                cholesky::solve_if_well_conditioned(&equations, self.rounding())
                    .unwrap_or_else(|| svd::solve_normal(&equations, self.rounding()))
            }
        }
    }

    /// The ridge fit, which also penalises each coefficient by `penalty` × βⱼ² × Σ wᵢ xᵢⱼ².
    ///
    /// The penalty is relative to each feature's own sum of squares, so it has no units, and it
    /// biases coefficients towards zero. A value such as 1e-9 steadies collinear features and
    /// barely moves the rest. The solve is always by Cholesky, so rank deficiency does not slow it.
    /// Zero columns get the coefficient 0. A penalty too small to outweigh the rounding error of
    /// the sums (1e-14 or more) is raised until it does.
    ///
    /// # Errors
    ///
    /// [`Error::Penalty`], [`Error::Overflow`], or the error that spoiled the problem.
    pub fn solve_ridge(&self, penalty: f64) -> Result<Fit, Error> {
        if !(penalty >= 0.0 && penalty.is_finite()) {
            return Err(Error::Penalty { value: penalty });
        }
        self.check_unspoiled()?;
        cholesky::solve_ridge(&self.normal_equations()?, penalty.max(self.rounding()))
    }

    fn normal_equations(&self) -> Result<NormalEquations, Error> {
        let (features, targets, observations) = (self.features, self.targets, self.observations);
        match &self.sums {
            Sums::Orthogonal(triangle) => {
                NormalEquations::new(features, targets, observations, |i, j| triangle.product(i, j))
            }
            Sums::Gram(gram) => {
                NormalEquations::new(features, targets, observations, |i, j| gram.product(i, j))
            }
        }
    }

    /// The relative error of the sums. It is linear in the updates, because adding nearly equal
    /// terms (constant features) rounds the same way each time. The fixed part covers the sums
    /// within a strip.
    fn rounding(&self) -> f64 {
        f64::EPSILON * (64.0 + self.updates as f64 / 4.0)
    }

    fn is_finite(&self) -> bool {
        match &self.sums {
            Sums::Orthogonal(triangle) => triangle.is_finite(),
            Sums::Gram(gram) => gram.is_finite(),
        }
    }

    fn check_unspoiled(&self) -> Result<(), Error> {
        self.spoiled.clone().map_or(Ok(()), Err)
    }
}

/// Checks the weights and counts the positive ones.
fn count_positive(weights: &[f64]) -> Result<u64, Error> {
    // As integers, negative numbers and NaN lie above infinity, and the loop vectorises.
    let (largest, positive) = vectorised(
        #[inline(always)]
        || {
            let (mut largest, mut positive) = (0, 0_u64);
            for weight in weights {
                largest = weight.to_bits().max(largest);
                positive = positive.wrapping_add(u64::from(*weight > 0.0));
            }
            (largest, positive)
        },
    );
    // The second look lets −0 through.
    if largest >= f64::INFINITY.to_bits()
        && let Some(row) = weights.iter().position(|weight| !(0.0..f64::INFINITY).contains(weight))
    {
        return Err(Error::Weight { row, value: weights[row] });
    }
    Ok(positive)
}

#[cold]
fn find_non_finite(block: &Block<'_>) -> Option<Error> {
    let is_kept = |row: usize| block.weights.is_none_or(|weights| weights[row] > 0.0);
    [("feature", block.features), ("target", block.targets)].into_iter().find_map(|(key, group)| {
        group.iter().enumerate().find_map(|(column, values)| {
            let row = (0..block.rows).find(|&row| is_kept(row) && !values[row].is_finite())?;
            Some(Error::NotFinite { key, column, row, value: values[row] })
        })
    })
}
