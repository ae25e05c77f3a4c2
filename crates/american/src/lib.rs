#![doc = include_str!("../README.md")]

// Each layer imports only from those above it, which a test checks. The blank lines keep the order.
mod problem;

mod simulate;

mod policy;

mod result;

mod basis;

mod fit;

mod bounds;

mod ladder;

mod importance;

mod certify;

mod greeks;

mod methods;

mod future;

pub use basis::control::Control;
pub use basis::features::Features;
pub use bounds::dual::Dual;
pub use fit::settings::Correction;
#[doc(hidden)]
pub use future::{scenarios::Scenarios, values::FutureValues, values::Position};
pub use importance::shift::Shift;
pub use methods::auto::Auto;
pub use methods::boundary::Boundary;
pub use methods::fourier::Fourier;
pub use methods::lattice::{Implied, Lattice};
pub use methods::lsis::Lsis;
pub use methods::lsm::Lsm;
pub use methods::lsm_variants::Stopping;
pub use methods::mesh::Mesh;
pub use policy::Policy;
pub use problem::error::Error;
#[doc(hidden)]
pub use problem::stage::Stage;
pub use problem::{MAX_PATHS, Problem, Progress};
pub use result::ending::{Cause, Ending};
pub use result::greeks::{GreekEstimator, Greeks};
pub use result::step_bias::StepBias;
pub use result::valuation::{IntervalKind, Round, Valuation};
pub use simulate::sampling::Sampling;
pub use snell_qmc::Estimate;
