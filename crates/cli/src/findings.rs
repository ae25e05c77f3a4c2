//! Where the result of a fit goes.

use std::path::{Path, PathBuf};

use clap::Args;
use snell_job::Fitted;

use crate::error::{Error, Result};
use crate::output::{self, Destination};

#[derive(Args)]
pub(crate) struct Findings {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Write what was fitted as sections of a TOML job file
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Draw the fit beside the market
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

pub(crate) struct Outputs {
    json: bool,
    out: Option<Destination>,
    plot: Option<Destination>,
}

impl Findings {
    /// Refuses, before the work, files that would replace one of the `inputs` or each other.
    pub(crate) fn outputs(&self, inputs: &[&Path]) -> Result<Outputs> {
        output::check_standard_output(inputs)?;
        let destination =
            |path: Option<&Path>| path.map(|p| Destination::new(p, inputs)).transpose();
        let (out, plot) = (destination(self.out.as_deref())?, destination(self.plot.as_deref())?);
        if out.is_some() && out == plot {
            return Err(Error::input("--out and --plot name the same file"));
        }
        Ok(Outputs { json: self.json, out, plot })
    }
}

impl Outputs {
    /// Writes the files, and prints the warnings and the report.
    pub(crate) fn write(self, fitted: &Fitted) -> Result<()> {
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
        if !self.json {
            return output::print(&fitted.to_string());
        }
        let mut report = fitted.to_json();
        report["warnings"] = warnings.into();
        output::print(&format!("{report:#}\n"))
    }
}
