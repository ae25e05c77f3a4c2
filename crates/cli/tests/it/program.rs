//! Runs the built program in a scratch folder.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// A folder of one test's own. The program runs in it, and `arguments` are split at spaces.
pub(crate) struct Folder(PathBuf);

impl Folder {
    /// Holds `files` and nothing else. No two tests may share a name.
    pub(crate) fn new(name: &str, files: &[(&str, &[u8])]) -> Self {
        let folder = Self(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("cli").join(name));
        let _ = fs::remove_dir_all(&folder.0);
        fs::create_dir_all(&folder.0).unwrap();
        files.iter().for_each(|(name, bytes)| folder.write(name, bytes));
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.join(name)
    }

    pub(crate) fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_snell"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap()
    }

    /// Runs with `input` on standard input.
    pub(crate) fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Output {
        let mut command = self.command(arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // A program that refuses its arguments never reads.
            scope.spawn(move || stdin.write_all(input).ok());
            child.wait_with_output().unwrap()
        })
    }

    /// The result of a run with `--json`, which must succeed.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &str) -> Value {
        json(&self.run(&format!("{arguments} --json")))
    }
}

/// The standard output of a run that must have succeeded.
#[track_caller]
pub(crate) fn stdout(output: &Output) -> &str {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    std::str::from_utf8(&output.stdout).unwrap()
}

#[track_caller]
pub(crate) fn json(output: &Output) -> Value {
    serde_json::from_str(stdout(output)).unwrap()
}

/// The run must have exited with 2, and named `cause` on standard error.
#[track_caller]
pub(crate) fn assert_refused(output: &Output, cause: &str) {
    let (status, message) = (output.status, String::from_utf8_lossy(&output.stderr));
    assert!(status.code() == Some(2) && message.contains(cause), "{cause}: {status}, {message}");
}

/// Whether tests should rewrite the figures that they hold the program to, and not check them.
pub(crate) fn refreshing() -> bool {
    std::env::var_os("SNELL_REFRESH").is_some()
}
