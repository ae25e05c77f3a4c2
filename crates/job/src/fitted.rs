//! The result of fitting anything to market data.

use std::fmt;

use crate::Document;
use crate::error::Result;

/// What one kind of fit found, in each form that is asked of it.
pub(crate) trait Findings: Send + Sync {
    fn warnings(&self) -> &[String];
    fn json(&self) -> serde_json::Value;
    fn text(&self) -> String;
    fn sections(&self) -> Document;
    fn plot(&self) -> Result<Document>;
}

/// What was fitted to market data, and how well. It displays as the program's report.
pub struct Fitted(Box<dyn Findings>);

impl Fitted {
    pub(crate) fn new(findings: impl Findings + 'static) -> Self {
        Self(Box::new(findings))
    }

    /// Doubts about the data and the fit.
    pub fn warnings(&self) -> &[String] {
        self.0.warnings()
    }

    /// What the program prints with `--json`.
    pub fn to_json(&self) -> serde_json::Value {
        self.0.json()
    }

    /// The sections of a TOML job file that hold the fit, with every digit.
    pub fn sections(&self) -> Document {
        self.0.sections()
    }

    /// The fit beside the market, as SVG.
    ///
    /// # Errors
    /// If there is nothing to draw.
    pub fn plot(&self) -> Result<Document> {
        self.0.plot()
    }
}

impl fmt::Display for Fitted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0.text())
    }
}

impl fmt::Debug for Fitted {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_tuple("Fitted").field(&self.to_json()).finish()
    }
}
