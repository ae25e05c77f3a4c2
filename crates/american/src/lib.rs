#![doc = include_str!("../README.md")]

mod adaptive;
mod auto;
mod boundary;
mod cohort;
mod correction;
mod dual;
mod error;
mod extrapolation;
mod fitted;
mod fourier;
mod greeks;
mod grid;
mod induction;
mod lattice;
mod lower;
mod lsis;
mod lsm;
mod matching;
mod mesh;
mod numerical;
mod paths;
mod policy;
mod problem;
mod regressors;
mod replication;
mod sampling;
mod shift;
mod symmetry;
mod timeline;
mod valuation;
mod variants;
mod walker;
mod workspace;

pub use auto::Auto;
pub use boundary::Boundary;
pub use correction::Correction;
pub use dual::Dual;
pub use error::Error;
pub use fitted::Control;
pub use fourier::Fourier;
pub use greeks::Greeks;
pub use lattice::{Implied, Lattice};
pub use lsis::Lsis;
pub use lsm::Lsm;
pub use mesh::Mesh;
pub use policy::Policy;
pub use problem::{Problem, Progress};
pub use regressors::Features;
pub use sampling::Sampling;
pub use shift::Shift;
pub use snell_qmc::Estimate;
pub use valuation::{IntervalKind, Round, Valuation};
pub use variants::Stopping;

/// The most paths that a method may be asked for.
pub const MAX_PATHS: usize = 1_000_000_000;
