#![doc = include_str!("../README.md")]

mod block;
mod error;
mod functions;
mod outcome;
mod payoff_rule;
mod policy;
mod rule;
mod simulation;

pub use error::Error;
pub use outcome::Outcome;
pub use policy::Policy;
pub use simulation::Simulation;
pub use snell_qmc::Estimate;
