//! Where a book's lines go, each one whole or not at all.

use std::path::Path;

use crate::error::Result;
use crate::output::{self, Destination, Draft};

pub(crate) enum Sink {
    StandardOutput,
    File(Draft),
}

impl Sink {
    pub(crate) fn open(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        match path.filter(|path| *path != Path::new("-")) {
            Some(path) => Destination::new(path, inputs)?.draft().map(Self::File),
            None => output::check_standard_output(inputs).map(|()| Self::StandardOutput),
        }
    }

    /// One unbuffered write, so that a run that is killed ends on a whole line.
    pub(crate) fn write(&mut self, line: &str) -> Result<()> {
        match self {
            Self::StandardOutput => output::print(line),
            Self::File(draft) => draft.write(line.as_bytes()),
        }
    }

    /// Puts the file in its place. Results that are all errors never replace an earlier file.
    pub(crate) fn finish(self, has_results: bool) -> Result<()> {
        match self {
            Self::File(draft) if has_results || !draft.replaces() => draft.finish(),
            Self::File(_) => {
                output::warn("no row has a result, so the earlier output file is kept");
                Ok(())
            }
            Self::StandardOutput => Ok(()),
        }
    }
}
