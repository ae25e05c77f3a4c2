#![doc = include_str!("../README.md")]

mod basket;
mod black_scholes;
mod block;
mod correlation;
mod curve;
mod error;
mod gaussian_bonds;
mod gaussian_rates;
mod heston;
mod hull_white;
mod levy;
mod local_volatility;
mod market;
mod model;
mod quotes;
mod ruin;
mod string;
mod supplied;
#[doc(hidden)] // Serves the contracts and the engines.
pub mod time;
mod vanilla;
mod vasicek;

pub use basket::{Basket, Constituent};
pub use black_scholes::BlackScholes;
pub use block::Block;
pub use correlation::Correlation;
pub use curve::Curve;
pub use error::Error;
#[doc(hidden)] // Serves the other crates' errors.
pub use error::compact;
#[doc(hidden)] // Serves the hedges and the greeks of rate contracts.
pub use gaussian_rates::GaussianRates;
pub use heston::{Bates, Heston, HestonParameters, HestonScheme, LognormalJumps, ShortRate};
pub use hull_white::{HullWhite, HullWhiteFactor};
pub use levy::ExponentialLevy;
pub use local_volatility::{LocalVariance, LocalVolatility};
pub use market::Market;
pub use model::{Bridge, Diffusion, European, Input, Model, Transition};
pub use num_complex::Complex64;
pub use quotes::Quotes;
pub use ruin::JumpToRuin;
pub use snell_fourier::Side;
pub use string::StringModel;
pub use supplied::SuppliedPaths;
pub use vanilla::Vanilla;
pub use vasicek::{Vasicek, VasicekFactor};

/// The most assets a market may hold.
pub const MAX_ASSETS: usize = 500;
/// The latest time accepted anywhere, in years.
pub const MAX_YEARS: f64 = 200.0;
/// The largest price, strike or notional accepted; the smallest is its reciprocal.
pub const MAX_AMOUNT: f64 = 1e30;
