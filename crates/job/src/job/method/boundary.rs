//! `method.boundary`: where the method exercises, and what exercising there is worth.

use snell::prelude::{Boundary, Estimate, Lattice, Problem, Sampling, Valuation};

use crate::error::{Error, Result};
use crate::job::{Field, Section};

#[derive(Clone, Default)]
pub(crate) struct Request {
    monotone: bool,
    pricing_paths: Option<usize>,
}

#[derive(Debug)]
pub(crate) struct Found {
    pub(crate) boundary: Boundary,
    /// The value on fresh paths of exercising at it.
    pub(crate) lower: Option<Estimate>,
}

impl Request {
    pub(crate) fn read(method: &Section) -> Result<Option<Self>> {
        let Some(field) = method.get("boundary") else { return Ok(None) };
        if let Ok(wanted) = field.flag() {
            return Ok(wanted.then(Self::default));
        }
        if !field.is_table() {
            return Err(field.invalid("true, false or a table { monotone, pricing_paths }"));
        }
        field.table(&["monotone", "pricing_paths"], |table| {
            let pricing_paths = table.optional("pricing_paths", Field::count)?;
            Ok(Some(Self { monotone: table.flag("monotone")?, pricing_paths }))
        })
    }

    pub(crate) fn find(
        &self,
        problem: &Problem,
        method: &str,
        valuation: &Valuation,
        seed: u64,
    ) -> Result<Found> {
        let mut boundary = match &valuation.policy {
            Some(policy) => policy.boundary()?,
            None if method == "lattice" => Lattice::new().boundary(problem)?,
            None => return Err(Error::input("this run has no exercise policy to take it from")),
        };
        if self.monotone {
            let [(_, option)] = problem.contract().vanillas()[..] else {
                return Err(Error::input("monotone = true needs a plain call or put"));
            };
            boundary = boundary.monotone(option.side());
        }
        let value = |paths| boundary.policy(problem)?.lower_bound(paths, Sampling::Sobol, seed);
        let lower = self.pricing_paths.map(value).transpose()?.map(|fresh| fresh.price);
        Ok(Found { boundary, lower })
    }
}
