use snell_models::Error;
use snell_simd::{Math, vectorised, vectorised_with};

use crate::ranking::Ranking;
use crate::{Driver, Move, Step};

/// The most assets that a regression follows one by one.
const FOLLOWED: usize = 8;
/// The leading ranks whose products, two by two, are hedged.
const CURVED: usize = 3;

/// The price on which an option is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Underlying {
    /// The market's only asset.
    #[default]
    Single,
    /// The highest price.
    Max,
    /// The lowest price.
    Min,
    /// The arithmetic mean of the prices.
    Mean,
    /// The geometric mean of the prices.
    GeometricMean,
}

impl Underlying {
    pub(crate) fn check(self, assets: usize) -> Result<(), Error> {
        match (self, assets) {
            (_, 0) => Err(Error::Unsupported("this option needs a model with an asset".into())),
            (Self::Single, 2..) => {
                let allowed = format!("max, min, mean or geometric-mean for {assets} assets");
                Err(Error::invalid("underlying", "none", allowed))
            }
            _ => Ok(()),
        }
    }

    /// Combines the assets' `prices` into one.
    pub(crate) fn write(self, prices: &[&[f64]], out: &mut [f64]) {
        let share = 1.0 / prices.len() as f64;
        match self {
            Self::Single => out.copy_from_slice(prices[0]),
            Self::Max => fold(prices, 0.0, |_, a, b| if b > a { b } else { a }, out),
            Self::Min => fold(prices, f64::INFINITY, |_, a, b| if b < a { b } else { a }, out),
            Self::Mean => {
                fold(prices, 0.0, move |math, sum, price| math.mul_add(price, share, sum), out)
            }
            Self::GeometricMean => write_geometric_mean(prices, out),
        }
    }

    /// The underlying price comes first. Then, for a maximum or a minimum, the other prices by
    /// rank; for a mean, the assets themselves.
    #[doc(hidden)] // Serves snell-terms.
    pub fn drivers(self, assets: usize) -> Vec<Driver> {
        vec![Driver::Price; self.followed(assets)]
    }

    fn followed(self, assets: usize) -> usize {
        match self {
            Self::Single | Self::GeometricMean => 1,
            _ => assets.min(FOLLOWED),
        }
    }

    #[doc(hidden)] // Serves snell-terms.
    pub fn write_drivers(self, prices: &[&[f64]], scale: f64, drivers: &mut [&mut [f64]]) {
        if let Self::Max | Self::Min = self {
            let ranking = Ranking::new(prices, drivers.len(), self == Self::Max);
            for (rank, row) in drivers.iter_mut().enumerate() {
                ranking.write_price(rank, 1.0 / scale, row);
            }
        } else if self == Self::Single {
            write_scaled(prices[0], 1.0 / scale, drivers[0]);
        } else {
            self.write(prices, drivers[0]);
            drivers[0].iter_mut().for_each(|value| *value /= scale);
            for (row, source) in drivers[1..].iter_mut().zip(prices) {
                write_scaled(source, 1.0 / scale, row);
            }
        }
    }

    /// One linear move for each driver, then products of the leading ones.
    #[doc(hidden)] // Serves snell-terms.
    pub fn moves(self, assets: usize) -> Vec<Move> {
        let linear = self.followed(assets);
        let mut moves = vec![Move::Linear; linear];
        let ranked = matches!(self, Self::Max | Self::Min);
        moves.resize(linear + if ranked { pairs(linear).count() } else { 1 }, Move::Quadratic);
        moves
    }

    /// `prices` must be known at the start of the step.
    #[doc(hidden)] // Serves snell-terms.
    pub fn write_moves(self, prices: &[&[f64]], step: &Step, moves: &mut [&mut [f64]]) {
        let (linear, quadratic) = moves.split_at_mut(self.followed(prices.len()));
        match self {
            Self::Single => write_asset_moves(step, moves),
            Self::Max | Self::Min => {
                let ranking = Ranking::new(prices, linear.len(), self == Self::Max);
                for (rank, row) in linear.iter_mut().enumerate() {
                    ranking.write_shock(rank, step, row);
                }
                for (row, (first, second)) in quadratic.iter_mut().zip(pairs(linear.len())) {
                    let Some(covariance) = step.covariance() else {
                        row.fill(0.0);
                        continue;
                    };
                    ranking.write_covariance(first, second, covariance, row);
                    subtract_from_product(linear[first], linear[second], row);
                }
            }
            Self::Mean | Self::GeometricMean => {
                write_mean_moves(self == Self::Mean, prices, step, linear[0], quadratic[0]);
                for (asset, row) in linear[1..].iter_mut().enumerate() {
                    row.copy_from_slice(step.shock(asset));
                }
            }
        }
    }
}

/// The ranks whose shocks are multiplied: every pair of the leaders, then the others' squares.
fn pairs(ranks: usize) -> impl Iterator<Item = (usize, usize)> {
    let leaders = (0..ranks.min(CURVED)).flat_map(|rank| (0..=rank).rev().map(move |b| (rank, b)));
    leaders.chain((CURVED..ranks).flat_map(|rank| [(rank, rank), (rank, 0)]))
}

/// Each asset's shock, and then each one's square less its mean.
pub(crate) fn write_asset_moves(step: &Step, moves: &mut [&mut [f64]]) {
    let assets = moves.len() / 2;
    let (linear, quadratic) = moves.split_at_mut(assets);
    for (asset, (shocks, squares)) in linear.iter_mut().zip(quadratic).enumerate() {
        shocks.copy_from_slice(step.shock(asset));
        squares.fill(step.covariance().map_or(0.0, |matrix| matrix[asset * (assets + 1)]));
        if step.covariance().is_some() {
            subtract_from_product(shocks, shocks, squares);
        }
    }
}

/// The shock of a mean, weighted by price if it is `arithmetic`, and the square of the equally
/// weighted shock, whose mean is the same on every path.
fn write_mean_moves(
    arithmetic: bool,
    prices: &[&[f64]],
    step: &Step,
    linear: &mut [f64],
    quadratic: &mut [f64],
) {
    let shocks: Vec<&[f64]> = (0..prices.len()).map(|asset| step.shock(asset)).collect();
    Underlying::Mean.write(&shocks, linear);
    quadratic.fill(step.covariance().map_or(0.0, |m| snell_simd::sum(m) / m.len() as f64));
    if step.covariance().is_some() {
        subtract_from_product(linear, linear, quadratic);
    }
    if arithmetic {
        let mut totals = vec![f64::MIN_POSITIVE; linear.len()];
        linear.fill(0.0);
        for (prices, shocks) in prices.iter().zip(shocks) {
            let terms = prices.iter().zip(shocks);
            for ((sum, total), (price, shock)) in linear.iter_mut().zip(&mut totals).zip(terms) {
                *sum += price * shock;
                *total += price;
            }
        }
        linear.iter_mut().zip(totals).for_each(|(sum, total)| *sum /= total);
    }
}

/// Replaces each of `means` by `first` × `second` less that mean.
fn subtract_from_product(first: &[f64], second: &[f64], means: &mut [f64]) {
    vectorised_with(
        #[inline(always)]
        |math| {
            for ((mean, first), second) in means.iter_mut().zip(first).zip(second) {
                *mean = math.mul_add(*first, *second, -*mean);
            }
        },
    );
}

pub(crate) fn write_scaled(source: &[f64], factor: f64, out: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || {
            for (value, source) in out.iter_mut().zip(source) {
                *value = source * factor;
            }
        },
    );
}

/// Logarithms cost most, so each is of a product of several prices, unless one is out of range.
fn write_geometric_mean(prices: &[&[f64]], out: &mut [f64]) {
    /// So many prices within 1e±38 have a product in range.
    const GROUP: usize = 8;
    let (share, mut products) = (1.0 / prices.len() as f64, vec![0.0; out.len()]);
    out.fill(0.0);
    for group in prices.chunks(GROUP) {
        // A product that has once underflowed stays at zero.
        let times = |_: Math, product: f64, price| {
            if product < f64::MIN_POSITIVE { 0.0 } else { product * price }
        };
        fold(group, 1.0, times, &mut products);
        let is_normal = |all, product: &f64| all & (f64::MIN_POSITIVE..=f64::MAX).contains(product);
        let rows = if products.iter().fold(true, is_normal) { &[&products[..]] } else { group };
        accumulate(
            rows,
            #[inline(always)]
            move |math, sum, price| math.mul_add(math.ln(price), share, sum),
            out,
        );
    }
    snell_simd::exp(out);
}

fn fold(rows: &[&[f64]], start: f64, combine: impl Fn(Math, f64, f64) -> f64, out: &mut [f64]) {
    out.fill(start);
    accumulate(rows, combine, out);
}

fn accumulate(rows: &[&[f64]], combine: impl Fn(Math, f64, f64) -> f64, out: &mut [f64]) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for row in rows {
                for (total, &value) in out.iter_mut().zip(*row) {
                    *total = snell_simd::lane::unmasked(combine(math, *total, value));
                }
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_geometric_mean_survives_products_out_of_range() {
        for (first, last) in [(90.0, 110.0), (1e200, 1e-100), (1e-200, 1e100), (0.0, 1.0)] {
            let (rows, mut mean) = ([[first], [last]], [f64::NAN]);
            let prices = [[&rows[0][..]; 5], [&rows[1][..]; 5]].concat();
            Underlying::GeometricMean.write(&prices, &mut mean);
            let exact = f64::sqrt(first * last);
            assert!((mean[0] - exact).abs() <= 1e-12 * exact, "{mean:?} for {exact}");
        }
    }
}
