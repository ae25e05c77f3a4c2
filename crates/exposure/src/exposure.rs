use std::ops::ControlFlow;

use rayon::prelude::*;
use snell_american::{Error, FutureValues, Scenarios};
use snell_contracts::Snapshot;
use snell_models::{Block, Error as InputError, MAX_YEARS};

use crate::holding::{Holding, Scratch, Valued};
use crate::sample::{REPLICATES, Tally, floors, summarise};
use crate::{NettingSet, Profile};

const MAX_DATES: usize = 2000;
/// Dates closer than this, in years, are too close for every trade to tell apart.
const LEAST_GAP: f64 = 1e-5;
/// The standard errors aimed at, over the peak: of a mean, and of a quantile. Four of them are 1%
/// and 2%.
const GOALS: [f64; 2] = [0.0025, 0.005];
/// A peak under this share of the trades' scale is too slight to be worth more paths.
const SLIGHT: f64 = 1e-4;
/// Each replicate's paths at first and at most.
const FIRST_PATHS: usize = 1024;
const MOST_PATHS: usize = 1 << 15;
/// The most values that are kept for the quantiles, at four bytes each.
const MOST_VALUES: usize = 1 << 26;
/// The most bytes that the trades' fitted values may hold.
const MOST_MEMORY: usize = 4 << 30;
/// The trades that are fitted between two reports of progress.
const FITTED_AT_ONCE: usize = 16;

/// The dates and the settings of an exposure [`Profile`].
///
/// It doubles the paths until the standard errors are a quarter of 1% of the peak for the means,
/// and of 2% for the quantiles, or else warns. A seed gives the same bits on any number of threads.
#[derive(Clone, Debug, PartialEq)]
pub struct Exposure {
    dates: Vec<f64>,
    quantile: f64,
    seed: u64,
}

impl Exposure {
    /// At these `dates`, in years from today, with the quantile 0.95 and the seed 0.
    ///
    /// # Errors
    /// Unless there are 1 to 2,000 dates, from 0 on, each at least five minutes after the last.
    pub fn new(dates: &[f64]) -> Result<Self, InputError> {
        if !(1..=MAX_DATES).contains(&dates.len()) {
            let given = format!("a list of {}", dates.len());
            return Err(InputError::invalid("dates", given, format!("1 to {MAX_DATES} times")));
        }
        let mut earlier = f64::NEG_INFINITY;
        for &date in dates {
            if InputError::check("dates", date, 0.0..=MAX_YEARS)? < earlier + LEAST_GAP {
                return Err(InputError::invalid("dates", date, format!("minutes after {earlier}")));
            }
            earlier = date;
        }
        Ok(Self { dates: dates.to_vec(), quantile: 0.95, seed: 0 })
    }

    /// At `count` evenly spaced dates that end at the `horizon`.
    ///
    /// # Errors
    /// As [`Exposure::new`].
    pub fn even(count: usize, horizon: f64) -> Result<Self, InputError> {
        InputError::check("dates", count, 1..=MAX_DATES)?;
        Self::new(&Vec::from_iter((1..=count).map(|date| horizon * date as f64 / count as f64)))
    }

    /// The share of paths that stay at or under the potential exposure.
    ///
    /// # Errors
    /// Unless it is 0.001 to 0.999.
    pub fn with_quantile(self, quantile: f64) -> Result<Self, InputError> {
        Ok(Self { quantile: InputError::check("quantile", quantile, 0.001..=0.999)?, ..self })
    }

    /// The seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Values the `trades` on shared paths.
    ///
    /// # Errors
    /// If the model cannot be simulated on these dates, or a value overflows.
    pub fn profile(&self, trades: &NettingSet) -> Result<Profile, Error> {
        self.watched_profile(trades, |_, _| ControlFlow::Continue(()))
    }

    /// As [`Exposure::profile`], and tells `progress` its stage and the share of that stage done,
    /// always from the calling thread.
    ///
    /// # Errors
    /// Also [`Error::Cancelled`], after a `Break`.
    pub fn watched_profile(
        &self,
        trades: &NettingSet,
        progress: impl Fn(&'static str, f64) -> ControlFlow<()>,
    ) -> Result<Profile, Error> {
        let report = |stage, done: usize, of: usize| {
            progress(stage, done as f64 / of as f64).continue_value().ok_or(Error::Cancelled)
        };
        let simulation = Simulation::new(self, trades, report)?;
        let mut replicates = vec![Tally::new(self.dates.len(), 0); REPLICATES];
        let (mut wanted, batch) = (FIRST_PATHS, simulation.scenarios.batch());
        let most = MOST_PATHS.min(MOST_VALUES / REPLICATES / self.dates.len());
        let mut least = Vec::new();
        loop {
            for first in (replicates[0].paths..wanted).step_by(batch) {
                report("exposure", first, wanted)?;
                let extend = |(replicate, tally): (usize, &mut Tally)| {
                    tally.merge(simulation.run(replicate, first, &least));
                };
                replicates.par_iter_mut().enumerate().for_each(extend);
                if least.is_empty() && (first + batch) * REPLICATES >= FIRST_PATHS {
                    least =
                        floors(&replicates[..FIRST_PATHS.div_ceil(first + batch)], self.quantile);
                }
            }
            let mut profile =
                summarise(&replicates, &least, &self.dates, self.quantile, simulation.scale);
            let figures = profile.points.iter().flat_map(|point| [point.negative, point.potential]);
            if !figures.map(|figure| figure.value + figure.std_error).all(f64::is_finite) {
                let fault = trades.trades.iter().find_map(|trade| trade.problem.contract().fault());
                return Err(fault.map_or(Error::Overflow, Error::from));
            }
            let [means, quantiles] = profile.relative_errors(SLIGHT * simulation.scale);
            let is_met = means <= GOALS[0] && quantiles <= GOALS[1];
            wanted *= 2;
            if is_met || wanted > most {
                profile.warnings.extend((!is_met).then(|| format!(
                    "the exposure is noisy: after {} paths its standard errors reach {:.2}% of the \
                     peak for the means, and {:.2}% for the quantiles",
                    profile.paths,
                    100.0 * means,
                    100.0 * quantiles
                )));
                profile.warnings.extend(simulation.blur_warning());
                return Ok(profile);
            }
        }
    }
}

/// The trades, fitted, and the paths that they share.
struct Simulation<'a> {
    trades: &'a NettingSet,
    dates: &'a [f64],
    valued: Vec<Valued<'a>>,
    scenarios: Scenarios,
    scale: f64,
}

impl<'a> Simulation<'a> {
    fn new(
        exposure: &'a Exposure,
        trades: &'a NettingSet,
        report: impl Fn(&'static str, usize, usize) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        // Later dates have no exposure, and the model may not reach them.
        let horizon = trades.horizon() + Scenarios::SAME_TIME;
        let dates = &exposure.dates[..exposure.dates.partition_point(|&date| date <= horizon)];
        let (mut valued, mut memory) = (Vec::<Valued>::new(), 0);
        for some in trades.trades.chunks(FITTED_AT_ONCE) {
            report("future values", valued.len(), trades.trades.len())?;
            let fit = |trade| Valued::new(trade, dates, exposure.seed);
            let fitted = some.par_iter().map(fit).collect::<Vec<_>>();
            for trade in fitted {
                let trade = trade?;
                memory += trade.parts().map(FutureValues::bytes).sum::<usize>();
                valued.push(trade);
            }
            if memory > MOST_MEMORY {
                let allowed = "few enough for their fitted values to take 4 GiB, at these dates";
                return Err(InputError::invalid("trades", trades.trades.len(), allowed).into());
            }
        }
        let parts = valued.iter().flat_map(Valued::parts);
        let scenarios = Scenarios::new(trades.model.clone(), parts, dates, exposure.seed)?;
        Ok(Self {
            trades,
            dates: &exposure.dates,
            valued,
            scenarios,
            scale: trades.scale().max(1e-100),
        })
    }

    fn blur_warning(&self) -> Option<String> {
        let is_blurred = |trade: &Valued| trade.parts().any(FutureValues::is_blurred);
        let first = self.valued.iter().position(is_blurred)?;
        let whose = match self.valued.len() {
            1 => "the contract".into(),
            _ => format!("trades[{first}]"),
        };
        Some(format!(
            "the exposure is approximate: {whose} has a barrier or a digital payment, which a fit in \
             several variables rounds off; figures may be off by several percent of the peak, or by \
             more if that event is rare"
        ))
    }

    /// One batch of one replicate, from its path `first` on. It keeps the claims above each date's
    /// floor, if there are `floors` yet.
    fn run(&self, replicate: usize, first: usize, floors: &[f32]) -> Tally {
        let paths = self.scenarios.batch();
        let mut holdings =
            Vec::from_iter(self.valued.iter().map(|trade| Holding::new(trade, paths)));
        let (mut tally, mut scratch) = (Tally::new(self.dates.len(), paths), Scratch::new(paths));
        let (mut totals, mut discounts, mut date) = (vec![0.0; paths], vec![0.0; paths], 0);
        self.scenarios.walk(replicate, first, |time, state| {
            let is_date =
                self.dates.get(date).is_some_and(|&due| due <= time + Scenarios::SAME_TIME);
            for holding in &mut holdings {
                holding.visit(time, state, is_date.then_some(&mut totals), &mut scratch);
            }
            if is_date {
                Snapshot::new(time, &*self.trades.model, state, &Block::default())
                    .discount(&mut discounts);
                let floor = floors.get(date).copied().unwrap_or(0.0);
                tally.record(date, &totals, &discounts, self.scale, floor);
                totals.fill(0.0);
                date += 1;
            }
        });
        tally
    }
}
