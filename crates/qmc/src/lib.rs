#![doc = include_str!("../README.md")]

mod box_muller;
mod bridge;
mod bridge_order;
mod error;
mod key;
mod normal;
mod sobol;
mod statistics;
mod stream;
mod student;
mod twister;

pub use bridge::BrownianBridge;
pub use bridge_order::{BridgeOrder, Split};
pub use error::Error;
pub use normal::{inverse_normal, mirror};
pub use rand_core;
pub use sobol::Sobol;
pub use statistics::{Covariance, Estimate, Statistics};
pub use stream::Stream;
pub use student::student_quantile;
