//! The `[method]` section.

mod auto;
pub(crate) mod boundary;
mod deterministic;
mod lsis;
mod lsm;
mod mesh;

use snell::prelude::{Problem, Valuation};

use super::{Context, Field, Kind, Section, Value};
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

/// The method of a `job`, which has been read once already, with a `share` of any tolerance.
pub(super) fn with_tolerance_share(
    kind: &Kind<Read>,
    job: &Value,
    share: f64,
    seed: u64,
) -> Result<Pricer> {
    let (context, mut keys) =
        (Context::default(), job.at("method").cloned().unwrap_or(Value::Null));
    let given = Field::new("method".into(), &keys, &context).section()?;
    if let Some(tolerance) = given.optional("tolerance", Field::number)? {
        keys.set("tolerance", Value::Float(share * tolerance))?;
    }
    (kind.read)(&Field::new("method".into(), &keys, &context).section()?, seed)
}
