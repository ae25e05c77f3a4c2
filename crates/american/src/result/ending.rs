//! When a contract ends, and why.

use crate::simulate::grid::Grid;

/// The chance that a contract ends at one time for one cause, under the pricing measure and the
/// fitted policy.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ending {
    /// In years from today.
    pub time: f64,
    /// What ends it.
    pub cause: Cause,
    /// The share of all paths.
    pub probability: f64,
}

/// What ends a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// Its holder or its issuer exercises before maturity.
    Exercise,
    /// It ends itself, for the cause that its [`Triggers`](snell_contracts::Triggers) number so.
    /// For a term sheet that is the index of the `end` event.
    Trigger(usize),
    /// It lasts to maturity.
    Maturity,
}

impl Grid {
    /// The time and the cause of each way in which the contract ends itself.
    pub(crate) fn occasions(&self) -> &[(f64, usize)] {
        self.problem.contract().triggers().map_or(&[], |triggers| triggers.occasions())
    }

    /// The contract's own endings, from `counts` by occasion among so many `paths`.
    pub(crate) fn triggered(&self, counts: &[u64], paths: u64) -> Vec<Ending> {
        let ending = |(&(time, cause), &count)| Ending {
            time,
            cause: Cause::Trigger(cause),
            probability: count as f64 / paths as f64,
        };
        self.occasions().iter().zip(counts).map(ending).collect()
    }

    /// Every ending in order of time, from the `triggered` ones and the chances of `exercise`.
    /// None if a method has not counted both.
    pub(crate) fn endings(&self, triggered: &[Ending], exercise: &[(f64, f64)]) -> Vec<Ending> {
        let contract = self.problem.contract();
        let Some((&(maturity, _), early)) = exercise.split_last() else { return Vec::new() };
        if self.problem.rights() > 1 || (contract.triggers().is_some() && triggered.is_empty()) {
            return Vec::new();
        }
        let lives = f64::from(early.first() != Some(&(0.0, 1.0)));
        let exercised = |&(time, probability)| Ending { time, cause: Cause::Exercise, probability };
        let own = |ending: &Ending| Ending { probability: lives * ending.probability, ..*ending };
        let mut endings: Vec<Ending> =
            triggered.iter().map(own).chain(early.iter().map(exercised)).collect();
        endings.sort_by(|a, b| a.time.total_cmp(&b.time));
        let left = 1.0 - endings.iter().map(|ending| ending.probability).sum::<f64>();
        // Shares of at most a billion paths: anything smaller is the sum's rounding.
        let probability = if left > 1e-10 { left } else { 0.0 };
        endings.push(Ending { time: maturity, cause: Cause::Maturity, probability });
        endings
    }
}
