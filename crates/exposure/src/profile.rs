use snell_qmc::{Estimate, Statistics};

use crate::Counterparty;

/// The share of the negative exposure's peak under which the positive one's is not pursued.
const MINOR_SHARE: f64 = 0.25;

/// The exposure at one time. V is what is left of the trades on a path, just after that time's
/// payments and exercise.
///
/// The errors are those of sampling. They leave out the error of V itself, where that is fitted.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// In years from today.
    pub time: f64,
    /// The mean of max(V, 0), discounted to today.
    pub positive: Estimate,
    /// The mean of max(−V, 0), discounted to today.
    pub negative: Estimate,
    /// The quantile of max(V, 0) under the risk-neutral measure, not discounted.
    pub potential: Estimate,
}

/// A netting set's exposure through time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// One for each date.
    pub points: Vec<Point>,
    /// How many paths are behind each.
    pub paths: usize,
    /// Where it is less exact than it aims to be.
    pub warnings: Vec<String>,
    /// Each replicate's positive exposures, since the errors at different dates go together.
    pub(crate) replicates: Vec<Vec<f64>>,
}

impl Profile {
    /// The expected loss from the counterparty's default: the sum of each positive exposure, times
    /// the chance of default since the date before, times the share that is not recovered.
    pub fn cva(&self, counterparty: Counterparty) -> Estimate {
        let mut losses = Statistics::default();
        for positives in &self.replicates {
            let times = || self.points.iter().map(|point| point.time);
            let periods = std::iter::once(0.0).chain(times()).zip(times());
            let shares = periods.map(|(from, to)| counterparty.loss(from, to));
            losses.add(shares.zip(positives).map(|(share, positive)| share * positive).sum());
        }
        losses.estimate()
    }

    /// The largest standard error of the means, and of the quantiles, each over its peak. A peak
    /// counts as at least `floor`.
    pub(crate) fn relative_errors(&self, floor: f64) -> [f64; 2] {
        let largest = |figure: fn(&Point) -> Estimate| {
            let larger = |[value, error]: [f64; 2], next: Estimate| {
                [value.max(next.value), error.max(next.std_error)]
            };
            self.points.iter().map(figure).fold([floor, 0.0], larger)
        };
        let [positive, negative] =
            [largest(|point| point.positive), largest(|point| point.negative)];
        let potential = largest(|point| point.potential);
        // The CVA rests on the positive side, so that is judged alone unless it is far the smaller.
        let means = (positive[1] / positive[0].max(MINOR_SHARE * negative[0]))
            .max(negative[1] / negative[0].max(positive[0]));
        [means, potential[1] / potential[0].max(MINOR_SHARE * negative[0])]
    }
}
