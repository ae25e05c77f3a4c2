use snell_models::time::SAME_DATE;
use snell_models::{Block, Error, MAX_AMOUNT, MAX_YEARS};
use snell_simd::vectorised_with;

use crate::{MAX_DATES, Schedule, Snapshot};

/// The fewest trapezoids in a continuous average. With n of them the average lacks 1/(4n²) of its
/// variance, which here costs an at-the-money option 7e-6 × σ√T of its strike.
const TRAPEZOIDS: f64 = 64.0;

/// The arithmetic average of an asset's price over time.
///
/// Exercise before maturity pays on the average *so far*: of the fixings taken up to and including
/// that moment, or of the period up to it. Before the first fixing there is no average, and
/// exercise pays nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Average(Sampling);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Sampling {
    Discrete { fixings: usize, from: f64 },
    Continuous { elapsed: f64, so_far: f64 },
}

impl Average {
    /// The mean of `fixings` evenly spaced prices after the time `from`, the last at maturity.
    ///
    /// # Errors
    /// If there are no fixings or more than [`MAX_DATES`], or `from` is negative.
    pub fn discrete(fixings: usize, from: f64) -> Result<Self, Error> {
        Ok(Self(Sampling::Discrete {
            fixings: Error::check("average.fixings", fixings, 1..=MAX_DATES)?,
            from: Error::check("average.from", from, 0.0..=MAX_YEARS)?,
        }))
    }

    /// The mean over all times from today.
    ///
    /// It is taken by the trapezoid rule on every simulated step, and on at least 64. That lowers
    /// an at-the-money option by about 7e-6 × σ√T of its strike, and raises the average by
    /// 2e-5 × (carry × T)² of itself. No interval allows for either.
    pub fn continuous() -> Self {
        Self(Sampling::Continuous { elapsed: 0.0, so_far: 0.0 })
    }

    /// A [continuous](Self::continuous) average that began `elapsed` years ago, and stands at
    /// `so_far` for every asset.
    ///
    /// # Errors
    /// If either is negative.
    pub fn seasoned(elapsed: f64, so_far: f64) -> Result<Self, Error> {
        Ok(Self(Sampling::Continuous {
            elapsed: Error::check("average.elapsed", elapsed, 0.0..=MAX_YEARS)?,
            so_far: Error::check("average.so_far", so_far, 0.0..=MAX_AMOUNT)?,
        }))
    }

    pub(crate) fn check(self, maturity: f64) -> Result<(), Error> {
        match self.0 {
            Sampling::Discrete { from, .. } if from > 0.0 && from >= maturity => {
                Err(Error::invalid("average.from", from, format!("before maturity, {maturity}")))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn fixing_times(self, maturity: f64) -> Vec<f64> {
        match self.0 {
            Sampling::Discrete { fixings, from } => {
                inner_points(from, maturity, fixings).chain([maturity]).collect()
            }
            Sampling::Continuous { .. } => Vec::new(),
        }
    }

    pub(crate) fn required_times(self, schedule: &Schedule) -> Vec<f64> {
        let maturity = schedule.maturity();
        if let Sampling::Discrete { fixings, from } = self.0 {
            return inner_points(from, maturity, fixings).collect();
        }
        // Splitting the gaps between exercise dates adds no time where those are dense enough.
        let starts = std::iter::once(&0.0).chain(schedule.dates());
        let split = |(&from, &to): (&f64, &f64)| {
            inner_points(from, to, (TRAPEZOIDS * (to - from) / maturity - 1e-6).ceil() as usize)
        };
        starts.zip(schedule.dates()).flat_map(split).collect()
    }

    /// Each asset's average so far, or its price while there is none. A continuous average then
    /// keeps each asset's last price.
    pub(crate) fn initial_state(self, today: &Snapshot) -> Vec<f64> {
        let spots = || today.spots().map(|row| row[0]);
        match self.0 {
            Sampling::Discrete { .. } => spots().collect(),
            Sampling::Continuous { elapsed, so_far } => {
                let averages = spots().map(|spot| if elapsed > 0.0 { so_far } else { spot });
                averages.chain(spots()).collect()
            }
        }
    }

    /// The share of the final average that is known at `time`.
    pub(crate) fn known_share(self, time: f64, maturity: f64) -> f64 {
        if time + SAME_DATE >= maturity {
            return 1.0;
        }
        match self.0 {
            Sampling::Discrete { fixings, from } => {
                let (fixings, passed) = (fixings as f64, (time + SAME_DATE - from).max(0.0));
                (fixings * passed / (maturity - from)).floor() / fixings
            }
            Sampling::Continuous { elapsed, .. } => (elapsed + time) / (elapsed + maturity),
        }
    }

    /// Whether there is an average to exercise on.
    pub(crate) fn has_begun(self, time: f64, maturity: f64) -> bool {
        matches!(self.0, Sampling::Continuous { .. }) || self.known_share(time, maturity) > 0.0
    }

    pub(crate) fn update(self, since: f64, now: &Snapshot, maturity: f64, state: &mut Block) {
        let [before, after] = [since, now.time()].map(|time| self.known_share(time, maturity));
        let kept = if after > 0.0 { before / after } else { 0.0 };
        let fresh = 1.0 - kept;
        for (asset, spots) in now.spots().enumerate() {
            if let Sampling::Continuous { .. } = self.0 {
                let [averages, previous] = state.rows_mut([asset, now.assets() + asset]);
                blend(kept, averages, 0.5 * fresh, previous);
                blend(1.0, averages, 0.5 * fresh, spots);
                previous.copy_from_slice(spots);
            } else if fresh > 0.0 {
                blend(kept, state.row_mut(asset), fresh, spots);
            }
        }
    }

    /// What each asset's final average would be if its price stayed where it is.
    pub(crate) fn projected(self, now: &Snapshot, maturity: f64) -> Block {
        let known = self.known_share(now.time(), maturity);
        let mut projected = Block::new(now.assets(), now.paths());
        for ((row, averages), spots) in projected.iter_mut().zip(now.own().iter()).zip(now.spots())
        {
            row.copy_from_slice(averages);
            blend(known, row, 1.0 - known, spots);
        }
        projected
    }
}

/// The points that cut a period into equal `parts`.
fn inner_points(from: f64, to: f64, parts: usize) -> impl Iterator<Item = f64> {
    (1..parts).map(move |point| from + (to - from) * point as f64 / parts as f64)
}

/// Replaces `values` by `kept` × themselves plus `weight` × `others`.
fn blend(kept: f64, values: &mut [f64], weight: f64, others: &[f64]) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for (value, other) in values.iter_mut().zip(others) {
                *value = math.mul_add(*other, weight, kept * *value);
            }
        },
    );
}
