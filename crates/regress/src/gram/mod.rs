//! The Gram reduction: weighted inner products of every pair of columns.

mod lanes;
mod narrow;
mod powers;
mod wide;

use snell_simd::{Level, vectorised};

use self::lanes::{LANES, Lanes, Line, dispatch};
pub(crate) use self::powers::{MAX_POWERS, Powers};
use crate::scratch::with_scratch;
use crate::system::Block;

/// The columns in a panel. Two panels' products, a tile, fill half the AVX-512 registers.
const PANEL: usize = 4;

static UNIT_WEIGHTS: [f64; narrow::STRIP] = [1.0; narrow::STRIP];

/// One line from each column of a panel.
type Slab = [Line; PANEL];
/// Entry `PANEL * j + i` is the product of column i of one panel and column j of a later one.
type Tile = [f64; PANEL * PANEL];

/// The upper triangle of [X y]′ W [X y].
#[derive(Clone, Debug)]
pub(crate) struct Gram {
    width: usize,
    tiles: Vec<Tile>,
}

/// Where the tile of panels `left` ≤ `right` is kept.
#[inline(always)]
fn tile_index(left: usize, right: usize) -> usize {
    right * (right + 1) / 2 + left
}

/// The tile, and the place in it, of the product of columns `i` ≤ `j`.
#[inline(always)]
fn position(i: usize, j: usize) -> (usize, usize) {
    (tile_index(i / PANEL, j / PANEL), PANEL * (j % PANEL) + i % PANEL)
}

impl Gram {
    pub(crate) fn new(features: usize, targets: usize) -> Self {
        let width = features + targets;
        Self { width, tiles: vec![Tile::default(); tile_index(0, width.div_ceil(PANEL))] }
    }

    /// Returns the number of times that each sum was updated.
    pub(crate) fn add(&mut self, block: &Block<'_>) -> usize {
        self.add_at(snell_simd::level(), block)
    }

    fn add_at(&mut self, level: Level, block: &Block<'_>) -> usize {
        let tiles = &mut self.tiles[..];
        if self.width <= narrow::MAX_WIDTH {
            dispatch(level, narrow::Update { block, tiles });
            block.rows.div_ceil(narrow::STRIP)
        } else {
            with_scratch(wide::scratch_len(block), |scratch| {
                dispatch(level, wide::Update { block, tiles, scratch });
            });
            block.rows.div_ceil(wide::STRIP)
        }
    }

    /// Returns the number of `rows` that count.
    pub(crate) fn add_powers(&mut self, rows: Powers<'_>) -> u64 {
        let (before, features) = (self.product(0, 0), self.width - 1);
        let mut add = |rows: Powers| {
            dispatch(
                snell_simd::level(),
                powers::Update { features, rows, tiles: &mut self.tiles },
            );
        };
        add(rows);
        if let Some([variable, damping, target]) = &rows.last_lines() {
            add(Powers { variable, damping: rows.damping.and(Some(damping)), target, ..rows });
        }
        (self.product(0, 0) - before).round() as u64
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        let (ours, theirs) = (self.tiles.as_flattened_mut(), other.tiles.as_flattened());
        vectorised(
            #[inline(always)]
            || {
                for (ours, theirs) in ours.iter_mut().zip(theirs) {
                    *ours += theirs;
                }
            },
        );
    }

    pub(crate) fn clear(&mut self) {
        self.tiles.as_flattened_mut().fill(0.0);
    }

    /// The product of columns `i` ≤ `j`, which must not be two different targets.
    #[inline]
    pub(crate) fn product(&self, i: usize, j: usize) -> f64 {
        let (tile, entry) = position(i, j);
        self.tiles[tile][entry]
    }

    /// The diagonal bounds every other entry.
    pub(crate) fn is_finite(&self) -> bool {
        (0..self.width).all(|column| self.product(column, column).is_finite())
    }
}

/// Adds the totals of `lanes[j][i]`, for at least the first `columns` values of j, to a tile.
#[inline(always)]
fn add_to_tile<S: Lanes>(simd: S, tile: &mut Tile, lanes: &[Slab; PANEL], columns: usize) {
    let (sums, lines) = (tile.as_chunks_mut().0, lanes.as_flattened().as_chunks().0);
    simd.add_totals(&mut sums[0], &lines[0]);
    if columns * PANEL > LANES {
        simd.add_totals(&mut sums[1], &lines[1]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Checks every needed product at every level against the plain sum, and the other levels.
    fn check_levels(value: fn(usize) -> f64, is_exact: bool) {
        let shapes = (1..=13).flat_map(|features| [(features, 1), (features, 6)]);
        for (case, (features, targets)) in shapes.enumerate() {
            let (width, rows) = (features + targets, [5, 264, 1099][case % 3]);
            let values: Vec<f64> = (0..width * rows).map(value).collect();
            let columns: Vec<&[f64]> = values.chunks(rows).collect();
            let weights: Vec<f64> = (0..rows).map(|row| [1.0, 0.0, 4.0][row % 3]).collect();
            let (x, y) = columns.split_at(features);
            let block = Block { features: x, targets: y, weights: Some(&weights), rows };
            let levels = [Level::Scalar, Level::Neon, Level::Avx2, Level::Avx512].map(|level| {
                let mut gram = Gram::new(features, targets);
                gram.add_at(level, &block);
                gram
            });
            for (i, j) in (0..width).flat_map(|j| (0..=j).map(move |i| (i, j))) {
                if i < features || i == j {
                    let term = |row: usize| weights[row] * columns[i][row] * columns[j][row];
                    let plain: f64 = (0..rows).map(term).sum();
                    let found = levels.each_ref().map(|gram| gram.product(i, j));
                    let rounding = if is_exact { 0.0 } else { 1e-14 * rows as f64 };
                    // A level that this processor lacks runs as the scalar one.
                    let mut fused = found.into_iter().filter(|&product| product != found[0]);
                    let is_alike = fused.next().is_none_or(|first| fused.all(|next| next == first));
                    let is_close = found.iter().all(|product| (product - plain).abs() <= rounding);
                    assert!(is_alike && is_close, "({i}, {j}) of {width} by {rows}: {found:?}");
                }
            }
        }
    }

    #[test]
    fn sums_of_integers_are_exact() {
        check_levels(|index| (index * 7919 % 1009) as f64 - 500.0, true);
    }

    #[test]
    fn every_vector_level_rounds_alike() {
        check_levels(|index| (index as f64).sin(), false);
    }
}
