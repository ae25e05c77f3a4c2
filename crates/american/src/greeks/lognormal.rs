//! Lognormal assets as functions of their quotes, over stretches in which no forward volatility steps.

use snell_models::{Block, Curve};
use snell_regress::semidefinite_factor;

use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, scale};

/// An asset with less of its own deviation than this share has no density to differentiate.
const LEAST_PIVOT: f64 = 1e-3;

pub(super) struct Lognormal {
    /// The nodes at which the stretches start, and then maturity's.
    pub(super) cuts: Vec<usize>,
    pub(super) assets: Vec<Asset>,
    /// By point of the rate curve and by node, the slope of the interest so far.
    pub(super) interest_slopes: Vec<Vec<f64>>,
    /// The correlation's lower triangular factor, row by row.
    factor: Vec<f64>,
}

pub(super) struct Asset {
    /// The forward volatility in each stretch.
    pub(super) forwards: Vec<f64>,
    /// By point of its curve, the slopes of those.
    pub(super) slopes: Vec<Vec<f64>>,
}

impl Lognormal {
    /// The first stretch ends by the node `first_cut`. None unless the assets are lognormal, and
    /// each always has some randomness of its own.
    pub(super) fn new(grid: &Grid, first_cut: usize) -> Option<Self> {
        let (quotes, times) = (grid.problem.model().quotes()?, grid.times());
        let (curves, size) = (quotes.volatilities(), grid.problem.model().assets());
        let knots = curves.iter().flat_map(Curve::points).map(|point| point.0);
        let node = |knot: f64| times.partition_point(|&time| time < knot - 1e-9).min(grid.last());
        let mut cuts: Vec<usize> = knots.map(node).chain([0, first_cut, grid.last()]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        let ends: Vec<f64> = cuts.iter().map(|&node| times[node]).collect();
        let assets =
            curves.iter().map(|curve| Asset::new(curve, &ends)).collect::<Option<Vec<_>>>()?;
        let factor = semidefinite_factor(size, &|row, column| {
            quotes.correlation([row, column]).unwrap_or(f64::NAN)
        })?;
        let is_free = (0..size).all(|asset| factor[asset * (size + 1)] > LEAST_PIVOT);
        let interest_slopes = weights(quotes.rates(), &times)?;
        (is_free && assets.len() == size).then_some(Self { cuts, assets, interest_slopes, factor })
    }

    /// Multiplies each path's `motions`, one row for each asset, by the correlation's inverse.
    pub(super) fn decorrelate(&self, motions: &mut Block) {
        let size = self.assets.len();
        let mut solve = |row: usize, others: std::ops::Range<usize>| {
            for other in others {
                let loading = self.factor[row.max(other) * size + row.min(other)];
                if loading != 0.0 {
                    let [own, known] = motions.rows_mut([row, other]);
                    add_scaled(own, -loading, known);
                }
            }
            scale(motions.row_mut(row), self.factor[row * (size + 1)].recip());
        };
        (0..size).for_each(|row| solve(row, 0..row));
        (0..size).rev().for_each(|row| solve(row, row + 1..size));
    }
}

impl Asset {
    fn new(curve: &Curve, ends: &[f64]) -> Option<Self> {
        // The variance so far is the same sum of the squared quotes as the interest is of the rates.
        let rate = |values: &[f64], stretch: usize| {
            (values[stretch + 1] - values[stretch]) / (ends[stretch + 1] - ends[stretch])
        };
        let weights = weights(curve, ends)?;
        let points = || weights.iter().zip(curve.points());
        let forward = |stretch| {
            points()
                .map(|(weights, point)| rate(weights, stretch) * point.1 * point.1)
                .sum::<f64>()
                .sqrt()
        };
        let forwards: Vec<f64> = (0..ends.len() - 1).map(forward).collect();
        let slopes = points().map(|(weights, point)| {
            forwards
                .iter()
                .enumerate()
                .map(|(stretch, forward)| rate(weights, stretch) * point.1 / forward)
                .collect()
        });
        let slopes = slopes.collect();
        forwards.iter().all(|&forward| forward > 1e-5).then_some(Self { forwards, slopes })
    }
}

/// By point, the slope in its quote of what a `curve` accumulates up to each of the `times`.
fn weights(curve: &Curve, times: &[f64]) -> Option<Vec<Vec<f64>>> {
    let of_point = |point: usize| {
        let quote = |(index, &(time, _)): (usize, &(f64, f64))| (time, f64::from(index == point));
        let unit =
            Curve::new(&curve.points().iter().enumerate().map(quote).collect::<Vec<_>>()).ok()?;
        Some(times.iter().map(|&time| -unit.discount(time).ln()).collect())
    };
    (0..curve.points().len()).map(of_point).collect()
}
