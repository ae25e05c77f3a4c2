#![doc = include_str!("../README.md")]

mod bessel;
mod brownian;
mod error;
mod merton;
mod nig;
mod process;
mod variance_gamma;

pub use brownian::BrownianMotion;
pub use error::Error;
pub use merton::Merton;
pub use nig::Nig;
pub use num_complex::Complex64;
pub use process::LevyProcess;
pub use variance_gamma::VarianceGamma;
