//! A job's result.

mod endings;
mod exposure;
mod picture;
pub(crate) mod report;
mod schedule;

use std::fmt;
use std::time::Instant;

use snell::exposure::Profile;
use snell::prelude::Valuation;

use crate::Document;
use crate::error::Result;
use crate::job::{Job, boundary, netting};

/// A job's result. It displays as the program's report.
#[derive(Debug)]
pub struct Priced {
    pub(crate) job: Job,
    pub(crate) valuation: Valuation,
    /// If `method.boundary` asked for it.
    pub(crate) boundary: Option<boundary::Found>,
    /// If the job has an `exposure` section.
    pub(crate) exposure: Option<netting::Found>,
    pub(crate) seconds: f64,
}

impl Job {
    /// Prices the job on the current rayon pool, with the same bits on any number of threads.
    ///
    /// # Errors
    /// If the method cannot price this contract under this model, or is cancelled.
    pub fn price(&self) -> Result<Priced> {
        let start = Instant::now();
        let mut valuation = self.value()?;
        let exposure = self.exposure()?;
        valuation.warnings.extend(exposure.iter().flat_map(|found| found.profile.warnings.clone()));
        let find = |request: &boundary::Request| {
            let found = request.find(&self.problem, self.method, &valuation, self.seed);
            found.map_err(|error| error.within("method.boundary"))
        };
        let boundary = self.boundary.as_ref().map(find).transpose()?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Priced { job: self.clone(), valuation, boundary, exposure, seconds })
    }
}

impl Priced {
    /// The price, its bounds and the rest. The warnings begin with the job's own.
    pub fn valuation(&self) -> &Valuation {
        &self.valuation
    }

    /// The exposure through time, if the job has an `exposure` section.
    pub fn exposure(&self) -> Option<&Profile> {
        self.exposure.as_ref().map(|found| &found.profile)
    }

    /// What the program prints with `--json`.
    pub fn to_json(&self) -> serde_json::Value {
        report::json(&self.job, self)
    }

    /// The exercise boundary, the exercise probabilities and the bounds closing in, as SVG.
    ///
    /// # Errors
    /// If the method gives none of them.
    pub fn plot(&self) -> Result<Document> {
        picture::draw(&self.job, &self.valuation, self.exposure.as_ref().map(exposure::chart))
    }
}

impl fmt::Display for Priced {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&report::text(&self.job, self))
    }
}
