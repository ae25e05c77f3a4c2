//! The engines against exact prices, published examples and invariants.

mod asian;
mod auto;
mod boundary;
mod cases;
mod continuous;
mod coverage;
mod fourier;
mod greeks;
mod heston;
mod hull_white;
mod implied;
mod jumps;
mod lattice;
mod layers;
mod lsis;
mod lsm;
mod mesh;
mod progress;
mod rare_events;
mod rates;
mod several_assets;
mod sheets;
mod stages;
mod steering;
mod swing;
mod variants;
