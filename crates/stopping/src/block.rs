//! A run of paths, with the few dates of them that are in use.

use std::ops::Range;

use snell_simd::lane::unmasked;
use snell_simd::vectorised;

use crate::{Error, Simulation};

/// Paths to a block: few enough that their functions stay in the cache. An index is taken modulo
/// this wherever that spares a check of its bounds.
pub(crate) const PATHS: usize = 512;
/// The stop of a path that is never exercised.
pub(crate) const NEVER: u32 = u32::MAX;
const LARGEST: f64 = 1e100;

pub(crate) struct Block {
    paths: Range<usize>,
    /// What each path collects, and when, under the rules of the dates that have been settled.
    cash: [f64; PATHS],
    stops: [u32; PATHS],
    /// The dates in use, each at its remainder.
    dates: Vec<Candidates>,
    /// Whether a date has every path's payoff and nothing else, in place of its candidates.
    is_dense: bool,
}

/// A block's paths that are in the money at one date.
#[derive(Clone, Default)]
pub(crate) struct Candidates {
    /// Their places in the block.
    places: Vec<u16>,
    /// Their payoffs, and then each variable.
    values: Vec<f64>,
}

impl Block {
    /// Blocks that each hold `depth` dates at once.
    pub(crate) fn cover(paths: usize, depth: usize, is_dense: bool) -> Vec<Self> {
        let block = |first: usize| Self {
            paths: first..paths.min(first + PATHS),
            cash: [0.0; PATHS],
            stops: [NEVER; PATHS],
            dates: vec![Candidates::default(); depth],
            is_dense,
        };
        (0..paths).step_by(PATHS).map(block).collect()
    }

    /// Takes in some `dates` in place of those held, and checks every value at them.
    pub(crate) fn read(
        &mut self,
        simulation: &impl Simulation,
        dates: Range<usize>,
    ) -> Result<(), Error> {
        let (mut column, mut kept) = ([0.0; PATHS], [0; PATHS]);
        let (paths, depth, variables) = (&self.paths, self.dates.len(), simulation.shape()[2]);
        for date in dates {
            simulation.payoffs(paths.clone(), date, &mut column[..paths.len()]);
            check(&column, |place| format!("payoffs[{}, {date}]", paths.start + place))?;
            let Candidates { places, values } = &mut self.dates[date % depth];
            values.clear();
            if self.is_dense {
                values.extend_from_slice(&column);
            } else {
                let choices = column[..paths.len()].iter().map(|&payoff| payoff > 0.0);
                select(choices, &mut kept).clone_into(places);
                values.reserve_exact((1 + variables) * places.len());
                gather(&column, places, values);
            }
            for variable in 0..variables {
                simulation.features(paths.clone(), date, variable, &mut column[..paths.len()]);
                let name = |place| format!("features[{}, {date}, {variable}]", paths.start + place);
                check(&column, name)?;
                gather(&column, places, values);
            }
        }
        Ok(())
    }

    pub(crate) fn candidates(&self, date: usize) -> &Candidates {
        &self.dates[date % self.dates.len()]
    }

    /// Writes what the candidates at `date` collect if they wait.
    pub(crate) fn later_cash(&self, date: usize, out: &mut Vec<f64>) {
        out.clear();
        gather(&self.cash, &self.candidates(date).places, out);
    }

    /// Stops each candidate whose payoff exceeds its value of `waiting`.
    pub(crate) fn settle(&mut self, date: usize, waiting: &[f64]) {
        let candidates = &self.dates[date % self.dates.len()];
        let payoffs = candidates.column(0);
        let choices = payoffs.iter().zip(waiting).map(|(payoff, waiting)| payoff > waiting);
        for index in select(choices, &mut [0; PATHS]).iter().map(|&index| usize::from(index)) {
            let place = usize::from(candidates.places[index]) % PATHS;
            (self.cash[place], self.stops[place]) = (payoffs[index], date as u32);
        }
    }

    /// A dense block's payoffs at `date`. Those beyond its paths are 0.
    pub(crate) fn payoffs(&self, date: usize) -> &[f64] {
        &self.candidates(date).values
    }

    pub(crate) fn cash(&self) -> &[f64] {
        &self.cash
    }

    /// Stops each path of a dense block whose payoff is positive, and exceeds what `waiting` makes
    /// of it.
    #[inline(always)]
    pub(crate) fn settle_all(&mut self, date: usize, waiting: impl Fn(f64) -> f64) {
        let payoffs = &self.dates[date % self.dates.len()].values;
        let paths = self.cash.iter_mut().zip(&mut self.stops).zip(payoffs);
        vectorised(
            #[inline(always)]
            move || {
                for ((cash, stop), &payoff) in paths {
                    let now = (payoff > 0.0) & (payoff > waiting(payoff));
                    *cash = unmasked(if now { payoff } else { *cash });
                    *stop = (*stop).min(if now { date as u32 } else { NEVER });
                }
            },
        );
    }

    /// At the last date, waiting is worth nothing.
    pub(crate) fn expire(&mut self, date: usize) {
        if self.is_dense {
            self.settle_all(date, |_| 0.0)
        } else {
            self.settle(date, &[0.0; PATHS])
        }
    }

    /// Each path's cash flow and stop.
    pub(crate) fn outcomes(&self) -> (&[f64], &[u32]) {
        (&self.cash[..self.paths.len()], &self.stops[..self.paths.len()])
    }
}

impl Candidates {
    pub(crate) fn count(&self) -> usize {
        self.places.len()
    }

    /// The payoffs for 0, and after that each variable.
    pub(crate) fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.count()..][..self.count()]
    }
}

/// The indices of the choices that are true. A branch would often be guessed wrong.
fn select(choices: impl Iterator<Item = bool>, indices: &mut [u16; PATHS]) -> &[u16] {
    let mut count = 0;
    for (index, is_chosen) in choices.enumerate() {
        indices[count % PATHS] = index as u16;
        count += usize::from(is_chosen);
    }
    &indices[..count]
}

fn gather(column: &[f64; PATHS], places: &[u16], out: &mut Vec<f64>) {
    out.extend(places.iter().map(|&place| column[usize::from(place) % PATHS]));
}

/// Refuses the first value that is not allowed, by the `name` of its place.
fn check(column: &[f64; PATHS], name: impl Fn(usize) -> String) -> Result<(), Error> {
    let is_allowed = |value: f64| value.abs() <= LARGEST;
    let allowed = vectorised(
        #[inline(always)]
        || column.iter().fold(0_u64, |count, &value| count.wrapping_add(is_allowed(value).into())),
    );
    let faulty = (allowed < PATHS as u64).then(|| column.iter().position(|&x| !is_allowed(x)));
    faulty.flatten().map_or(Ok(()), |at| Err(Error::Value { place: name(at), value: column[at] }))
}
