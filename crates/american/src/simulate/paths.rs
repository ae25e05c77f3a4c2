//! A block of paths at one node, and arithmetic on its rows.

use snell_models::Block;
use snell_simd::lane::unmasked;
use snell_simd::{Math, vectorised_with};

#[derive(Clone, Default)]
pub(crate) struct Paths {
    /// The model's state.
    pub(crate) state: Block,
    /// The contract's state.
    pub(crate) own: Block,
    /// One row with the European value, or none if it is not in use.
    pub(crate) european: Block,
}

impl Paths {
    pub(crate) fn len(&self) -> usize {
        self.state.paths()
    }

    pub(crate) fn european(&self) -> Option<&[f64]> {
        self.european.iter().next()
    }

    pub(crate) fn blocks(&self) -> [&Block; 3] {
        [&self.state, &self.own, &self.european]
    }

    pub(crate) fn blocks_mut(&mut self) -> [&mut Block; 3] {
        [&mut self.state, &mut self.own, &mut self.european]
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        for (block, source) in self.blocks_mut().into_iter().zip(other.blocks()) {
            block.copy_from(source);
        }
    }

    /// `count` copies of the first path.
    pub(crate) fn repeated(&self, count: usize) -> Self {
        let mut copies = Self::default();
        for (block, source) in copies.blocks_mut().into_iter().zip(self.blocks()) {
            block.reshape(source.rows(), count);
            block.iter_mut().zip(source.iter()).for_each(|(row, source)| row.fill(source[0]));
        }
        copies
    }
}

/// Applies `update` to each value with its partner in `others`, vectorised.
#[inline(always)]
pub(crate) fn update(values: &mut [f64], others: &[f64], update: impl Fn(f64, f64) -> f64) {
    fused_update(
        values,
        others,
        #[inline(always)]
        move |_, value, other| update(value, other),
    );
}

/// [`update`], for a closure that multiplies and adds.
#[inline(always)]
pub(crate) fn fused_update(
    values: &mut [f64],
    others: &[f64],
    update: impl Fn(Math, f64, f64) -> f64,
) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for (value, &other) in values.iter_mut().zip(others) {
                *value = unmasked(update(math, *value, other));
            }
        },
    );
}

/// Applies `update` to each value with its partners in two rows, vectorised.
#[inline(always)]
pub(crate) fn update_with_two(
    values: &mut [f64],
    rows: [&[f64]; 2],
    update: impl Fn(f64, f64, f64) -> f64,
) {
    fused_update_with_two(
        values,
        rows,
        #[inline(always)]
        move |_, value, first, second| update(value, first, second),
    );
}

/// [`update_with_two`], for a closure that multiplies and adds.
#[inline(always)]
pub(crate) fn fused_update_with_two(
    values: &mut [f64],
    [first, second]: [&[f64]; 2],
    update: impl Fn(Math, f64, f64, f64) -> f64,
) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for ((value, &first), &second) in values.iter_mut().zip(first).zip(second) {
                *value = unmasked(update(math, *value, first, second));
            }
        },
    );
}

/// Applies `map` to each value, vectorised.
#[inline(always)]
pub(crate) fn map(values: &mut [f64], map: impl Fn(f64) -> f64) {
    fused_map(
        values,
        #[inline(always)]
        move |_, value| map(value),
    );
}

/// [`map`], for a closure that multiplies and adds.
#[inline(always)]
pub(crate) fn fused_map(values: &mut [f64], map: impl Fn(Math, f64) -> f64) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for value in values {
                *value = unmasked(map(math, *value));
            }
        },
    );
}

/// The larger of two numbers, as one instruction; `f64::max` takes more to handle NaN.
#[inline(always)]
pub(crate) fn larger(value: f64, least: f64) -> f64 {
    if value < least { least } else { value }
}

pub(crate) fn scale(values: &mut [f64], factor: f64) {
    map(values, move |value| value * factor);
}

pub(crate) fn multiply(values: &mut [f64], factors: &[f64]) {
    update(values, factors, |value, factor| value * factor);
}

pub(crate) fn divide(values: &mut [f64], divisors: &[f64]) {
    update(values, divisors, |value, divisor| value / divisor);
}

pub(crate) fn add_scaled(values: &mut [f64], factor: f64, others: &[f64]) {
    fused_update(values, others, move |math, value, other| math.mul_add(other, factor, value));
}
