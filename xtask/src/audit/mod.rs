//! Seeded random jobs, each against an independent value: how often the default method's interval
//! and its greeks' errors are true, and an exposure profile is as near as it should be.
//!
//! A new model or contract adds a [`Family`]: a function that draws a job, and one that values it.

mod baskets;
mod differences;
mod draw;
mod exposure;
mod family;
mod one_asset;
mod quadrature;
mod rare;
mod rates;
mod reference;
mod sheets;
mod smiles;

use rayon::prelude::*;

use self::differences::GREEKS;
use self::family::{Check, Family, Outcome};
use crate::Result;
use crate::coverage::is_credible;
use crate::table::{print_columns, verdict};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Only the families whose name holds this text
    name: Option<String>,
    /// Jobs over all families
    #[arg(long, default_value_t = 5000)]
    jobs: u64,
    /// Another seed draws other jobs
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// How many of each family's worst misses, warnings and slowest jobs to print
    #[arg(long, default_value_t = 1)]
    show: usize,
}

fn families() -> impl Iterator<Item = Family> {
    one_asset::FAMILIES
        .into_iter()
        .chain(baskets::FAMILIES)
        .chain(sheets::FAMILIES)
        .chain(rare::FAMILIES)
        .chain(smiles::FAMILIES)
        .chain(rates::FAMILIES)
        .chain(exposure::FAMILIES)
}

pub(crate) fn run(arguments: &Arguments) -> Result {
    let wanted = arguments.name.as_deref().unwrap_or("");
    let all_weights: u64 = families().map(|family| family.weight).sum();
    let (mut rows, mut short, mut all) = (Vec::new(), Vec::new(), Vec::new());
    for family in families().filter(|family| family.name.contains(wanted)) {
        let jobs = (arguments.jobs * family.weight).div_ceil(all_weights);
        let mut outcomes = Vec::new();
        let indices = (0..jobs as usize).into_par_iter().with_max_len(1);
        let run = |index: usize| alone(|| family.run(arguments.seed, index as u64));
        for outcome in indices.map(run).collect::<Vec<_>>() {
            match outcome {
                Ok(outcome) => outcomes.push(outcome),
                Err(error) => {
                    println!("{}: failed: {error}", family.name);
                    short.push(family.name);
                }
            }
        }
        print_worst(family.name, &mut outcomes, arguments.show);
        let (row, holds) = summary(family.name, &outcomes);
        rows.push(row);
        short.extend((!holds).then_some(family.name));
        all.extend(outcomes);
    }
    if rows.is_empty() {
        return Err(format!("no family's name holds {wanted:?}").into());
    }
    let (row, holds) = summary("all", &all);
    short.extend((!holds).then_some("all together"));
    let [delta, gamma, vega, rho, theta, detail] = GREEKS;
    let header = [
        "",
        "jobs",
        "held",
        "estimates",
        "warned",
        delta,
        gamma,
        vega,
        rho,
        theta,
        detail,
        "profile",
        "mean s",
        "most s",
        "",
    ];
    print_columns(header, rows.into_iter().chain([row]));
    println!(
        "A greek holds within 1.96 of its errors; the detail is one by point or by pair. A profile\n\
         holds if all its means are within 1% of their peak, and its quantiles within 2%. Seconds are\n\
         on one thread. A row misses if figures that held 95% of the time would do as badly\n\
         less than once in 1,000 runs."
    );
    short.dedup();
    if short.is_empty() {
        Ok(())
    } else {
        Err(format!("failed, or under 95%: {}", short.join("; ")).into())
    }
}

/// Runs `work` on one thread of its own. A pool's thread that waited inside one job would start
/// another, and time both.
fn alone(work: impl FnOnce() -> Result<Outcome> + Send) -> Result<Outcome> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build()?;
    let finished = std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join());
    finished.unwrap_or_else(|_| Err("a job panicked".into()))
}

/// A row of the table, and whether the price and each greek hold often enough.
fn summary(name: &str, outcomes: &[Outcome]) -> ([String; 15], bool) {
    let tally =
        |checks: Vec<Check>| (checks.iter().filter(|check| check.holds()).count(), checks.len());
    let prices = tally(outcomes.iter().map(|outcome| outcome.price).collect());
    let greeks: [_; GREEKS.len()] = std::array::from_fn(|greek| {
        tally(outcomes.iter().filter_map(|outcome| outcome.greeks[greek]).collect())
    });
    let profiles = tally(outcomes.iter().filter_map(|outcome| outcome.profile).collect());
    let holds = greeks
        .iter()
        .chain([&prices, &profiles])
        .all(|&(held, runs)| is_credible((runs - held) as u64, runs as u64));
    let count = |is: fn(&&Outcome) -> bool| outcomes.iter().filter(is).count().to_string();
    let seconds = outcomes.iter().map(|outcome| outcome.seconds);
    let [delta, gamma, vega, rho, theta, detail] =
        greeks.map(|(held, runs)| format!("{held}/{runs}"));
    let row = [
        name.into(),
        prices.1.to_string(),
        format!("{:.1}%", 100.0 * prices.0 as f64 / prices.1 as f64),
        count(|outcome| outcome.is_estimate),
        count(|outcome| outcome.warning.is_some()),
        delta,
        gamma,
        vega,
        rho,
        theta,
        detail,
        format!("{}/{}", profiles.0, profiles.1),
        format!("{:.3}", seconds.clone().sum::<f64>() / prices.1 as f64),
        format!("{:.1}", seconds.fold(0.0, f64::max)),
        verdict(holds).into(),
    ];
    (row, holds)
}

/// Prints each job whole, as `snell price -` takes it.
fn print_worst(name: &str, outcomes: &mut [Outcome], most: usize) {
    let named = |outcome: &Outcome| {
        let greeks =
            GREEKS.into_iter().zip(outcome.greeks).filter_map(|(name, check)| Some((name, check?)));
        greeks
            .chain([("price", outcome.price)])
            .chain(outcome.profile.map(|check| ("profile", check)))
            .map(|(name, check)| (name, check, outcome.job.to_string()))
            .collect::<Vec<_>>()
    };
    let mut misses: Vec<_> =
        outcomes.iter().flat_map(named).filter(|miss| !miss.1.holds()).collect();
    misses.sort_by(|a, b| b.1.ratio.total_cmp(&a.1.ratio));
    for (figure, Check { found, exact, ratio }, job) in misses.into_iter().take(most) {
        println!(
            "{name}: {figure} {found:.6e} for {exact:.6e}, {ratio:.2} times as far as allowed\n{job}"
        );
    }
    let warned =
        outcomes.iter().filter_map(|outcome| Some((outcome.warning.as_ref()?, &outcome.job)));
    warned.take(most).for_each(|(warning, job)| println!("{name}: {warning}\n{job}"));
    outcomes.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
    for outcome in outcomes.iter().take(most) {
        println!("{name}: {:.2} s\n{}", outcome.seconds, outcome.job);
    }
}
