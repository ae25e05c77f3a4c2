//! Who may exercise, and how often.

use snell_models::{Error, MAX_YEARS};

use crate::MAX_DATES;

/// A side of a contract.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Party {
    /// Receives the amounts, and wants the price high.
    #[default]
    Holder,
    /// Pays the amounts, and wants the price low.
    Issuer,
}

impl Party {
    /// The payoff that this party never takes: it marks a path on which exercise is not allowed.
    pub fn never(self) -> f64 {
        match self {
            Self::Holder => f64::NEG_INFINITY,
            Self::Issuer => f64::INFINITY,
        }
    }
}

/// How many times the payoff may be taken, at most once a date. With several, it is a swing option.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rights {
    count: usize,
    wait: f64,
}

impl Rights {
    /// A single exercise.
    pub const ONE: Self = Self { count: 1, wait: 0.0 };

    /// Up to `count` exercises, at least `wait` years apart.
    ///
    /// # Errors
    /// Unless there are 1 to [`MAX_DATES`] rights, and the wait is from 0 to [`MAX_YEARS`].
    pub fn new(count: usize, wait: f64) -> Result<Self, Error> {
        Ok(Self {
            count: Error::check("rights", count, 1..=MAX_DATES)?,
            wait: Error::check("wait", wait, 0.0..=MAX_YEARS)?,
        })
    }

    /// The most exercises.
    pub fn count(self) -> usize {
        self.count
    }

    /// The least time between two exercises, in years.
    pub fn wait(self) -> f64 {
        self.wait
    }
}
