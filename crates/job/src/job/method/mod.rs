//! The `[method]` section.

mod auto;
pub(crate) mod boundary;
mod deterministic;
mod lsis;
mod lsm;
mod mesh;

use snell::prelude::{Problem, Valuation};

use super::{Kind, Section};
use crate::error::Result;

/// A method with its settings.
pub(super) type Pricer =
    Box<dyn Fn(&Problem) -> std::result::Result<Valuation, snell::american::Error> + Send + Sync>;

type Read = fn(method: &Section, seed: u64) -> Result<Pricer>;

pub(super) const COMMON_KEYS: &[&str] = &["seed"];

pub(super) const KINDS: &[Kind<Read>] = &[
    // The default comes first.
    auto::KIND,
    lsm::LSM,
    lsm::REGRESSION,
    mesh::KIND,
    lsis::KIND,
    deterministic::LATTICE,
    deterministic::FOURIER,
];
