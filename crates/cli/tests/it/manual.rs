//! Runs the examples in the README and the manual, each page in a folder of its own.
//!
//! - A `toml` block is a job, and is priced. Sections that it lacks come from a plain put.
//! - A `toml` or `csv` block that opens with `# NAME.toml` or `# NAME.csv` is saved under that name.
//! - In a `console` block, each `$` line that runs the program goes to the shell, and must succeed,
//!   or else print the `error:` line shown below it. Every line shown must be printed, digit for
//!   digit, but for a time in seconds. A line of `...` stands for any others.
//! - So does a line of an `sh` block that has cargo run the program. A `text` block that comes next
//!   shows its output.
//!
//! With `SNELL_REFRESH=1`, output that differs is written into the page.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::{env, fs};

use crate::program::{Folder, assert_refused, refreshing};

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

const BY_CARGO: &str = "cargo run --release -- ";

/// The line, less a closing time such as ", 0.012 s".
fn untimed(line: &str) -> &str {
    let parts = line.strip_suffix(" s").and_then(|rest| rest.rsplit_once(", "));
    parts.filter(|(_, seconds)| seconds.parse::<f64>().is_ok()).map_or(line, |parts| parts.0)
}

/// Runs one command. Returns what it printed, if that is not what is `shown`.
fn run_command(folder: &Folder, line: &str, shown: &str) -> Option<String> {
    let output = shell(folder, &line.replace(BY_CARGO, "snell "));
    if let Some(error) = shown.lines().find(|line| line.starts_with("error: ")) {
        assert_refused(&output, error);
        return None;
    }
    assert!(output.status.success(), "{line}: {output:?}");
    let printed = String::from_utf8([output.stderr, output.stdout].concat()).unwrap();
    let mut lines = printed.lines().map(untimed);
    let mut wanted = shown.lines().filter(|line| !["", "..."].contains(&line.trim()));
    let is_shown = wanted.all(|wanted| lines.any(|line| line == untimed(wanted)));
    (!is_shown).then(|| printed.trim_end().to_owned())
}

/// Each command of a transcript that runs the program, with the output shown for it.
fn commands(transcript: &str) -> Vec<(String, String)> {
    let transcript = format!("\n{}", transcript.replace("\\\n", " "));
    let entries = transcript.split("\n$ ").skip(1);
    let entries = entries.map(|entry| entry.split_once('\n').unwrap_or((entry, "")));
    let runs_program = |line: &str| {
        line.starts_with(BY_CARGO) || (line.contains("snell ") && !line.starts_with("cargo "))
    };
    let entries = entries.filter(|entry| runs_program(entry.0));
    entries.map(|(line, shown)| (line.to_owned(), shown.to_owned())).collect()
}

/// Returns the commands and the jobs that were run.
fn run_page(page: &Path) -> Vec<String> {
    let text = fs::read_to_string(page).unwrap();
    let folder = Folder::new(&format!("manual-{}", page.file_stem().unwrap().display()), &[]);
    let blocks = text.split("\n```").skip(1).step_by(2);
    let blocks: Vec<_> =
        blocks.map(|block| block.split_once('\n').unwrap_or((block, ""))).collect();
    let (mut run, mut refreshed) = (Vec::new(), text.clone());
    for (index, &(language, body)) in blocks.iter().enumerate() {
        let name = body.lines().next().and_then(|line| line.strip_prefix("# "));
        if let Some(name) = name.filter(|name| name.ends_with(&format!(".{language}"))) {
            folder.write(name, format!("{}\n", body.split_once('\n').unwrap().1));
        }
        let commands = match language {
            "console" => commands(body),
            "sh" => {
                let next = blocks.get(index + 1).filter(|block| block.0 == "text");
                let shown = next.map_or("", |block| block.1);
                let line = body.lines().find(|line| line.starts_with(BY_CARGO));
                Vec::from_iter(line.map(|line| (line.to_owned(), shown.to_owned())))
            }
            "toml" if !body.contains("dependencies") => {
                let output = folder.pipe("price -", completed(body));
                assert!(output.status.success(), "{}:\n{body}\n{output:?}", page.display());
                run.push(body.to_owned());
                continue;
            }
            _ => continue,
        };
        for (line, shown) in commands {
            if let Some(printed) = run_command(&folder, &line, &shown) {
                let advice = "If this is meant, run with SNELL_REFRESH=1.";
                assert!(refreshing(), "{line} prints\n{printed}\nand not\n{shown}\n{advice}");
                refreshed = refreshed.replacen(shown.trim_end(), &printed, 1);
            }
            run.push(line);
        }
    }
    if refreshed != text {
        fs::write(page, refreshed).unwrap();
    }
    run
}

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[test]
fn the_readmes_first_command_prints_what_it_shows() {
    let run = run_page(&root().join("README.md"));
    assert!(run[0].starts_with(&format!("{BY_CARGO}price")), "the first command is {}", run[0]);

    // `cargo run` must have just one program to choose from.
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(root()).args(["metadata", "--no-deps", "--format-version=1"]);
    let workspace = crate::program::json(&cargo.output().unwrap());
    let list = |value: &serde_json::Value| value.as_array().unwrap().clone();
    let members = list(&workspace["workspace_default_members"]);
    let packages = list(&workspace["packages"]).into_iter();
    let packages = packages.filter(|package| members.contains(&package["id"]));
    let targets = packages.flat_map(|package| list(&package["targets"]));
    let programs = targets.filter(|target| target["kind"][0] == "bin");
    assert_eq!(programs.map(|target| target["name"].clone()).collect::<Vec<_>>(), ["snell"]);
}

#[test]
fn the_examples_in_the_manual_run() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|page| page.unwrap().path());
    let pages = pages.filter(|page| page.extension().is_some_and(|ending| ending == "md"));
    let count: usize = pages.map(|page| run_page(&page).len()).sum();
    assert!(count >= 10, "only {count} examples were found");
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = Folder::new("help", &[]);
    folder.write("job.toml", folder.run("example bermudan").stdout);
    for command in ["--help", "price --help", "example --help"] {
        let help = String::from_utf8(folder.run(command).stdout).unwrap();
        let examples = help.rsplit_once("\nExample").unwrap().1;
        let commands = commands(&examples.replace("\n  snell ", "\n$ snell "));
        assert!(!commands.is_empty());
        for (line, _) in commands {
            assert_eq!(run_command(&folder, &line, ""), None);
        }
    }
}
