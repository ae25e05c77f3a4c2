//! Student's quantile, for intervals from a few replicates.

use statrs::distribution::{ContinuousCDF, StudentsT};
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
        from_statrs(tail, degrees).unwrap_or_else(|| bisect(tail, degrees))
    };
    distance.copysign(probability - 0.5)
}

/// statrs's quantile, where it keeps the stated precision. Its iteration ends on an absolute step,
/// which is too coarse far in the tail, near the median and with many degrees.
fn from_statrs(tail: f64, degrees: f64) -> Option<f64> {
    let is_accurate = (1.0..=500.0).contains(&degrees) && (1e-3..=0.1).contains(&tail);
    let law = StudentsT::new(0.0, 1.0, degrees).ok().filter(|_| is_accurate)?;
    Some(-law.inverse_cdf(tail))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statrs_agrees_with_bisection_wherever_it_is_used() {
        let whole = (1..64).map(f64::from);
        for degrees in whole.chain((0..66).map(|k| 1.1_f64.powi(k))) {
            for tail in [1e-3, 2.5e-3, 0.005, 0.01, 0.025, 0.05, 0.1] {
                let (found, exact) = (from_statrs(tail, degrees).unwrap(), bisect(tail, degrees));
                assert!((found / exact - 1.0).abs() < 1e-8, "{degrees} {tail}: {found}, {exact}");
            }
        }
    }
}
