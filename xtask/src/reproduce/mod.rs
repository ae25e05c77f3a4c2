//! The papers' tables. Each module lists its own in `TABLES`.

mod amortising;
mod asian;
mod becker;
mod boire;
mod boire_printed;
mod capriotti;
mod hilpisch;
mod longstaff_schwartz;
mod ruin;
mod swaption;
mod west;
mod west_calibration;
mod west_levy;

use std::time::Instant;

use crate::Result;
use crate::table::Table;

/// A table's name on the command line, its title, and the function that fills it.
type Reproduction = (&'static str, &'static str, fn(&mut Table) -> Result);

#[rustfmt::skip]
const MODULES: &[&[Reproduction]] = &[
    longstaff_schwartz::TABLES,
    asian::TABLES,
    amortising::TABLES,
    ruin::TABLES,
    swaption::TABLES,
    west::TABLES,
    west_calibration::TABLES,
    west_levy::TABLES,
    hilpisch::TABLES,
    capriotti::TABLES,
    boire::TABLES,
    becker::TABLES,
];

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// A table, or the part of a name before a hyphen, such as `west`; all tables by default
    name: Option<String>,
    /// Name the tables without running them
    #[arg(long)]
    list: bool,
    /// Run every row of every table, and on more paths where the default spares them
    #[arg(long)]
    full: bool,
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let wanted = arguments.name.as_deref();
    let mut chosen = MODULES.concat();
    chosen.retain(|(name, ..)| {
        wanted.is_none_or(|wanted| *name == wanted || name.starts_with(&format!("{wanted}-")))
    });
    if chosen.is_empty() {
        return Err(format!("no table is named {:?}; see --list", wanted.unwrap_or("")).into());
    }
    if arguments.list {
        let width = chosen.iter().map(|(name, ..)| name.len()).max().unwrap_or(0);
        chosen.iter().for_each(|(name, title, _)| println!("{name:width$}  {title}"));
        return Ok(());
    }
    let (start, mut missed) = (Instant::now(), Vec::new());
    for &(name, title, fill) in &chosen {
        println!("== {name}: {title}");
        let (start, mut table) = (Instant::now(), Table::new(arguments.full));
        if let Err(error) = fill(&mut table) {
            table.claim(format!("The table ran to its end ({error})"), false);
        }
        table.print();
        println!("({:.1} s)\n", start.elapsed().as_secs_f64());
        if table.misses() > 0 {
            missed.push(name);
        }
    }
    let (held, seconds) = (chosen.len() - missed.len(), start.elapsed().as_secs_f64());
    println!("{held} of {} tables hold, in {seconds:.0} s.", chosen.len());
    println!(
        "A row misses if it is over four standard errors outside the bias allowed, measured from\n\
         the exact value, or from the printed one where none is known."
    );
    if missed.is_empty() { Ok(()) } else { Err(format!("missed: {}", missed.join(", ")).into()) }
}
