//! Text that is meant for a file.

/// The contents of a file, such as a plot.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Document {
    /// The whole file.
    pub text: String,
    /// What it lacks, or had to assume.
    pub warnings: Vec<String>,
}

impl Document {
    pub(crate) fn new(text: String) -> Self {
        Self { text, warnings: Vec::new() }
    }
}
