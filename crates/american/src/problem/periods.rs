//! The exercise dates that stand in for continuous exercise.

use crate::Problem;
use crate::problem::timeline::sudden_times;
use snell_models::time::SAME_TIME;

/// Dates closer than this, in years, are one. It is over the lead of a date before a fixing.
const SHORTEST: f64 = 2e-6;
/// The most halvings of one period at once. Where exercise falls moves as the dates do.
const MOST_HALVINGS: i32 = 3;
/// The share of the shortfall that is taken to lie where no path has shown it.
const UNSEEN_SHARE: f64 = 0.05;

/// The ends of the periods, from the first moment of exercise to maturity.
#[derive(Clone, Debug)]
pub(crate) struct Periods {
    ends: Vec<f64>,
}

impl Periods {
    /// Cuts at these `shares` of the span, and wherever something happens at a stroke.
    pub(crate) fn at_shares(problem: &Problem, shares: &[f64]) -> Self {
        let Self { mut ends } = Self::between_events(problem, 1);
        let (first, span) = (ends[0], ends[ends.len() - 1] - ends[0]);
        let is_apart =
            |time: &f64| ends.iter().all(|end| (end - time).abs() > SHORTEST.min(1e-4 * span));
        let cuts: Vec<f64> =
            shares.iter().map(|share| first + span * share).filter(is_apart).collect();
        ends.extend(cuts);
        ends.sort_by(f64::total_cmp);
        Self { ends }
    }

    /// About `count` periods, equal between the times at which something happens at a stroke. Few
    /// different lengths are best, since a model may build tables for each.
    pub(crate) fn between_events(problem: &Problem, count: usize) -> Self {
        let schedule = problem.contract().schedule();
        let (first, maturity) = (schedule.dates()[0], schedule.maturity());
        let dividends = problem.model().market().map_or(&[][..], |market| market.dividends());
        let mut ends = sudden_times(problem);
        ends.extend(dividends.iter().map(|paid| paid.0));
        ends.retain(|&time| first < time && time < maturity - SAME_TIME);
        ends.extend([first, maturity]);
        ends.sort_by(f64::total_cmp);
        ends.dedup_by(|later, kept| *later - *kept < 1e-10);
        let events = Self { ends };
        events.split(|period| {
            (count as f64 * events.length(period) / (maturity - first)).ceil() as usize
        })
    }

    pub(crate) fn count(&self) -> usize {
        self.ends.len() - 1
    }

    pub(crate) fn length(&self, period: usize) -> f64 {
        self.ends[period + 1] - self.ends[period]
    }

    /// The inner dates as shares of the span, as [`marks`](crate::problem::timeline::marks) takes them.
    pub(crate) fn shares(&self) -> Vec<f64> {
        let (first, span) = (self.ends[0], self.ends[self.count()] - self.ends[0]);
        self.ends[1..self.count()].iter().map(|end| (end - first) / span).collect()
    }

    pub(crate) fn halved(&self) -> Self {
        self.split(|_| 2)
    }

    /// With periods that start at the `shortest` and lengthen, none over this `share` of the time
    /// gone by.
    pub(crate) fn starting_short(&self, shortest: f64, share: f64) -> Self {
        let mut periods = self.clone();
        loop {
            let is_long = |period: usize| {
                periods.length(period)
                    > shortest.max(share * (periods.ends[period] - periods.ends[0]))
            };
            let finer = periods.split(|period| 1 + usize::from(is_long(period)));
            if finer.count() == periods.count() {
                return periods;
            }
            periods = finer;
        }
    }

    /// The sums, by period, of these amounts at times. One at the very start belongs to none.
    pub(crate) fn gather(&self, amounts: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut sums = vec![0.0; self.count() + 1];
        for (time, amount) in amounts {
            sums[self.ends.partition_point(|&end| end < time - 1e-9).min(self.count())] += amount;
        }
        sums.split_off(1)
    }

    /// By period, the chances of exercise at these times, times its length to this `power`.
    pub(crate) fn weigh(&self, chances: &[(f64, f64)], power: f64) -> Vec<f64> {
        let chances = self.gather(chances.iter().copied()).into_iter().enumerate();
        chances.map(|(period, chance)| chance * self.length(period).powf(power)).collect()
    }

    /// The fewest periods that leave this `share` of a shortfall.
    /// The shortfall lies as `weights` say, and in each period goes as its length to this `power`.
    pub(crate) fn refined(&self, weights: &[f64], power: f64, share: f64) -> Self {
        let weights = self.smoothed(weights, power);
        let halvings = |level: f64, weight: f64| {
            ((level * weight).log2() / (1.0 + power)).round().clamp(0.0, f64::from(MOST_HALVINGS))
        };
        let left = |level: f64| -> f64 {
            weights.iter().map(|&weight| weight * (-power * halvings(level, weight)).exp2()).sum()
        };
        let share = share.max(1.5 * (-power * f64::from(MOST_HALVINGS)).exp2());
        let mut levels = (0..400).map(|step| 1.1_f64.powi(step));
        let level = levels.find(|&level| left(level) <= share).unwrap_or(f64::MAX);
        self.split(|period| 1 << halvings(level, weights[period]) as usize)
    }

    /// Weights that sum to 1, and allow for the noise of the paths that gave them.
    fn smoothed(&self, weights: &[f64], power: f64) -> Vec<f64> {
        let normalised = |values: Vec<f64>| {
            let total = values.iter().sum::<f64>().max(f64::MIN_POSITIVE);
            values.into_iter().map(|value| value / total).collect::<Vec<_>>()
        };
        // What each period would weigh if exercise were as likely at any moment.
        let even = normalised(
            (0..self.count()).map(|period| self.length(period).powf(1.0 + power)).collect(),
        );
        let (weights, reach) = (normalised(weights.to_vec()), 1 + self.count() / 64);
        let smooth = |period: usize| {
            let near = period.saturating_sub(reach)..self.count().min(period + reach + 1);
            let density =
                weights[near.clone()].iter().sum::<f64>() / even[near].iter().sum::<f64>();
            weights[period].max(density * even[period]) + UNSEEN_SHARE * even[period]
        };
        normalised((0..self.count()).map(smooth).collect())
    }

    fn split(&self, pieces: impl Fn(usize) -> usize) -> Self {
        let least = SHORTEST.min(1e-4 * (self.ends[self.count()] - self.ends[0])).max(1e-9);
        let mut ends = vec![self.ends[0]];
        for period in 0..self.count() {
            let (start, length) = (self.ends[period], self.length(period));
            let pieces = if length > least { pieces(period) } else { 1 };
            ends.extend((1..pieces).map(|piece| start + length * piece as f64 / pieces as f64));
            ends.push(self.ends[period + 1]);
        }
        Self { ends }
    }
}
