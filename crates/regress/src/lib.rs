#![doc = include_str!("../README.md")]

mod basis;
mod cholesky;
mod combine;
mod error;
mod factor;
mod fit;
mod gram;
mod least_squares;
mod orthogonal;
mod polynomials;
mod scratch;
mod svd;
mod system;

pub use basis::{Basis, CustomBasis};
pub use combine::combine;
pub use error::Error;
pub use factor::semidefinite_factor;
pub use fit::Fit;
pub use least_squares::{LeastSquares, Reduction};
pub use polynomials::{Family, Polynomials};

/// The most features that a basis or a least-squares problem may have.
pub const MAX_FEATURES: usize = 2048;

/// The most targets (right-hand sides) that a least-squares problem may have.
pub const MAX_TARGETS: usize = 1024;
