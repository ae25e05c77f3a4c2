//! The conditional laws that share an interval's increment between its two parts.
//!
//! Increments are shared, never levels subtracted, so a clock cannot run backwards by rounding.
//! Each function takes the whole in `left`, and is meant to be called inside `vectorised`.

use crate::Quantiles;
use crate::counts::{BINOMIAL_BATCH, binomial_quantiles};
use crate::quantiles::logistic;
use snell_simd::Math;

/// A gamma clock's left share is beta, whatever the whole (West, §8.3.1).
#[inline(always)]
pub(crate) fn gamma(
    math: Math,
    shares: &Quantiles,
    normals: &[f64],
    left: &mut [f64],
    right: &mut [f64],
) {
    right.copy_from_slice(normals);
    shares.logits(math, right);
    for (left, right) in left.iter_mut().zip(right) {
        let (share, rest) = logistic(*right);
        (*left, *right) = (*left * share, *left * rest);
    }
}

/// An inverse Gaussian clock, whose parts are first passages over the `heights` (West, §9.3.1).
///
/// The signed root of West's χ² variable is normal but for a skew, which vanishes when the heights
/// are equal. So the normal's sign picks her root, and `choices` only corrects the skew. Her
/// (9.19) results, but the map is smooth almost everywhere, which suits Sobol' numbers.
#[inline(always)]
pub(crate) fn inverse_gaussian(
    math: Math,
    heights: [f64; 2],
    normals: &[f64],
    choices: Option<&[f64]>,
    left: &mut [f64],
    right: &mut [f64],
) {
    let [first, second] = heights;
    let (spread, skew) = (0.25 / (first * second), (second - first) / (second + first));
    // The right part holds the uniform that decides, until it is drawn.
    match choices {
        Some(choices) => {
            for (uniform, &choice) in right.iter_mut().zip(choices) {
                *uniform = math.normal_cdf_coarse(choice);
            }
        }
        None => right.fill(1.0),
    }
    for ((left, right), &z) in left.iter_mut().zip(right).zip(normals) {
        let sinh = z * (*left * spread).sqrt();
        let cosh = math.mul_add(sinh, sinh, 1.0).sqrt();
        let flipped = *right * cosh < skew * sinh;
        let larger = (sinh.abs() + cosh).powi(2);
        let (a, b) =
            if (z > 0.0) != flipped { (first * larger, second) } else { (first, second * larger) };
        let unit = *left / (a + b);
        (*left, *right) = (a * unit, b * unit);
    }
}

/// Each jump falls in the left part with the same `chance`.
#[inline(always)]
pub(crate) fn jumps(math: Math, chance: f64, normals: &[f64], left: &mut [f64], right: &mut [f64]) {
    for (probability, &z) in right.iter_mut().zip(normals) {
        *probability = math.normal_cdf(z);
    }
    for (left, right) in left.chunks_mut(BINOMIAL_BATCH).zip(right.chunks_mut(BINOMIAL_BATCH)) {
        let counts = binomial_quantiles(left, chance, right);
        for ((left, right), count) in left.iter_mut().zip(right).zip(counts) {
            (*left, *right) = (count, *left - count);
        }
    }
}

/// The Brownian bridge over parts with the variances `a` and `b`, either of which may be 0.
#[inline(always)]
pub(crate) fn brownian(math: Math, whole: f64, a: f64, b: f64, z: f64) -> (f64, f64) {
    let inverse = 1.0 / (a + b + f64::MIN_POSITIVE);
    let noise = (a * inverse * b).sqrt() * z;
    (math.mul_add(whole, a * inverse, noise), math.mul_add(whole, b * inverse, -noise))
}
