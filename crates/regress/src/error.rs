//! What can go wrong, and the checks that several modules share.

use crate::MAX_FEATURES;

/// Why a basis or a fit was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size is zero or beyond its limit.
    #[error("{key} is {value}; it must be from 1 to {limit}")]
    Size {
        /// The size's name.
        key: &'static str,
        /// The size given.
        value: usize,
        /// The largest size allowed.
        limit: usize,
    },
    /// A complete polynomial would have more than [`MAX_FEATURES`] terms.
    #[error(
        "degree {degree} in {variables} variable(s) gives too many features; \
         at most {MAX_FEATURES} are allowed"
    )]
    TooManyTerms {
        /// The number of variables given.
        variables: usize,
        /// The degree given.
        degree: usize,
    },
    /// A number of columns or rows disagrees with the problem or with the rest of its block.
    #[error("the number of {key} is {value}; it must be {expected}")]
    Shape {
        /// What was counted.
        key: &'static str,
        /// The count given.
        value: usize,
        /// The count required.
        expected: usize,
    },
    /// A feature or target is NaN or infinite in a row of positive weight.
    #[error("{key} {column} is {value} in row {row} of its block; it must be finite")]
    NotFinite {
        /// `"feature"` or `"target"`.
        key: &'static str,
        /// The index of the feature or target.
        column: usize,
        /// The row within the block.
        row: usize,
        /// The value given.
        value: f64,
    },
    /// A weight is negative, NaN or infinite.
    #[error("the weight is {value} in row {row} of its block; it must be finite and at least 0")]
    Weight {
        /// The row within the block.
        row: usize,
        /// The weight given.
        value: f64,
    },
    /// A ridge penalty is negative, NaN or infinite.
    #[error("penalty is {value}; it must be finite and at least 0")]
    Penalty {
        /// The penalty given.
        value: f64,
    },
    /// The data is finite, but its sums of squares or its coefficients are not.
    #[error("the regression overflowed; weighted features and targets must stay below about 1e150")]
    Overflow,
    /// Problems with different reductions were merged.
    #[error("only problems with the same reduction can be merged")]
    MixedReductions,
    /// The singular value decomposition did not converge.
    #[error("the singular value decomposition did not converge")]
    NoConvergence,
}

pub(crate) fn check_size(key: &'static str, value: usize, limit: usize) -> Result<(), Error> {
    if (1..=limit).contains(&value) { Ok(()) } else { Err(Error::Size { key, value, limit }) }
}

pub(crate) fn check_shape(key: &'static str, value: usize, expected: usize) -> Result<(), Error> {
    if value == expected { Ok(()) } else { Err(Error::Shape { key, value, expected }) }
}
