//! Where the result of a fit goes.

use std::path::Path;

use snell_job::Fitted;

use crate::error::{Error, Result};
use crate::output::{self, Destination};

pub(crate) struct Outputs {
    out: Option<Destination>,
    plot: Option<Destination>,
}

impl Outputs {
    /// Refuses, before the work, files that would replace one of the `inputs` or each other.
    pub(crate) fn new(out: Option<&Path>, plot: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        output::check_standard_output(inputs)?;
        let destination =
            |path: Option<&Path>| path.map(|p| Destination::new(p, inputs)).transpose();
        let (out, plot) = (destination(out)?, destination(plot)?);
        if out.is_some() && out == plot {
            return Err(Error::input("--out and --plot name the same file"));
        }
        Ok(Self { out, plot })
    }

    /// Writes the files, and prints the warnings and the report.
    pub(crate) fn write(self, fitted: &Fitted, json: bool) -> Result<()> {
        let sections = self.out.is_some().then(|| fitted.sections());
        let mut warnings = fitted.warnings().to_vec();
        warnings.extend(sections.iter().flat_map(|sections| sections.warnings.clone()));
        warnings.iter().for_each(output::warn);
        if let Some((out, sections)) = self.out.zip(sections) {
            out.write(sections.text.as_bytes())?;
        }
        if let Some(plot) = self.plot {
            plot.write(fitted.plot()?.text.as_bytes())?;
        }
        if !json {
            return output::print(&fitted.to_string());
        }
        let mut report = fitted.to_json();
        report["warnings"] = warnings.into();
        output::print(&format!("{report:#}\n"))
    }
}
