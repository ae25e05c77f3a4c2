//! Student's quantile, for intervals from a few replicates.

use statrs::function::beta::{checked_beta_reg, checked_ln_beta};

use crate::inverse_normal;

/// From here on the series in 1 / degrees is the more accurate method.
const MANY_DEGREES: f64 = 10_000.0;

/// The quantile of Student's t distribution: 2.131 at `probability` 0.975 and 15 `degrees` of
/// freedom. Infinite degrees give the normal quantile.
///
/// Gives −∞ at 0 and ∞ at 1, and NaN unless the probability is in [0, 1] and the degrees are
/// positive.
///
/// # Precision
///
/// The error is under 1e-8 × max(1, |t|) for tail probabilities from 1e-15 and at least one degree.
pub fn student_quantile(probability: f64, degrees: f64) -> f64 {
    if !((0.0..=1.0).contains(&probability) && degrees > 0.0) {
        return f64::NAN;
    }
    let tail = probability.min(1.0 - probability);
    let distance = if tail == 0.0 {
        f64::INFINITY
    } else if tail == 0.5 {
        0.0
    } else if degrees >= MANY_DEGREES {
        near_normal(tail, degrees)
    } else {
        bisect(tail, degrees)
    };
    distance.copysign(probability - 0.5)
}

/// Abramowitz and Stegun 26.7.5, to the third order.
fn near_normal(tail: f64, degrees: f64) -> f64 {
    let mut normal = [tail];
    inverse_normal(&mut normal);
    let square = normal[0] * normal[0];
    let first = (square + 1.0) / 4.0;
    let second = ((5.0 * square + 16.0) * square + 3.0) / 96.0;
    let third = (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0;
    -normal[0] * (1.0 + (first + (second + third / degrees) / degrees) / degrees)
}

/// Bisects over the bits of a float, which ends in a fixed number of steps at any scale.
fn bisect(tail: f64, degrees: f64) -> f64 {
    let (mut low, mut high) = (0, f64::INFINITY.to_bits());
    while high - low > 1 << 12 {
        let middle = low.midpoint(high);
        if upper_tail(f64::from_bits(middle), degrees) > tail {
            low = middle;
        } else {
            high = middle;
        }
    }
    f64::from_bits(high)
}

fn upper_tail(t: f64, degrees: f64) -> f64 {
    let square = t * t;
    // Either form would lose its digits where its argument nears 1.
    let both_tails = if square < 1.0 {
        checked_beta_reg(0.5, 0.5 * degrees, square / (degrees + square)).map(|mass| 1.0 - mass)
    } else if degrees / square < 1e-100 {
        // The leading term, in logarithms, since the argument may underflow.
        let power = degrees * (0.5 * degrees.ln() - t.ln());
        checked_ln_beta(0.5 * degrees, 0.5).map(|ln_beta| (power - ln_beta).exp() * 2.0 / degrees)
    } else {
        checked_beta_reg(0.5 * degrees, 0.5, degrees / (degrees + square))
    };
    0.5 * both_tails.unwrap_or(1.0)
}
