//! The value of several bonds whose log prices are linear in a few factors.

use snell_simd::{vectorised, vectorised_with};

use crate::Block;
use crate::gaussian_rates::{MAX_GAUSSIAN_FACTORS, Vector, levels};

/// Paths whose sums are kept in registers together.
const CHUNK: usize = 32;
/// The furthest from its centre that a series follows a log price. It then rounds to 1e-13 of a bond.
const MOST_REACH: f64 = 6.0;
/// A series ends where its terms are this share of a bond.
const LAST_TERM: f64 = 1e-16;
/// The terms of a series that cost as much as one exponential.
const TERMS_TO_A_BOND: usize = 12;

/// It is worth `amount` × exp(`constant` − `durations` · the factors).
pub(crate) struct Bond {
    pub(crate) amount: f64,
    pub(crate) constant: f64,
    pub(crate) durations: Vector,
}

/// Writes each path's value of all the `bonds`. The leading rows of `state` are the `factors`.
pub(crate) fn write_value(bonds: &[Bond], state: &Block, factors: usize, values: &mut [f64]) {
    let levels = levels(state, factors);
    let is_worthwhile = factors == 1 && bonds.len() > 1 && values.len() >= CHUNK;
    if let Some(series) = is_worthwhile.then(|| Series::new(bonds, levels[0])).flatten() {
        return series.write(levels[0], values);
    }
    values.fill(0.0);
    bonds.iter().for_each(|bond| bond.add(levels, values));
}

impl Bond {
    fn add(&self, [first, second, third]: [&[f64]; MAX_GAUSSIAN_FACTORS], values: &mut [f64]) {
        let (amount, constant) = (self.amount, self.constant);
        let [a, b, c] = self.durations.map(|duration| -duration);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for (((value, x), y), z) in values.iter_mut().zip(first).zip(second).zip(third) {
                    let exponent =
                        math.mul_add(*x, a, math.mul_add(*y, b, math.mul_add(*z, c, constant)));
                    *value = math.mul_add(math.exp(exponent), amount, *value);
                }
            },
        );
    }
}

/// Under one factor the bonds' Taylor series add up to one, so a path's cost does not grow with their
/// number.
struct Series {
    centre: f64,
    /// From the constant up.
    coefficients: Vec<f64>,
}

impl Series {
    /// One that is exact to rounding at all these `levels`, unless exponentials would be cheaper.
    fn new(bonds: &[Bond], levels: &[f64]) -> Option<Self> {
        let [least, greatest] = range(levels);
        let longest = bonds.iter().map(|bond| bond.durations[0].abs()).fold(0.0, f64::max);
        let (centre, reach) = (0.5 * (least + greatest), 0.5 * (greatest - least) * longest);
        if !(0.0..=MOST_REACH).contains(&reach) {
            return None;
        }
        let mut term = 1.0;
        let terms = (1..TERMS_TO_A_BOND * bonds.len()).find(|&degree| {
            term *= reach / degree as f64;
            term < LAST_TERM
        })?;
        let at_centre =
            |bond: &Bond| bond.amount * (bond.constant - bond.durations[0] * centre).exp();
        let (mut slopes, mut factorial) = (Vec::from_iter(bonds.iter().map(at_centre)), 1.0);
        let coefficient = |next: usize| {
            let coefficient = slopes.iter().sum::<f64>() / factorial;
            slopes.iter_mut().zip(bonds).for_each(|(slope, bond)| *slope *= -bond.durations[0]);
            factorial *= next as f64;
            coefficient
        };
        let coefficients: Vec<f64> = (1..=terms).map(coefficient).collect();
        coefficients.iter().all(|value| value.is_finite()).then_some(Self { centre, coefficients })
    }

    /// There must be a whole chunk of `values`.
    fn write(&self, levels: &[f64], values: &mut [f64]) {
        vectorised_with(
            #[inline(always)]
            move |math| {
                for start in (0..values.len()).step_by(CHUNK) {
                    // The last chunk overlaps the one before.
                    let start = start.min(values.len() - CHUNK);
                    let (mut offsets, mut sums) = ([0.0; CHUNK], [0.0_f64; CHUNK]);
                    for (offset, level) in offsets.iter_mut().zip(&levels[start..][..CHUNK]) {
                        *offset = level - self.centre;
                    }
                    for &coefficient in self.coefficients.iter().rev() {
                        for path in 0..CHUNK {
                            sums[path] = math.mul_add(sums[path], offsets[path], coefficient);
                        }
                    }
                    values[start..][..CHUNK].copy_from_slice(&sums);
                }
            },
        );
    }
}

/// The least and the greatest of the `values` that are numbers.
fn range(values: &[f64]) -> [f64; 2] {
    const LANES: usize = 16;
    let (mut lows, mut highs) = ([f64::INFINITY; LANES], [f64::NEG_INFINITY; LANES]);
    let (chunks, rest) = values.as_chunks::<LANES>();
    vectorised(
        #[inline(always)]
        || {
            for chunk in chunks {
                for lane in 0..LANES {
                    lows[lane] = if chunk[lane] < lows[lane] { chunk[lane] } else { lows[lane] };
                    highs[lane] = if chunk[lane] > highs[lane] { chunk[lane] } else { highs[lane] };
                }
            }
        },
    );
    let least = lows.iter().chain(rest).copied().fold(f64::INFINITY, f64::min);
    [least, highs.iter().chain(rest).copied().fold(f64::NEG_INFINITY, f64::max)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_series_is_the_sum_of_its_exponentials() {
        let bond = |year: i32| {
            let (amount, span) = (if year == 0 { -1.0 } else { 0.07 }, f64::from(year));
            Bond { amount, constant: -0.04 * span, durations: [span, 0.0, 0.0] }
        };
        let bonds: Vec<Bond> = (0..=30).map(bond).collect();
        for (width, has_series) in [(0.0, true), (0.01, true), (0.39, true), (0.5, false)] {
            let (mut state, mut values) = (Block::new(1, 75), [f64::NAN; 75]);
            for (level, path) in state.row_mut(0).iter_mut().zip(0..) {
                *level = width * (f64::from(path) / 74.0 - 0.3);
            }
            assert_eq!(Series::new(&bonds, state.row(0)).is_some(), has_series);
            write_value(&bonds, &state, 1, &mut values);
            for (value, level) in values.into_iter().zip(state.row(0)) {
                let price = |bond: &Bond| (bond.constant - bond.durations[0] * level).exp();
                let exact: f64 = bonds.iter().map(|bond| bond.amount * price(bond)).sum();
                assert!((value - exact).abs() < 1e-14, "{value} for {exact}");
            }
        }
    }
}
