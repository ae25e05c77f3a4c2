//! `snell price`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::{Arc, Once};

use clap::Args;
use snell_job::{Job, Keys};

use crate::error::{Error, Result};
use crate::flags::Flags;
use crate::output::{self, Destination};
use crate::progress::Bar;
use crate::threads::Threads;

const EXAMPLES: &str = "\
Examples:
  snell price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1
  snell price --put --spot 36 --strike 40 --rate 6% --vol 20% --maturity 1 --dates 50 --method lsm
  snell price job.toml --json
  snell price job.toml --spot 38 --set bounds=false";

#[derive(Args)]
#[command(after_help = EXAMPLES, arg_required_else_help = true)]
pub(crate) struct Arguments {
    /// A job file in TOML or JSON; - is standard input
    job: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Draw the exercise boundary, the exercise probabilities and the bounds closing in
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    threads: Threads,
    #[command(flatten)]
    flags: Flags,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    // The workers wake while the job is read.
    arguments.threads.start()?;
    let job = read(arguments)?;
    job.warnings().iter().for_each(output::warn);
    let inputs = Vec::from_iter(arguments.job.as_deref());
    let plot = arguments.plot.as_deref().map(|path| Destination::new(path, &inputs)).transpose()?;
    let bar = Arc::new(Bar::new());
    let shown = bar.clone();
    let noted = Once::new();
    let job = job.with_progress(move |progress| {
        shown.show(progress.stage, progress.fraction);
        if let Some(tolerance) = progress.quick_tolerance {
            let advice =
                format!("this will take a while; --tolerance {tolerance:.0e} would be quick");
            noted.call_once(|| shown.aside(|| output::report("note", advice)));
        }
        ControlFlow::Continue(())
    });
    let priced = job.price();
    bar.clear();
    let priced = priced?;
    priced.valuation().warnings[job.warnings().len()..].iter().for_each(output::warn);
    let printed = match arguments.json {
        true => output::print(&format!("{}\n", priced.to_json())),
        false => output::print(&priced.to_string()),
    };
    // Neither output is lost because the other fails.
    if let Some(plot) = plot {
        let picture = priced.plot()?;
        picture.warnings.iter().for_each(output::warn);
        plot.write(picture.text.as_bytes())?;
    }
    printed
}

fn read(arguments: &Arguments) -> Result<Job> {
    let mut keys = arguments.job.as_deref().map(Keys::load).transpose()?.unwrap_or_default();
    arguments.flags.apply(&mut keys)?;
    if arguments.job.is_none() {
        if !keys.has("contract.kind") {
            return Err(Error::input("give a job file, or --put or --call"));
        }
        if !keys.has("model.kind") {
            keys.change([("model.kind", "black-scholes".into())])?;
        }
    }
    Ok(Job::new(keys)?)
}
