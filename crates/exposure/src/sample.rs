//! The netted values of the paths drawn so far.

use rayon::prelude::*;
use snell_qmc::Statistics;
use snell_simd::{dot, vectorised};

use crate::profile::{Point, Profile};

/// Independent scramblings of the Sobol' points, whose spread gives the errors.
pub(crate) const REPLICATES: usize = 16;
/// How far a floor lies under the quantile, in standard deviations of a share of independent paths.
const CLEARANCE: f64 = 8.0;

/// Some paths of one replicate.
#[derive(Clone)]
pub(crate) struct Tally {
    pub(crate) paths: usize,
    /// For each date, the sums of the discounted positive and negative parts.
    sums: Vec<[f64; 2]>,
    /// For each date, the values above its floor, in units of the trades' scale.
    claims: Vec<Vec<f32>>,
}

impl Tally {
    pub(crate) fn new(dates: usize, paths: usize) -> Self {
        Self { paths, sums: vec![[0.0; 2]; dates], claims: vec![Vec::new(); dates] }
    }

    pub(crate) fn record(
        &mut self,
        date: usize,
        values: &[f64],
        discounts: &[f64],
        scale: f64,
        floor: f32,
    ) {
        let mut parts = vec![0.0; 2 * values.len()];
        let (positives, negatives) = parts.split_at_mut(values.len());
        let (mut claims, unit) = (vec![0.0; values.len()], scale.recip());
        vectorised(
            #[inline(always)]
            || {
                let rows = positives.iter_mut().zip(&mut *negatives).zip(&mut claims);
                for (((positive, negative), claim), &value) in rows.zip(values) {
                    *positive = if value > 0.0 { value } else { 0.0 };
                    // An undefined value spoils this one, and so is noticed.
                    *negative = *positive - value;
                    *claim = (value * unit) as f32;
                }
            },
        );
        self.sums[date] = [dot(positives, discounts), dot(negatives, discounts)];
        let mut count = 0;
        for path in 0..claims.len() {
            let claim = claims[path];
            claims[count] = claim;
            count += usize::from(claim > floor);
        }
        self.claims[date] = claims[..count].to_vec();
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

/// The least value that this `share` of `paths` do not exceed, or the `floor` if that is higher. The
/// `claims` must hold all that are above it.
fn quantile(claims: &mut [f32], paths: usize, share: f64, floor: f32) -> f32 {
    let rank = ((share * paths as f64).ceil() as usize).clamp(1, paths) - 1;
    let among_claims = rank.checked_sub(paths - claims.len());
    // Positive numbers have the order of their bits, which are quicker to compare.
    let select = |rank| *claims.select_nth_unstable_by_key(rank, |claim| claim.to_bits()).1;
    among_claims.map_or(floor, select).max(floor)
}

/// For each date, a value so far under the quantile of the `pilots` that no sample as large will have
/// its own there. Lower claims need not be kept or sorted.
pub(crate) fn floors(pilots: &[Tally], share: f64) -> Vec<f32> {
    let paths: usize = pilots.iter().map(|tally| tally.paths).sum();
    let deviation = (share * (1.0 - share) / paths as f64).sqrt() + 1.0 / paths as f64;
    let lower = share - CLEARANCE * deviation;
    let floor = |date: usize| {
        let mut claims =
            Vec::from_iter(pilots.iter().flat_map(|tally| &tally.claims[date]).copied());
        if lower > 0.0 { quantile(&mut claims, paths, lower, 0.0) } else { 0.0 }
    };
    (0..pilots[0].claims.len()).map(floor).collect()
}

pub(crate) fn summarise(
    replicates: &[Tally],
    floors: &[f32],
    dates: &[f64],
    share: f64,
    scale: f64,
) -> Profile {
    let paths = replicates.iter().map(|tally| tally.paths).sum();
    let point = |(date, &time): (usize, &f64)| {
        let ([mut positive, mut negative, mut potential], mut pooled) =
            ([Statistics::default(); 3], Vec::new());
        let quantile = |claims: &mut [f32], paths| {
            scale * f64::from(quantile(claims, paths, share, floors[date]))
        };
        for tally in replicates {
            positive.add(tally.mean(date, 0));
            negative.add(tally.mean(date, 1));
            let start = pooled.len();
            pooled.extend(tally.claims[date].iter().filter(|&&claim| claim > floors[date]));
            potential.add(quantile(&mut pooled[start..], tally.paths));
        }
        let mut potential = potential.estimate();
        potential.value = quantile(&mut pooled, paths);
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
