//! Single precision, for loops that can spare the digits: twice as many values fit a vector.
//!
//! No operation is fused, so every level is fast and gives the same bits.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

/// The polynomial with these coefficients, lowest degree first, at `x`. There must be one at least.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f32, coefficients: &[f32; N]) -> f32 {
    let mut value = coefficients[N - 1];
    for coefficient in coefficients[..N - 1].iter().rev() {
        value = value * x + coefficient;
    }
    value
}

/// The natural logarithm of a finite `x` of at least `f32::MIN_POSITIVE`, to 3e-7 of itself.
#[inline(always)]
pub fn ln(x: f32) -> f32 {
    // The series of 2 atanh(s) / s, in s².
    const SERIES: [f32; 5] = [2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0, 2.0 / 9.0];
    // Write x = 2ᵏ (1 + f) with 1 + f in [√½, √2).
    let lowest = FRAC_1_SQRT_2.to_bits();
    let bits = x.to_bits().wrapping_sub(lowest);
    let f = f32::from_bits((bits & ((1 << 23) - 1)).wrapping_add(lowest)) - 1.0;
    let s = f / (2.0 + f);
    (bits.cast_signed() >> 23) as f32 * LN_2 + s * polynomial(s * s, &SERIES)
}

#[cfg(test)]
mod tests {
    #[test]
    fn logarithms_have_the_stated_error() {
        for bits in (f32::MIN_POSITIVE.to_bits()..f32::MAX.to_bits()).step_by(1009) {
            let (x, exact) = (f32::from_bits(bits), f64::from(f32::from_bits(bits)).ln());
            assert!((f64::from(super::ln(x)) - exact).abs() <= 3e-7 * exact.abs(), "{x:e}");
        }
    }
}
