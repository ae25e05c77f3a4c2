//! Normal probabilities and scores to full precision.

use crate::piecewise::Knot;
use snell_simd::vectorised_with;
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

pub(crate) fn cdf(z: f64) -> f64 {
    0.5 * libm::erfc(-z * FRAC_1_SQRT_2)
}

pub(crate) fn density(z: f64) -> f64 {
    (-0.5 * z * z).exp() / TAU.sqrt()
}

/// The score of a lower tail's probability, by Halley's method from Moro's estimate.
pub(crate) fn score(probability: f64) -> f64 {
    let probability = probability.max(1e-30);
    let mut estimate = [probability];
    snell_qmc::inverse_normal(&mut estimate);
    let [mut z] = estimate;
    for _ in 0..8 {
        let step = (probability - cdf(z)) / density(z);
        z += step / (1.0 - 0.5 * z * step);
        if step.abs() < 1e-6 {
            break;
        }
    }
    z
}

/// A quantile as a function of its `score`, from the density there and its logarithm's slope.
pub(crate) fn quantile_knot(score: f64, quantile: f64, height: f64, steepness: f64) -> Knot {
    let slope = density(score) / height;
    Knot { x: score, value: quantile, slope, curvature: -slope * (score + steepness * slope) }
}

/// The inverse normal, polished by a Newton step: a tiny shape magnifies Moro's error of 3e-9 ten
/// thousand times, and the seam between his two formulas would break monotonicity.
pub(crate) fn scores(values: &mut [f64]) {
    const CHUNK: usize = 256;
    let mut buffer = [0.0; CHUNK];
    for values in values.chunks_mut(CHUNK) {
        let scores = &mut buffer[..values.len()];
        let tail = |p: f64| p.min(1.0 - p).max(1e-17);
        for (score, &p) in scores.iter_mut().zip(&*values) {
            *score = tail(p);
        }
        snell_qmc::inverse_normal(scores);
        vectorised_with(
            #[inline(always)]
            |math| {
                for (p, &z) in values.iter_mut().zip(&*scores) {
                    let slope = TAU.sqrt() * math.exp(0.5 * z * z);
                    let step = (tail(*p) - math.normal_cdf(z)) * slope;
                    let z = z + step * (1.0 + 0.5 * z * step);
                    let z = if *p > 0.5 { -z } else { z };
                    *p = if (0.0..=1.0).contains(p) { z } else { f64::NAN };
                }
            },
        );
    }
}
