//! Normals in pairs from a radius and an angle (Box and Muller 1958), in single precision.
//!
//! One logarithm serves two of them, and no branch is needed for the tails.

use snell_simd::single::{ln, polynomial};

/// 2⁻³¹.
const CELL: f32 = 1.0 / (1u32 << 31) as f32;
/// Chebyshev fits of sin(πx/2) / x and cos(πx/2) on |x| ≤ 1, in x².
const SINE: [f32; 5] = [1.570_796_4, -0.645_963_8, 0.079_689_92, -0.004_674_143_6, 1.516_717e-4];
const COSINE: [f32; 6] =
    [1.0, -1.233_700_5, 0.253_669_32, -0.020_862_687, 9.177_229_4e-4, -2.382_415_2e-5];

/// Turns an even number of random `words`, which it spoils, into as many normals. Values i and
/// i + n/2 are one pair.
///
/// Short loops overlap their iterations, and each works in one width of number, so it fills a vector.
#[inline(always)]
pub(crate) fn write_normals(words: &mut [u32], out: &mut [f64]) {
    let (radial, angular) = words.split_at_mut(words.len() / 2);
    for word in radial.iter_mut() {
        let uniform = ((*word >> 1).cast_signed() as f32 + 0.5) * CELL;
        // The angle spans half a turn, and this word's spare bit chooses which half.
        *word = (2.0 * ln(uniform)).abs().to_bits() | *word << 31;
    }
    for (first, second) in radial.iter_mut().zip(angular) {
        let signed_square = f32::from_bits(*first);
        let radius = signed_square.abs().sqrt().copysign(signed_square);
        let angle = second.cast_signed() as f32 * CELL;
        let square = angle * angle;
        *first = (radius * polynomial(square, &COSINE)).to_bits();
        *second = (radius * angle * polynomial(square, &SINE)).to_bits();
    }
    for (value, &word) in out.iter_mut().zip(&*words) {
        *value = f32::from_bits(word).into();
    }
}

#[cfg(test)]
mod tests {
    use rand_core::Rng;

    use super::*;
    use crate::Stream;

    fn exact_pair(radial: u32, angular: u32) -> [f64; 2] {
        let uniform = (f64::from(radial >> 1) + 0.5) * f64::from(CELL);
        let radius = (-2.0 * uniform.ln()).sqrt() * if radial & 1 == 1 { -1.0 } else { 1.0 };
        let angle = f64::from(angular.cast_signed()) * f64::from(CELL);
        let (sine, cosine) = (angle * std::f64::consts::FRAC_PI_2).sin_cos();
        [radius * cosine, radius * sine]
    }

    #[test]
    fn pairs_are_the_exact_ones_rounded_without_bias() {
        let mut stream = Stream::new(0, 0, 0);
        let ends = [0, 1, 2, 1 << 31, u32::MAX >> 1, u32::MAX];
        let ends = ends.into_iter().flat_map(|radial| ends.map(|angular| (radial, angular)));
        let random = (0..1_000_000).map(|_| (stream.next_u32(), stream.next_u32()));
        let (mut excess, mut total) = (0.0, 0.0);
        for (radial, angular) in ends.chain(random) {
            let (mut found, exact) = ([0.0; 2], exact_pair(radial, angular));
            write_normals(&mut [radial, angular], &mut found);
            let radius = exact[0].hypot(exact[1]);
            for (found, exact) in found.into_iter().zip(exact) {
                // Near the centre, the rounding of the uniform moves the square of the radius.
                assert!((found - exact).abs() < 4e-7 * (radius + 1.0 / radius), "{found} {exact}");
                excess += found * found - exact * exact;
                total += exact * exact;
            }
        }
        assert!((excess / total).abs() < 1e-7, "the variance is off by {:e}", excess / total);
    }
}
