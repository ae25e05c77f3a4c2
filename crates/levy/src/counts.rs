//! Poisson and binomial counts by inversion.

use crate::error::require;
use crate::merton::poisson_log_mass;
use crate::{Error, Merton, normal};
use snell_simd::lane;

/// The expected number of jumps in `time`, if it is few enough to count through.
pub(crate) fn expected_jumps(process: &Merton, time: f64) -> Result<f64, Error> {
    let expected = process.jump_intensity() * time;
    require("jump_intensity * time", expected, expected <= 1e6, "at most 1e6")
}

/// The counts whose log mass is within `depth` of the largest, in order, with their masses.
pub(crate) fn poisson_masses(expected: f64, depth: f64) -> Vec<(f64, f64)> {
    if expected == 0.0 {
        return vec![(0.0, 1.0)];
    }
    let mode = expected.floor();
    let floor = poisson_log_mass(mode, expected) - depth;
    let side = |first: f64, direction: f64| {
        (0..1_000_000)
            .map(move |k| first + direction * f64::from(k))
            .map(|count| (count, poisson_log_mass(count, expected)))
            .take_while(move |&(count, log_mass)| count >= 0.0 && log_mass > floor)
            .map(|(count, log_mass)| (count, log_mass.exp()))
    };
    let mut masses: Vec<_> = side(mode - 1.0, -1.0).collect();
    masses.reverse();
    masses.extend(side(mode, 1.0));
    masses
}

/// Poisson quantiles at normal scores.
#[derive(Debug, Clone)]
pub(crate) struct PoissonQuantiles {
    least: f64,
    /// The scores at which the count rises by one.
    thresholds: Vec<f64>,
}

impl PoissonQuantiles {
    pub(crate) fn new(expected: f64) -> Self {
        let masses = poisson_masses(expected, 36.0);
        let total: f64 = masses.iter().map(|mass| mass.1).sum();
        let mut below = 0.0;
        let accumulate = |mass: &(f64, f64)| {
            below += mass.1;
            below / total
        };
        let mut thresholds: Vec<f64> = masses[..masses.len() - 1].iter().map(accumulate).collect();
        normal::scores(&mut thresholds);
        Self { least: masses[0].0, thresholds }
    }

    #[inline(always)]
    pub(crate) fn at_normals(&self, normals: &[f64], counts: &mut [f64]) {
        counts.fill(self.least);
        for &threshold in &self.thresholds {
            let mut passed = false;
            for (count, &z) in counts.iter_mut().zip(normals) {
                *count += if z > threshold { 1.0 } else { 0.0 };
                passed |= z > threshold;
            }
            if !passed {
                break;
            }
        }
    }
}

pub(crate) const BINOMIAL_BATCH: usize = 64;

/// [`binomial_quantile`] for a batch, whose `probabilities` it overwrites.
#[inline(always)]
pub(crate) fn binomial_quantiles(
    trials: &[f64],
    chance: f64,
    probabilities: &mut [f64],
) -> [f64; BINOMIAL_BATCH] {
    let (mut counts, mut masses) = ([0.0; BINOMIAL_BATCH], [0.0; BINOMIAL_BATCH]);
    let (log_failure, odds) = ((-chance).ln_1p(), chance / (1.0 - chance));
    let mut underflows = false;
    for (mass, trials) in masses.iter_mut().zip(trials) {
        *mass = lane::exp(trials * log_failure);
        underflows |= *mass < 1e-100;
    }
    if underflows {
        for ((count, &trials), &probability) in counts.iter_mut().zip(trials).zip(&*probabilities) {
            *count = binomial_quantile(trials, chance, probability);
        }
        return counts;
    }
    // All paths count up together, until the last has passed its probability.
    let mut reached = 0.0;
    loop {
        let (mut open, ratio) = (0u64, odds / (reached + 1.0));
        let paths = counts.iter_mut().zip(&mut masses).zip(probabilities.iter_mut().zip(trials));
        for ((count, mass), (remaining, &trials)) in paths {
            *remaining -= *mass;
            *mass *= (trials - reached) * ratio;
            let rises = (*remaining > 0.0) & (*mass > 1e-110);
            *count += if rises { 1.0 } else { 0.0 };
            open += u64::from(rises);
        }
        if open == 0 {
            return counts;
        }
        reached += 1.0;
    }
}

/// The quantile at `probability` of the successes in `trials`, each with a `chance` in (0, 1).
fn binomial_quantile(trials: f64, chance: f64, probability: f64) -> f64 {
    if chance > 0.5 {
        return trials - binomial_quantile(trials, 1.0 - chance, 1.0 - probability);
    }
    // With many trials the mass at 0 underflows: start nine deviations under the mean.
    let mean = trials * chance;
    let mut count = (mean - 9.0 * mean.sqrt()).max(0.0).floor();
    let mut mass = if count == 0.0 {
        (1.0 - chance).powi(trials as i32)
    } else {
        let ways = libm::lgamma(trials + 1.0)
            - libm::lgamma(count + 1.0)
            - libm::lgamma(trials - count + 1.0);
        (ways + count * chance.ln() + (trials - count) * (-chance).ln_1p()).exp()
    };
    let mut remaining = probability - mass;
    while remaining > 0.0 && count < trials && (count < mean || mass > 1e-17) {
        mass *= (trials - count) * chance / ((count + 1.0) * (1.0 - chance));
        count += 1.0;
        remaining -= mass;
    }
    count
}
