//! The netted values of the paths drawn so far.

use rayon::prelude::*;
use snell_qmc::Statistics;

use crate::profile::{Point, Profile};

/// Independent scramblings of the Sobol' points, whose spread gives the errors.
pub(crate) const REPLICATES: usize = 16;

/// Some paths of one replicate.
#[derive(Clone)]
pub(crate) struct Tally {
    pub(crate) paths: usize,
    /// For each date, the sums of the discounted positive and negative parts.
    sums: Vec<[f64; 2]>,
    /// For each date, the values above zero, in units of the trades' scale.
    claims: Vec<Vec<f32>>,
}

impl Tally {
    pub(crate) fn new(dates: usize, paths: usize) -> Self {
        Self { paths, sums: vec![[0.0; 2]; dates], claims: vec![Vec::new(); dates] }
    }

    pub(crate) fn record(&mut self, date: usize, values: &[f64], discounts: &[f64], scale: f64) {
        let [mut positive, mut both] = [0.0; 2];
        let (mut claims, mut count) = (vec![0.0; values.len()], 0);
        for (&value, discount) in values.iter().zip(discounts) {
            positive += discount * if value > 0.0 { value } else { 0.0 };
            // An undefined value spoils this sum, and so is noticed.
            both += discount * value.abs();
            claims[count] = (value / scale) as f32;
            count += usize::from(value > 0.0);
        }
        claims.truncate(count);
        (self.sums[date], self.claims[date]) = ([positive, both - positive], claims);
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.paths += other.paths;
        for (sum, other) in self.sums.as_flattened_mut().iter_mut().zip(other.sums.as_flattened()) {
            *sum += other;
        }
        self.claims.iter_mut().zip(other.claims).for_each(|(claims, other)| claims.extend(other));
    }

    fn mean(&self, date: usize, side: usize) -> f64 {
        self.sums[date][side] / self.paths as f64
    }
}

/// The least value that this `share` of `paths` do not exceed, where all but the `claims` are zero.
fn quantile(claims: &mut [f32], paths: usize, share: f64) -> f64 {
    let rank = ((share * paths as f64).ceil() as usize).clamp(1, paths) - 1;
    let among_claims = rank.checked_sub(paths - claims.len());
    among_claims.map_or(0.0, |rank| (*claims.select_nth_unstable_by(rank, f32::total_cmp).1).into())
}

pub(crate) fn summarise(replicates: &[Tally], dates: &[f64], share: f64, scale: f64) -> Profile {
    let paths = replicates.iter().map(|tally| tally.paths).sum();
    let point = |(date, &time): (usize, &f64)| {
        let ([mut positive, mut negative, mut potential], mut pooled) =
            ([Statistics::default(); 3], Vec::new());
        for tally in replicates {
            positive.add(tally.mean(date, 0));
            negative.add(tally.mean(date, 1));
            let start = pooled.len();
            pooled.extend(&tally.claims[date]);
            potential.add(scale * quantile(&mut pooled[start..], tally.paths, share));
        }
        let mut potential = potential.estimate();
        potential.value = scale * quantile(&mut pooled, paths, share);
        Point { time, positive: positive.estimate(), negative: negative.estimate(), potential }
    };
    let positives = |tally: &Tally| (0..dates.len()).map(|date| tally.mean(date, 0)).collect();
    Profile {
        points: dates.par_iter().enumerate().map(point).collect(),
        paths,
        warnings: Vec::new(),
        replicates: replicates.iter().map(positives).collect(),
    }
}
