//! The models against closed forms and their own laws.

mod black_scholes;
mod heston;
mod jumps;
mod rates;
mod simulate;
mod smiles;
