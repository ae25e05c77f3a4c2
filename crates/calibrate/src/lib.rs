#![doc = include_str!("../README.md")]

mod black;
mod bootstrap;
mod coordinates;
mod distance;
mod entropy;
mod error;
mod fit;
mod kernel;
mod matching;
mod moments;
mod morozov;
mod parameters;
mod parity;
mod prior;
mod quadrature;
mod search;
mod smile;

pub use black::{black_price, implied_volatility};
pub use bootstrap::{BlockBootstrap, log_returns};
pub use distance::Distance;
pub use entropy::relative_entropy;
pub use error::Error;
pub use fit::{Calibration, Fit};
pub use kernel::KernelDensity;
pub use moments::Moments;
pub use morozov::{Outcome, Regularised};
pub use parameters::{Family, Parameters};
pub use parity::Parity;
pub use prior::Prior;
pub use smile::Smile;
pub use snell_models::Side;
