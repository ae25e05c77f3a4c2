//! Where a book's lines go, each one whole or not at all.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::output::{self, Destination};

pub(crate) enum Sink {
    StandardOutput,
    File { file: File, path: PathBuf, length: u64 },
}

impl Sink {
    pub(crate) fn open(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let Some(path) = path.filter(|path| *path != Path::new("-")) else {
            return output::check_standard_output(inputs).map(|()| Self::StandardOutput);
        };
        let file = File::create(Destination::new(path, inputs)?.path())
            .map_err(|error| Error::input(format!("cannot write {}: {error}", path.display())))?;
        Ok(Self::File { file, path: path.to_owned(), length: 0 })
    }

    /// One unbuffered write, so that a run that is killed ends on a whole line.
    pub(crate) fn write(&mut self, line: &str) -> Result<()> {
        let Self::File { file, path, length } = self else { return output::print(line) };
        match file.write_all(line.as_bytes()) {
            Ok(()) => *length += line.len() as u64,
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => return Err(error.into()),
            Err(error) => {
                // A full disk may have taken part of the line.
                let _ = file.set_len(*length);
                return Err(Error::failure(format!("cannot write {}: {error}", path.display())));
            }
        }
        Ok(())
    }
}
