#![doc = include_str!("../README.md")]

mod accuracy;
mod bermudan;
mod cos;
mod error;
mod induction;
mod lewis;
mod prices;
mod range;
mod series;
mod side;

pub use bermudan::{Price, Step};
pub use cos::Cos;
pub use error::Error;
pub use lewis::Lewis;
pub use num_complex::Complex64;
pub use prices::Prices;
pub use side::Side;

/// The function u ↦ E[exp(iuX)] of a log return X; any such closure will do.
///
/// X is ln(S / forward), so that E[exp(X)] = 1. Where the asset can be ruined, the expectation is
/// over the surviving paths, and the value at zero is the probability of survival.
pub type Characteristic<'a> = dyn Fn(Complex64) -> Complex64 + 'a;
