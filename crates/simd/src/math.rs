//! The functions of one number, with multiply-adds that are fused or not.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// ln 2 − `LN_2`.
const LN_2_REST: f64 = 2.3190468138462996e-17;
/// The first 32 bits of ln 2, whose product with an exponent is exact, and what is left.
const LN_2_HEAD: f64 = f64::from_bits(LN_2.to_bits() >> 21 << 21);
const LN_2_TAIL: f64 = (LN_2 - LN_2_HEAD) + LN_2_REST;
const TWO_TO_52: f64 = (1u64 << 52) as f64;

/// The arithmetic that is fast at one level, from [`vectorised_with`](crate::vectorised_with).
///
/// Without the instruction, `f64::mul_add` is a function call that also keeps its loop from being
/// vectorised. The scalar level therefore rounds each product. Once inlined, the choice costs nothing.
#[derive(Clone, Copy, Debug)]
pub struct Math {
    pub(crate) is_fused: bool,
}

impl Math {
    /// That of every vector level.
    pub const FUSED: Self = Self { is_fused: true };

    /// a × b + c.
    #[inline(always)]
    pub fn mul_add(self, a: f64, b: f64, c: f64) -> f64 {
        if self.is_fused { a.mul_add(b, c) } else { a * b + c }
    }

    /// a × b + c, in single precision.
    #[inline(always)]
    pub fn mul_add_single(self, a: f32, b: f32, c: f32) -> f32 {
        if self.is_fused { a.mul_add(b, c) } else { a * b + c }
    }

    /// Two numbers that sum to ln 2. A multiply-add loses nothing of a multiple of the first.
    #[inline(always)]
    fn ln_2(self) -> [f64; 2] {
        if self.is_fused { [LN_2, LN_2_REST] } else { [LN_2_HEAD, LN_2_TAIL] }
    }

    /// See [`lane::polynomial`](crate::lane::polynomial).
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, x: f64, coefficients: &[f64; N]) -> f64 {
        // Horner's rule in x² over pairs of terms: one more product, but half the chain to wait for.
        let (mut value, lower) = match coefficients.as_chunks::<2>() {
            (lower, &[highest]) => (highest, lower),
            ([lower @ .., highest], _) => (self.mul_add(highest[1], x, highest[0]), lower),
            _ => return 0.0,
        };
        let square = x * x;
        for &[constant, slope] in lower.iter().rev() {
            value = self.mul_add(value, square, self.mul_add(slope, x, constant));
        }
        value
    }

    /// See [`lane::exp`](crate::lane::exp).
    #[inline(always)]
    pub fn exp(self, x: f64) -> f64 {
        let x = at_most(if x < -746.0 { -746.0 } else { x }, 710.0);
        let (multiple, biased) = self.nearest_multiple_of_ln_2(x);
        let [head, tail] = self.ln_2();
        let rest = self.mul_add(multiple, -tail, self.mul_add(multiple, -head, x));
        times_power_of_two(self.exp_near_zero(rest), biased)
    }

    /// See [`lane::exp_coarse`](crate::lane::exp_coarse).
    #[inline(always)]
    pub fn exp_coarse(self, x: f64) -> f64 {
        // A Chebyshev fit on |x| ≤ ½ ln 2.
        const SERIES: [f64; 9] = [
            1.0,
            0.9999999999955093,
            0.4999999999995516,
            0.16666666786303377,
            0.041666666786230176,
            0.008333283539772456,
            0.0013888839116445854,
            0.00019907568747849606,
            2.4867867340637684e-05,
        ];
        const SHIFT: f64 = TWO_TO_52 + 1023.0;
        let x = at_most(if x < -700.0 { -700.0 } else { x }, 700.0);
        let shifted = self.mul_add(x, LOG2_E, SHIFT);
        let rest = self.mul_add(shifted - SHIFT, -LN_2, x);
        self.polynomial(rest, &SERIES) * f64::from_bits(shifted.to_bits() << 52)
    }

    /// The integer k nearest x / ln 2, and a word whose low bits hold k + 2 × 1023.
    #[inline(always)]
    fn nearest_multiple_of_ln_2(self, x: f64) -> (f64, u64) {
        // At this size a float has no fraction, so the addition rounds to an integer.
        const SHIFT: f64 = TWO_TO_52 + 2046.0;
        let shifted = self.mul_add(x, LOG2_E, SHIFT);
        (shifted - SHIFT, shifted.to_bits())
    }

    /// A Chebyshev fit on |x| ≤ ½ ln 2.
    #[inline(always)]
    fn exp_near_zero(self, x: f64) -> f64 {
        const SERIES: [f64; 10] = [
            0.5000000000000001,
            0.16666666666666669,
            0.04166666666662413,
            0.008333333333330062,
            0.0013888888917213717,
            0.00019841269863053618,
            2.4801521295954376e-5,
            2.7557268459997064e-6,
            2.7620088445409746e-7,
            2.510038549551032e-8,
        ];
        1.0 + self.mul_add(x * x, self.polynomial(x, &SERIES), x)
    }

    /// See [`lane::ln`](crate::lane::ln).
    #[inline(always)]
    pub fn ln(self, x: f64) -> f64 {
        let subnormal = x < f64::MIN_POSITIVE;
        let scaled = if subnormal { x * TWO_TO_52 } else { x };
        let value = self.ln_scaled(scaled, if subnormal { 52.0 } else { 0.0 });
        let value = if x < f64::INFINITY { value } else { x };
        let value = if x == 0.0 { f64::NEG_INFINITY } else { value };
        if x < 0.0 { f64::NAN } else { value }
    }

    /// See [`lane::ln_positive`](crate::lane::ln_positive).
    #[inline(always)]
    pub fn ln_positive(self, x: f64) -> f64 {
        self.ln_scaled(x, 0.0)
    }

    /// ln(x / 2^`doublings`) for a positive normal `x`.
    #[inline(always)]
    fn ln_scaled(self, x: f64, doublings: f64) -> f64 {
        // A Chebyshev fit of (2 atanh(s) / s − 2) / s², in s².
        const SERIES: [f64; 7] = [
            0.666666666666667,
            0.3999999999989945,
            0.28571428626001427,
            0.22222211130560726,
            0.18182889433757515,
            0.15331711346672997,
            0.14616576421644387,
        ];
        // Write x = 2ᵏ (1 + f) with 1 + f in [√½, √2).
        let lowest = FRAC_1_SQRT_2.to_bits();
        let bits = x.to_bits().wrapping_add(1f64.to_bits() - lowest);
        let k = f64::from_bits(bits >> 52 | TWO_TO_52.to_bits()) - (TWO_TO_52 + 1023.0 + doublings);
        let f = f64::from_bits((bits & ((1 << 52) - 1)).wrapping_add(lowest)) - 1.0;
        // ln(1 + f) = 2 atanh(s) = f − s (f − s² series), which keeps the leading term exact.
        let s = f / (2.0 + f);
        let square = s * s;
        let correction = self.mul_add(square, self.polynomial(square, &SERIES), -f);
        let [head, tail] = self.ln_2();
        self.mul_add(k, head, self.mul_add(k, tail, self.mul_add(s, correction, f)))
    }

    /// See [`lane::normal_cdf`](crate::lane::normal_cdf).
    #[inline(always)]
    pub fn normal_cdf(self, x: f64) -> f64 {
        // A rational fit of Φ(−a) self.exp(a² / 2) on [0, 39]. All terms are positive, so none cancel.
        const NUMERATOR: [f64; 10] = [
            0.5,
            0.7738775180594161,
            0.5925840835376214,
            0.2882761938133669,
            0.09721963679593526,
            0.023474038782773928,
            0.004057362701137763,
            0.0004857242179114167,
            3.6819933094081955e-5,
            1.3658943667492754e-6,
        ];
        const DENOMINATOR: [f64; 11] = [
            1.0,
            2.3456395969216914,
            2.556717786667145,
            1.7096597577422101,
            0.7790413784052584,
            0.25367919053755067,
            0.06005137225717301,
            0.010262593940711216,
            0.0012209538479400104,
            9.229388536138474e-5,
            3.4237894398639097e-6,
        ];
        let distance = at_most(x.abs(), 39.0);
        let ratio = self.polynomial(distance, &NUMERATOR) / self.polynomial(distance, &DENOMINATOR);
        // The square is formed inside the multiply-add: rounding it first would cost a² / 2 ulps.
        let minus_half = -0.5 * distance;
        let (multiple, biased) = self.nearest_multiple_of_ln_2(minus_half * distance);
        let inside = if self.is_fused {
            minus_half.mul_add(distance, multiple * -LN_2_HEAD)
        } else {
            // Half the digits have an exact square.
            let high = f64::from_bits(distance.to_bits() >> 27 << 27);
            (-0.5 * high * high - multiple * LN_2_HEAD)
                - 0.5 * (distance - high) * (distance + high)
        };
        let rest = self.mul_add(multiple, -LN_2_TAIL, inside);
        let tail = times_power_of_two(ratio * self.exp_near_zero(rest), biased);
        if x > 0.0 { 1.0 - tail } else { tail }
    }

    /// See [`lane::normal_cdf_coarse`](crate::lane::normal_cdf_coarse).
    #[inline(always)]
    pub fn normal_cdf_coarse(self, x: f64) -> f64 {
        // A weighted minimax fit of the eighth root of Φ(−a) on [0, 7.5].
        const ROOT: [f64; 10] = [
            0.9170040432046712,
            -0.0914579237985101,
            -0.03192559626536255,
            -0.000677703087535697,
            0.0015116728984740863,
            2.8838524266398297e-5,
            -5.781733070317084e-5,
            6.839278794588336e-6,
            -2.054117241647246e-7,
            -5.292861090585965e-9,
        ];
        let root = self.polynomial(at_most(x.abs(), 7.5), &ROOT);
        let square = root * root;
        let fourth = square * square;
        let tail = fourth * fourth;
        if x > 0.0 { 1.0 - tail } else { tail }
    }
}

/// One instruction, unlike `f64::min`, and a NaN in `x` survives.
#[inline(always)]
fn at_most(x: f64, limit: f64) -> f64 {
    if x > limit { limit } else { x }
}

/// Scales in two halves, since 2ᵏ alone may be no normal number when the product is finite.
#[inline(always)]
fn times_power_of_two(value: f64, biased: u64) -> f64 {
    let half = biased >> 1;
    value * f64::from_bits(half << 52) * f64::from_bits(biased.wrapping_sub(half) << 52)
}
