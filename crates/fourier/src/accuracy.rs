//! The settings that the pricers share.

use crate::Error;
use crate::error::require;

/// What a caller asks of a sum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Accuracy {
    pub(crate) tolerance: f64,
    pub(crate) max_terms: usize,
}

impl Default for Accuracy {
    fn default() -> Self {
        Self { tolerance: 1e-8, max_terms: 1 << 18 }
    }
}

impl Accuracy {
    pub(crate) fn validate(self) -> Result<(), Error> {
        let Self { tolerance, max_terms } = self;
        require((1e-12..=1e-2).contains(&tolerance), "tolerance", tolerance, "from 1e-12 to 0.01")?;
        require(
            (256..=1 << 22).contains(&max_terms),
            "max_terms",
            max_terms as f64,
            "from 256 to 4194304",
        )
    }
}

/// The setters of a pricer that has the field `accuracy`.
macro_rules! setters {
    () => {
        /// The error to aim for, as a share of the strike: from 1e-12 to 0.01.
        #[must_use]
        pub fn tolerance(mut self, tolerance: f64) -> Self {
            self.accuracy.tolerance = tolerance;
            self
        }

        /// The number of terms at which to give up on the tolerance: from 256 to 2²².
        #[must_use]
        pub fn max_terms(mut self, max_terms: usize) -> Self {
            self.accuracy.max_terms = max_terms;
            self
        }
    };
}
pub(crate) use setters;
