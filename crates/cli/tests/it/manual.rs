//! Runs the examples in the README and the manual, each page in a folder of its own.
//!
//! - A `toml` block is a job, and is priced. Sections that it lacks come from a plain put.
//! - A `toml` or `csv` block that opens with `# NAME.toml` or `# NAME.csv` is saved under that name.
//! - In a `console` block, each `$` line that runs the program goes to the shell, and must succeed,
//!   or else print the `error:` line shown below it. A price shown there must be the one printed,
//!   to within what another processor or a better policy may change.

use std::path::Path;
use std::process::{Command, Output};
use std::{env, fs};

use crate::program::{Folder, assert_refused};

const SECTIONS: [(&str, &str); 4] = [
    ("market", "spot = 36\nrate = 0.06"),
    ("model", "kind = 'black-scholes'\nvolatility = 0.2"),
    ("contract", "kind = 'put'\nstrike = 40\nmaturity = 1\ndates = 4"),
    ("method", "kind = 'lsm'\npaths = 1000"),
];

fn completed(job: &str) -> String {
    let has = |name: &str| job.contains(&format!("[{name}]"));
    if has("model") && has("contract") {
        return job.to_owned();
    }
    let missing = SECTIONS.iter().filter(|section| !has(section.0));
    missing.fold(job.to_owned(), |job, (name, keys)| format!("{job}\n[{name}]\n{keys}\n"))
}

fn shell(folder: &Folder, line: &str) -> Output {
    let programs = Path::new(env!("CARGO_BIN_EXE_snell")).parent().unwrap().to_owned();
    let others = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths([programs].into_iter().chain(env::split_paths(&others))).unwrap();
    let mut shell = Command::new("bash");
    shell.args(["-o", "pipefail", "-c", line]).env("PATH", path).current_dir(folder.path(""));
    shell.output().unwrap()
}

fn price_in(report: &str) -> Option<f64> {
    let line = report.lines().find_map(|line| line.strip_prefix("price "))?;
    line.split_whitespace().next()?.parse().ok()
}

/// Returns the number of commands run.
fn run_transcript(folder: &Folder, transcript: &str) -> usize {
    let transcript = format!("\n{}", transcript.replace("\\\n", " "));
    let mut count = 0;
    for entry in transcript.split("\n$ ").skip(1) {
        let (line, shown) = entry.split_once('\n').unwrap_or((entry, ""));
        let line = line.replace("cargo run --release -- ", "snell ");
        if line.starts_with("cargo ") || !line.contains("snell ") {
            continue;
        }
        let output = shell(folder, &line);
        match shown.lines().find(|line| line.starts_with("error: ")) {
            Some(error) => assert_refused(&output, error),
            None => assert!(output.status.success(), "{line}: {output:?}"),
        }
        if let Some(shown) = price_in(shown) {
            let printed = price_in(&String::from_utf8_lossy(&output.stdout)).unwrap();
            assert!((printed / shown - 1.0).abs() < 3e-3, "{line}: {printed}, not {shown}");
        }
        count += 1;
    }
    count
}

/// Returns the number of examples run.
fn run_page(page: &Path) -> usize {
    let text = fs::read_to_string(page).unwrap();
    let folder = Folder::new(&format!("manual-{}", page.file_stem().unwrap().display()), &[]);
    let mut count = 0;
    for block in text.split("\n```").skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap_or((block, ""));
        let name = body.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name.filter(|name| name.ends_with(&format!(".{language}"))) {
            folder.write(name, format!("{}\n", body.split_once('\n').unwrap().1));
        }
        if language == "console" {
            count += run_transcript(&folder, body);
        } else if language == "toml" && !body.contains("dependencies") {
            let output = folder.pipe("price -", completed(body));
            assert!(output.status.success(), "{}:\n{body}\n{output:?}", page.display());
            count += 1;
        }
    }
    count
}

#[test]
fn the_examples_in_the_manual_run() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|page| page.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|ending| ending == "md"));
    let count: usize = pages.chain([root.join("README.md")]).map(|page| run_page(&page)).sum();
    assert!(count >= 10, "only {count} examples were found");
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = Folder::new("help", &[]);
    folder.write("job.toml", folder.run("example bermudan").stdout);
    for command in ["--help", "price --help", "example --help"] {
        let help = String::from_utf8(folder.run(command).stdout).unwrap();
        let examples = help.rsplit_once("\nExample").unwrap().1;
        assert!(run_transcript(&folder, &examples.replace("\n  snell ", "\n$ snell ")) > 0);
    }
}
