#![doc = include_str!("../README.md")]

mod axes;
mod cluster;
mod error;
mod family;
mod gaussian;
mod integrand;
mod least_squares;
mod lsis;
mod pilot;
mod saddle;
mod sampler;
mod trial;

pub use error::Error;
pub use family::{Drift, DriftWidth, Family, Knots, Mixture};
pub use integrand::Integrand;
pub use lsis::{Fallback, Fit, Lsis, Objective};
pub use saddle::saddle_point;
#[doc(hidden)] // Serves the engines.
pub use saddle::saddle_points;
pub use sampler::{Run, Sampler};
pub use trial::Trial;

/// Keys that keep the pilot's random numbers apart from the main run's.
mod purpose {
    pub(crate) const MAIN: u64 = 0x4c53_4953_0000;
    /// The first of the pilot's rounds; each later one adds one.
    pub(crate) const PILOT: u64 = MAIN + 1;
}
