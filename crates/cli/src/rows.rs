//! Writes the rows of a book or a chain as they come.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;
use snell_job::{Batch, Row, Total};

use crate::error::Result;
use crate::output;
use crate::progress::Bar;
use crate::sink::Sink;
use crate::threads::Threads;

#[derive(Args)]
pub(crate) struct Rows {
    /// Write to this file [default: standard output]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Write JSON Lines, not CSV; implied by an --out that ends in .jsonl
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    threads: Threads,
}

impl Rows {
    /// `noun` is what the progress bar counts. None of the `inputs` is ever written over.
    pub(crate) fn write(&self, batch: &Batch, noun: &str, inputs: &[&Path]) -> Result<()> {
        batch.warnings().iter().for_each(output::warn);
        let extension = self.out.as_deref().and_then(Path::extension);
        let json = self.json || extension.is_some_and(|ending| ending == "jsonl");
        let mut sink = Sink::open(self.out.as_deref(), inputs)?;
        if !json {
            sink.write(&batch.csv_header())?;
        }
        let (mut total, mut has_results) = (Total::default(), batch.rows() == 0);
        let mut write = |row: Row| {
            total.add(&row);
            row.warnings.iter().for_each(output::warn);
            row.error.iter().for_each(|error| output::report("error", error));
            let line = match json {
                true => batch.to_json(&row).map(|object| format!("{object}\n")),
                false => batch.to_csv(&row),
            };
            has_results |= line.is_some() && row.error.is_none();
            line.map_or(Ok(()), |line| sink.write(&line))
        };
        let (bar, rows, mut done, mut written) = (Bar::new(), batch.rows(), 0, Ok(()));
        let finished = batch.run(0..rows, self.threads.count(), |row| {
            if let Some(row) = row {
                done += 1;
                written = bar.aside(|| write(row));
            }
            bar.show(&format!("{done} of {rows} {noun}"), done as f64 / rows as f64);
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        bar.clear();
        written?;
        // Bad rows are the only fault that leaves the output whole.
        if matches!(finished, Ok(()) | Err(snell_job::Error::Input(_))) {
            sink.finish(has_results)?;
            if !total.is_empty() {
                output::report("total", total);
            }
        }
        Ok(finished?)
    }
}
