//! The trait that turns variables into features, and its adapter for closures.

use std::fmt;

use crate::error::{check_shape, check_size};
use crate::{Error, MAX_FEATURES};

/// A list of functions of some variables, evaluated a block of observations at a time.
pub trait Basis: Send + Sync {
    /// The number of features.
    fn len(&self) -> usize;

    /// Whether there are no features.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Overwrites `features[j][i]` with function `j` at observation `i`, whose variable `k` is
    /// `variables[k][i]`.
    ///
    /// # Errors
    ///
    /// [`Error::Shape`] if the number of variables or features is wrong, or the slices differ in
    /// length.
    fn evaluate(&self, variables: &[&[f64]], features: &mut [&mut [f64]]) -> Result<(), Error>;
}

/// A [`Basis`] made from a closure.
///
/// # Example
///
/// ```
/// use snell_regress::{Basis, CustomBasis};
///
/// let basis = CustomBasis::new(1, 2, |variables, features| {
///     features[0].fill(1.0);
///     for (payoff, spot) in features[1].iter_mut().zip(variables[0]) {
///         *payoff = (40.0 - spot).max(0.0);
///     }
/// })?;
/// let [mut one, mut payoff] = [[0.0; 2]; 2];
/// basis.evaluate(&[&[36.0, 44.0]], &mut [&mut one, &mut payoff])?;
/// assert_eq!(payoff, [4.0, 0.0]);
/// # Ok::<(), snell_regress::Error>(())
/// ```
#[derive(Clone)]
pub struct CustomBasis<F> {
    variables: usize,
    features: usize,
    fill: F,
}

impl<F: Fn(&[&[f64]], &mut [&mut [f64]]) + Send + Sync> CustomBasis<F> {
    /// A basis of `features` functions of `variables` variables. `fill` is called only with that
    /// many slices of each, all of one length, and must overwrite every feature.
    ///
    /// # Errors
    ///
    /// [`Error::Size`] if either count is 0 or above [`MAX_FEATURES`].
    pub fn new(variables: usize, features: usize, fill: F) -> Result<Self, Error> {
        check_size("variables", variables, MAX_FEATURES)?;
        check_size("features", features, MAX_FEATURES)?;
        Ok(Self { variables, features, fill })
    }
}

impl<F: Fn(&[&[f64]], &mut [&mut [f64]]) + Send + Sync> Basis for CustomBasis<F> {
    fn len(&self) -> usize {
        self.features
    }

    fn evaluate(&self, variables: &[&[f64]], features: &mut [&mut [f64]]) -> Result<(), Error> {
        check_block(variables, self.variables, features, self.features)?;
        (self.fill)(variables, features);
        Ok(())
    }
}

impl<F> fmt::Debug for CustomBasis<F> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("CustomBasis")
            .field("variables", &self.variables)
            .field("features", &self.features)
            .finish_non_exhaustive()
    }
}

/// Checks the arguments of [`Basis::evaluate`].
pub(crate) fn check_block(
    variables: &[&[f64]],
    variable_count: usize,
    features: &[&mut [f64]],
    feature_count: usize,
) -> Result<(), Error> {
    check_shape("variables", variables.len(), variable_count)?;
    check_shape("features", features.len(), feature_count)?;
    let rows = variables.first().map_or(0, |variable| variable.len());
    variables
        .iter()
        .try_for_each(|column| check_shape("rows in a variable", column.len(), rows))?;
    features.iter().try_for_each(|column| check_shape("rows in a feature", column.len(), rows))
}
