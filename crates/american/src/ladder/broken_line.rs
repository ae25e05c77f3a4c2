//! A function of the spot that is straight between strikes.

use std::ops::Range;

use snell_simd::vectorised_with;

use crate::simulate::paths::{fused_map, larger, map, update_with_two};

/// Where in a cell Gauss's two-point rule looks, as shares of its width.
pub(super) const POINTS: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];
/// Spots that are located together.
pub(super) const RUN: usize = 256;

/// Strike `j` is `anchor` × exp(`spacing` × `j`), and cell `j` runs from it to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Strikes {
    pub(super) anchor: f64,
    pub(super) spacing: f64,
}

impl Strikes {
    pub(super) fn at(self, index: i64) -> f64 {
        self.anchor * (self.spacing * index as f64).exp()
    }

    pub(super) fn over(self, indices: Range<i64>) -> Vec<f64> {
        let mut strikes: Vec<f64> = indices.map(|index| f64::from(index as i32)).collect();
        fused_map(&mut strikes, move |math, index| self.anchor * math.exp(self.spacing * index));
        strikes
    }

    /// The spot at this `share` of a cell, over the cell's strike.
    pub(super) fn within(self, share: f64) -> f64 {
        1.0 + share * self.spacing.exp_m1()
    }

    /// The cells that cover these spots.
    pub(super) fn covering(self, spots: [f64; 2]) -> Range<i64> {
        let [low, high] = spots.map(|spot| ((spot / self.anchor).ln() / self.spacing).floor());
        low as i64..high as i64 + 1
    }

    /// Each spot's cell, and how far across it the spot lies.
    pub(super) fn locate(self, spots: &[f64]) -> [[f64; RUN]; 2] {
        let (mut cells, mut shares) = ([0.0; RUN], [0.0; RUN]);
        let (unit, density, width) =
            (self.anchor.recip(), self.spacing.recip(), self.spacing.exp_m1().recip());
        vectorised_with(
            #[inline(always)]
            |math| {
                for (cell, spot) in cells.iter_mut().zip(spots) {
                    *cell = (math.ln_positive(larger(spot * unit, 1e-200)) * density).floor();
                }
                for ((share, cell), spot) in shares.iter_mut().zip(&cells).zip(spots) {
                    *share =
                        math.mul_add(spot * unit, math.exp(-self.spacing * cell), -1.0) * width;
                }
            },
        );
        [cells, shares]
    }
}

/// What a function is worth at a spot of zero, and at one far above the strikes.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) at_zero: f64,
    pub(super) far_spot: f64,
    pub(super) far_value: f64,
}

pub(super) struct BrokenLine {
    pub(super) strikes: Strikes,
    /// The index of the first strike. Below it the line runs straight to a spot of zero.
    pub(super) first: i64,
    values: Vec<f64>,
    at_zero: f64,
    /// Below the first strike, and above the last.
    slopes: [f64; 2],
    last_strike: f64,
}

impl BrokenLine {
    /// The line nearest to a function with these `samples` at the [`POINTS`] of the cells from
    /// `first` on. Outer strikes at which it bends by less than `slight` are left out.
    ///
    /// A line through the function's values at the strikes would lie above a convex function
    /// everywhere, and that error would add up over the dates. This one has the function's area.
    pub(super) fn fit(
        strikes: Strikes,
        first: i64,
        [lows, highs]: [&[f64]; 2],
        ends: Ends,
        slight: f64,
    ) -> Self {
        let (beyond, cells) = (POINTS[0] / (POINTS[1] - POINTS[0]), lows.len());
        // Each strike takes the mean of what the cells beside it extrapolate, by their widths.
        let share = 1.0 / (1.0 + strikes.spacing.exp());
        let mut values = vec![0.0; cells + 1];
        update_with_two(&mut values, [lows, highs], move |_, low, high| {
            low + beyond * (low - high)
        });
        values[cells] = highs[cells - 1] + beyond * (highs[cells - 1] - lows[cells - 1]);
        update_with_two(&mut values[1..cells], [lows, highs], move |right, low, high| {
            right + share * (high + beyond * (high - low) - right)
        });

        let whole = Self::new(strikes, first, values, ends);
        let (bends, rounding) = (whole.bends(), 64.0 * f64::EPSILON / strikes.spacing);
        let matters = |(bend, value): (&f64, &f64)| bend.abs() > slight + rounding * value.abs();
        let pairs = || bends.iter().zip(&whole.values);
        let low = pairs().position(matters).unwrap_or(cells / 2);
        let high = pairs().rposition(matters).unwrap_or(low);
        Self::new(strikes, first + low as i64, whole.values[low..=high].to_vec(), ends)
    }

    fn new(strikes: Strikes, first: i64, values: Vec<f64>, ends: Ends) -> Self {
        let last_strike = strikes.at(first + values.len() as i64 - 1);
        let below = (values[0] - ends.at_zero) / strikes.at(first);
        let above = (ends.far_value - values[values.len() - 1]) / (ends.far_spot - last_strike);
        Self { strikes, first, values, at_zero: ends.at_zero, slopes: [below, above], last_strike }
    }

    /// The indices of its strikes.
    pub(super) fn indices(&self) -> Range<i64> {
        self.first..self.first + self.values.len() as i64
    }

    /// At each strike, the change of slope times the strike: the holding of puts struck at 1 on
    /// the spot over that strike.
    pub(super) fn bends(&self) -> Vec<f64> {
        let (values, spacing, last) = (&self.values, self.strikes.spacing, self.values.len() - 1);
        let (up, down) = (spacing.exp_m1().recip(), (-spacing).exp_m1().recip());
        let mut bends = vec![self.slopes[1] * self.last_strike; values.len()];
        update_with_two(&mut bends[..last], [values, &values[1..]], move |_, here, next| {
            up * (next - here)
        });
        update_with_two(&mut bends[1..], [values, &values[1..]], move |bend, previous, here| {
            bend + down * (here - previous)
        });
        bends[0] -= values[0] - self.at_zero;
        bends
    }

    /// Its values at the strikes with these indices, its own or not.
    pub(super) fn at_strikes(&self, indices: Range<i64>) -> Vec<f64> {
        let own = self.indices();
        let [start, end] = [own.start, own.end].map(|end| end.clamp(indices.start, indices.end));
        let mut values = self.strikes.over(indices.start..start);
        map(&mut values, |strike| self.outside(strike, false));
        if start < end {
            values.extend(&self.values[(start - own.start) as usize..(end - own.start) as usize]);
        }
        let mut above = self.strikes.over(end..indices.end);
        map(&mut above, |strike| self.outside(strike, true));
        values.extend(above);
        values
    }

    /// Replaces each spot by the line's value there.
    pub(super) fn evaluate(&self, spots: &mut [f64]) {
        for spots in spots.chunks_mut(RUN) {
            let [cells, shares] = self.strikes.locate(spots);
            for ((spot, cell), share) in spots.iter_mut().zip(cells).zip(shares) {
                let cell = cell as i64 - self.first;
                *spot = match usize::try_from(cell).ok().and_then(|cell| self.values.get(cell..)) {
                    Some([low, high, ..]) => low + share * (high - low),
                    _ => self.outside(*spot, cell >= 0),
                };
            }
        }
    }

    #[inline(always)]
    fn outside(&self, spot: f64, above: bool) -> f64 {
        match above {
            true => self.values[self.values.len() - 1] + self.slopes[1] * (spot - self.last_strike),
            false => self.at_zero + self.slopes[0] * spot,
        }
    }
}
