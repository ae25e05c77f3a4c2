//! Standard output, standard error and output files.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use crate::error::{Error, Result};

/// Writes `text` as it is to standard output.
pub(crate) fn print(text: &str) -> Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(text.as_bytes())?;
    Ok(stdout.flush()?)
}

pub(crate) fn warn(message: impl Display) {
    report("warning", message);
}

pub(crate) fn report(level: &str, message: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = io::stderr().write_all(format!("{level}: {message}\n").as_bytes());
}

/// A place for an output file. Make it before the work, so that a bad path fails at once.
#[derive(Debug, PartialEq)]
pub(crate) struct Destination {
    path: PathBuf,
}

impl Destination {
    /// Refuses a path that leads to one of `inputs` (`-` is standard input), by any name or link.
    pub(crate) fn new(path: &Path, inputs: &[&Path]) -> Result<Self> {
        let refuse = |why: &str| Error::input(format!("cannot write {}: {why}", path.display()));
        if path.is_dir() {
            return Err(refuse("it is a folder; give a file name"));
        }
        if path.is_file() {
            if inputs.iter().any(|input| is_same_file(input, path)) {
                return Err(refuse("it is also an input; choose another name"));
            }
            // Write through a symbolic link instead of replacing the link.
            return Ok(Self { path: path.canonicalize().unwrap_or_else(|_| path.to_owned()) });
        }
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
        match (folder.unwrap_or(Path::new(".")).canonicalize(), path.file_name()) {
            (Ok(folder), Some(name)) if folder.is_dir() => Ok(Self { path: folder.join(name) }),
            _ => Err(refuse("its folder does not exist")),
        }
    }

    /// Writes the whole file or leaves what was there.
    pub(crate) fn write(&self, contents: &[u8]) -> Result<()> {
        let mut draft = self.draft()?;
        draft.write(contents)?;
        draft.finish()
    }

    pub(crate) fn draft(&self) -> Result<Draft> {
        let fail = |error| write_error(&self.path, error);
        let path = self.path.clone();
        let existing = fs::metadata(&path).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            // A device or a named pipe must not be renamed over.
            return Ok(Draft { file: File::create(&path).map_err(fail)?, path, temporary: None });
        }
        let permissions = existing.map(|existing| existing.permissions());
        if permissions.as_ref().is_some_and(fs::Permissions::readonly) {
            return Err(fail(io::ErrorKind::PermissionDenied.into()));
        }
        // A run that was killed has left its own, perhaps under this process's number.
        let mut names =
            (std::process::id()..).map(|id| path.with_file_name(format!("snell-{id}.partial")));
        let temporary = names.find(|name| !name.exists()).unwrap_or_default();
        let file = File::create_new(&temporary).map_err(fail)?;
        let draft = Draft { file, path, temporary: Some(temporary) };
        permissions.map_or(Ok(()), |old| draft.file.set_permissions(old)).map_err(fail)?;
        Ok(draft)
    }
}

/// An output that is written beside its place, and takes that place only once it is whole.
pub(crate) struct Draft {
    file: File,
    path: PathBuf,
    temporary: Option<PathBuf>,
}

impl Draft {
    pub(crate) fn write(&mut self, contents: &[u8]) -> Result<()> {
        self.file.write_all(contents).map_err(|error| write_error(&self.path, error))
    }

    /// Whether there is an earlier file in its place.
    pub(crate) fn replaces(&self) -> bool {
        self.path.is_file()
    }

    pub(crate) fn finish(self) -> Result<()> {
        let Some(temporary) = &self.temporary else { return Ok(()) };
        let renamed = self.file.sync_all().and_then(|()| fs::rename(temporary, &self.path));
        renamed.map_err(|error| write_error(&self.path, error))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        // After a rename there is nothing to remove.
        let _ = self.temporary.as_ref().map(fs::remove_file);
    }
}

fn write_error(path: &Path, error: io::Error) -> Error {
    let message = format!("cannot write {}: {error}", path.display());
    match error.kind() {
        io::ErrorKind::BrokenPipe => Error::ClosedPipe,
        io::ErrorKind::PermissionDenied => Error::input(message),
        _ => Error::failure(message),
    }
}

/// Refuses standard output if the shell has pointed it at one of `inputs`.
pub(crate) fn check_standard_output(inputs: &[&Path]) -> Result<()> {
    let is_file = |output: &Handle| output.as_file().metadata().is_ok_and(|file| file.is_file());
    match Handle::stdout().ok().filter(is_file) {
        Some(output) if inputs.iter().any(|input| is_input(input, &output)) => {
            Err(Error::input("standard output is also an input; send it to another file"))
        }
        _ => Ok(()),
    }
}

fn is_same_file(input: &Path, output: &Path) -> bool {
    Handle::from_path(output).is_ok_and(|output| is_input(input, &output))
}

fn is_input(input: &Path, output: &Handle) -> bool {
    let input = match input.to_str() {
        Some("-") => Handle::stdin(),
        // Opening a named pipe just to look at it would block, or lose its contents.
        _ if !input.is_file() => return false,
        _ => Handle::from_path(input),
    };
    input.is_ok_and(|input| input == *output)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outputs_replace_old_outputs_but_never_inputs() {
        let folder = std::env::temp_dir().join(format!("snell-output-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let [input, link, output] = ["in.csv", "link.csv", "out.csv"].map(|name| folder.join(name));
        fs::write(&input, "input").unwrap();
        fs::hard_link(&input, &link).unwrap();
        for refused in [&input, &link, &folder, &folder.join("absent/out.csv")] {
            assert_eq!(Destination::new(refused, &[&input]).unwrap_err().status(), 2);
        }
        for contents in ["first", "second"] {
            Destination::new(&output, &[&input]).unwrap().write(contents.as_bytes()).unwrap();
            assert_eq!(fs::read_to_string(&output).unwrap(), contents);
        }
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 3, "no temporary file is left");
        fs::remove_dir_all(&folder).unwrap();
    }
}
