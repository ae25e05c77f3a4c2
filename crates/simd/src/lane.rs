//! Branch-free functions of one number, for loops inside [`vectorised`](crate::vectorised).
//!
//! They always fuse their multiply-adds, and so give the same bits everywhere. Outside `vectorised`,
//! or at the scalar level, that makes them slower on x86 than the standard library's.

use crate::Math;

/// The polynomial with these coefficients, lowest degree first, at `x`. Zero if there are none.
#[inline(always)]
pub fn polynomial<const N: usize>(x: f64, coefficients: &[f64; N]) -> f64 {
    Math::FUSED.polynomial(x, coefficients)
}

/// `value`, with −0 made +0. Wrap a choice between a new value and the one in memory in this before
/// storing it: the compiler would use a masked store, which is many times slower on AMD's AVX2.
#[inline(always)]
#[doc(hidden)] // It works round one compiler, and may go.
pub fn unmasked(value: f64) -> f64 {
    value + 0.0
}

/// eˣ, within one unit in the last place.
///
/// Overflows to infinity, underflows gradually to 0, and keeps NaN.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    Math::FUSED.exp(x)
}

/// eˣ to a relative error of 3e-12, in two thirds of the work of [`exp`]. Keeps NaN, and takes an
/// `x` beyond ±700 for ±700.
#[inline(always)]
pub fn exp_coarse(x: f64) -> f64 {
    Math::FUSED.exp_coarse(x)
}

/// The natural logarithm, within one unit in the last place.
///
/// Gives −∞ at zero, ∞ at ∞, and NaN for a negative number or NaN.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    Math::FUSED.ln(x)
}

/// [`ln`] without its special cases: the same bits for a finite `x` of at least
/// `f64::MIN_POSITIVE`, and a meaningless number for any other.
#[inline(always)]
pub fn ln_positive(x: f64) -> f64 {
    Math::FUSED.ln_positive(x)
}

/// The standard normal distribution function, with a relative error under 2e-15 in the lower
/// tail as well. Keeps NaN.
#[inline(always)]
pub fn normal_cdf(x: f64) -> f64 {
    Math::FUSED.normal_cdf(x)
}

/// The standard normal distribution function to an absolute error of 4e-10, with no exponential
/// or division. The result lies in [0, 1], but has no relative accuracy below x = −6. Keeps NaN.
#[inline(always)]
pub fn normal_cdf_coarse(x: f64) -> f64 {
    Math::FUSED.normal_cdf_coarse(x)
}
