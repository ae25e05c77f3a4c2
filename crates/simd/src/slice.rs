//! The kernels over whole slices.

use crate::{Math, vectorised, vectorised_with};

/// Partial sums kept side by side. Fixed, so that every level adds in the same order.
const PARTIALS: usize = 32;

macro_rules! in_place {
    ($(#[$doc:meta] $name:ident),*) => {$(
        #[$doc]
        pub fn $name(values: &mut [f64]) {
            vectorised_with(
                #[inline(always)]
                move |math| {
                    for value in values {
                        *value = math.$name(*value);
                    }
                },
            );
        }
    )*};
}

in_place! {
    /// Replaces each value by its [`lane::exp`](crate::lane::exp).
    exp,
    /// Replaces each value by its [`lane::ln`](crate::lane::ln).
    ln,
    /// Replaces each value by its [`lane::normal_cdf`](crate::lane::normal_cdf).
    normal_cdf
}

/// The sum of the values, added in the same order at every level.
pub fn sum(values: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        move || sum_kernel(values),
    )
}

/// The sum of products over the length of the shorter slice, in the same order at every level.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    vectorised_with(
        #[inline(always)]
        move |math| dot_kernel(math, left, right),
    )
}

#[inline(always)]
pub(crate) fn sum_kernel(values: &[f64]) -> f64 {
    let (chunks, rest) = values.as_chunks::<PARTIALS>();
    let mut partials = [0.0; PARTIALS];
    for chunk in chunks {
        for i in 0..PARTIALS {
            partials[i] += chunk[i];
        }
    }
    let mut sum = total(partials);
    for value in rest {
        sum += value;
    }
    sum
}

#[inline(always)]
pub(crate) fn dot_kernel(math: Math, left: &[f64], right: &[f64]) -> f64 {
    let length = left.len().min(right.len());
    let (left, left_rest) = left[..length].as_chunks::<PARTIALS>();
    let (right, right_rest) = right[..length].as_chunks::<PARTIALS>();
    let mut partials = [0.0; PARTIALS];
    for (left, right) in left.iter().zip(right) {
        for i in 0..PARTIALS {
            partials[i] = math.mul_add(left[i], right[i], partials[i]);
        }
    }
    let mut sum = total(partials);
    for (left, right) in left_rest.iter().zip(right_rest) {
        sum += left * right;
    }
    sum
}

/// Out of line, or the vectoriser narrows the loop above to match this shrinking tree.
#[inline(never)]
fn total(mut partials: [f64; PARTIALS]) -> f64 {
    for width in [16, 8, 4, 2, 1] {
        for i in 0..width {
            partials[i] += partials[i + width];
        }
    }
    partials[0]
}
