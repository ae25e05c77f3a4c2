//! A job's result.

mod endings;
mod picture;
pub(crate) mod report;
mod schedule;

use std::fmt;
use std::time::Instant;

use snell::prelude::Valuation;

use crate::Document;
use crate::error::Result;
use crate::job::{Job, boundary};

/// A job's result. It displays as the program's report.
#[derive(Debug)]
pub struct Priced {
    pub(crate) job: Job,
    pub(crate) valuation: Valuation,
    /// If `method.boundary` asked for it.
    pub(crate) boundary: Option<boundary::Found>,
    pub(crate) seconds: f64,
}

impl Job {
    /// Prices the job on the current rayon pool, with the same bits on any number of threads.
    ///
    /// # Errors
    /// If the method cannot price this contract under this model, or is cancelled.
    pub fn price(&self) -> Result<Priced> {
        let start = Instant::now();
        let valuation = self.value()?;
        let find = |request: &boundary::Request| {
            let found = request.find(&self.problem, self.method, &valuation, self.seed);
            found.map_err(|error| error.within("method.boundary"))
        };
        let boundary = self.boundary.as_ref().map(find).transpose()?;
        let seconds = start.elapsed().as_secs_f64();
        Ok(Priced { job: self.clone(), valuation, boundary, seconds })
    }
}

impl Priced {
    /// The price, its bounds and the rest. The warnings begin with the job's own.
    pub fn valuation(&self) -> &Valuation {
        &self.valuation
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
        picture::draw(&self.job, &self.valuation)
    }
}

impl fmt::Display for Priced {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&report::text(&self.job, self))
    }
}
