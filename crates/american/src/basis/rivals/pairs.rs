//! How the contenders move against each other over one step.

use snell_models::Block;
use snell_regress::semidefinite_factor;

use super::lanes::{Lanes, WIDTH, lanes, read};

/// Correlations that differ by less than this are one.
const ROUNDING: f64 = 1e-12;
/// A variance under this share of an asset's own cannot be divided by.
const LEAST_VARIANCE: f64 = 1e-6;

pub(super) struct Pairs {
    /// The standard deviation of each asset's log return, and then the strike's 0.
    pub(super) spreads: Vec<f64>,
    /// The mean correlation of two assets.
    pub(super) correlation: f64,
    /// The variance of each pair's log ratio, row by row, unless all have that correlation.
    table: Option<Vec<f64>>,
    /// None if some asset has no risk of its own.
    pub(super) separation: Option<Separation>,
}

/// Turns the assets' shocks into independent standard normals, each close to one asset's own risk.
pub(super) struct Separation {
    /// One over each asset's standard deviation.
    units: Vec<f64>,
    /// What multiplies a standardised shock, and the sum of them all, in the symmetric inverse root
    /// of the matrix that has the mean correlation throughout.
    root: [f64; 2],
    /// The lower Cholesky factor of the correlation that is then left, if any is.
    factor: Option<Vec<f64>>,
}

impl Pairs {
    pub(super) fn new(assets: usize, covariance: &[f64]) -> Self {
        let entry =
            |a: usize, b: usize| if a.max(b) < assets { covariance[a * assets + b] } else { 0.0 };
        let spreads: Vec<f64> = (0..=assets).map(|one| entry(one, one).sqrt()).collect();
        let between = |a: usize, b: usize| match spreads[a] * spreads[b] {
            0.0 => 0.0,
            both => entry(a, b) / both,
        };
        let row_sums: Vec<f64> =
            (0..assets).map(|a| (0..assets).map(|b| between(a, b)).sum()).collect();
        let own: f64 = (0..assets).map(|one| between(one, one)).sum();
        let correlation = (row_sums.iter().sum::<f64>() - own) / (assets * (assets - 1)) as f64;
        let is_uniform =
            (0..assets).all(|a| (0..a).all(|b| (between(a, b) - correlation).abs() <= ROUNDING));
        let table = (!is_uniform).then(|| {
            let pairs = (0..=assets).flat_map(|a| (0..=assets).map(move |b| (a, b)));
            pairs.map(|(a, b)| entry(a, a) + entry(b, b) - 2.0 * entry(a, b)).collect()
        });

        let separation = || {
            let [apart, together] = [1.0 - correlation, 1.0 + (assets - 1) as f64 * correlation];
            let units: Vec<f64> = spreads[..assets].iter().map(|spread| spread.recip()).collect();
            if apart.min(together) < LEAST_VARIANCE || units.iter().any(|unit| !unit.is_finite()) {
                return None;
            }
            let own = apart.sqrt().recip();
            let all = (together.sqrt().recip() - own) / assets as f64;
            let left = |a: usize, b: usize| {
                let crossed = own * all * (row_sums[a] + row_sums[b]);
                own * own * between(a, b) + crossed + all * all * assets as f64 * together
            };
            let is_regular = |factor: &Vec<f64>| {
                factor.iter().step_by(assets + 1).all(|pivot| pivot * pivot >= LEAST_VARIANCE)
            };
            let factor = match is_uniform {
                true => None,
                false => Some(semidefinite_factor(assets, &left).filter(is_regular)?),
            };
            Some(Separation { units, root: [own, all], factor })
        };
        Self { separation: separation(), spreads, correlation, table }
    }

    /// The variance of the log ratio of two contenders.
    #[inline(always)]
    pub(super) fn apart(&self, one: &Identity, other: &Identity) -> Lanes {
        if let Some(table) = &self.table {
            let size = self.spreads.len();
            return lanes!(lane => table[one.index[lane] as usize * size + other.index[lane] as usize]);
        }
        let unshared = 2.0 * (1.0 - self.correlation);
        lanes!(lane => {
            let [a, b] = [one.spread[lane], other.spread[lane]];
            let variance = (a - b) * (a - b) + unshared * a * b;
            if one.index[lane] == other.index[lane] { 0.0 } else { variance }
        })
    }

    /// The sum over the pairs of `contenders` of [`Pairs::apart`] times both their weights.
    #[inline(always)]
    pub(super) fn sum(&self, contenders: &[Identity], weights: &[Lanes]) -> Lanes {
        if self.table.is_some() {
            let mut total = [0.0; WIDTH];
            for (index, (one, weight)) in contenders.iter().zip(weights).enumerate() {
                for (other, others) in contenders[..index].iter().zip(weights) {
                    let apart = self.apart(one, other);
                    total = lanes!(lane => total[lane] + weight[lane] * others[lane] * apart[lane]);
                }
            }
            return total;
        }
        let [mut total, mut spreads, mut variances, mut squares] = [[0.0; WIDTH]; 4];
        for (one, weight) in contenders.iter().zip(weights) {
            for lane in 0..WIDTH {
                let spread = weight[lane] * one.spread[lane];
                total[lane] += weight[lane];
                spreads[lane] += spread;
                variances[lane] += spread * one.spread[lane];
                squares[lane] += spread * spread;
            }
        }
        let shared = self.correlation;
        lanes!(lane => {
            let crossed = spreads[lane] * spreads[lane] - squares[lane];
            total[lane] * variances[lane] - squares[lane] - shared * crossed
        })
    }
}

/// Which contender has some place on each path.
#[derive(Clone, Copy)]
pub(super) struct Identity {
    pub(super) index: [u32; WIDTH],
    /// See [`Pairs::spreads`].
    pub(super) spread: Lanes,
}

impl Separation {
    /// Writes each asset's normal, from the path `first` on.
    #[inline(always)]
    pub(super) fn write(&self, shocks: &Block, first: usize, normals: &mut [Lanes]) {
        let ([own, all], mut sum) = (self.root, [0.0; WIDTH]);
        for (asset, (normal, &unit)) in normals.iter_mut().zip(&self.units).enumerate() {
            let shock = read(shocks.row(asset), first);
            *normal = lanes!(lane => shock[lane] * (own * unit));
            sum = lanes!(lane => sum[lane] + shock[lane] * (all * unit));
        }
        for asset in 0..self.units.len() {
            let mut normal = lanes!(lane => normals[asset][lane] + sum[lane]);
            if let Some(factor) = &self.factor {
                let row = &factor[asset * self.units.len()..];
                for (known, &loading) in normals[..asset].iter().zip(row) {
                    for lane in 0..WIDTH {
                        normal[lane] -= loading * known[lane];
                    }
                }
                let unit = row[asset].recip();
                normal = lanes!(lane => normal[lane] * unit);
            }
            normals[asset] = normal;
        }
    }
}
