//! The points at which one node's value is tabulated.
//!
//! They are evenly spaced in the inverse hyperbolic sine of each coordinate: close together where
//! most paths go, and still reaching far into the tails.

use std::sync::Arc;

use snell_models::Block;
use snell_simd::vectorised_with;

use super::chart::{Axis, Chart, EVEN_SPAN, Scale};
use super::layers::Layers;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger};

/// The points that a cubic needs.
pub(super) const STENCIL: usize = 4;
/// A value has no kink in a variance, so that axis has this share of the points.
const SMOOTH_SHARE: f64 = 0.4;
/// The most points on an axis for each one to a standard deviation, however fat its tails.
const MOST_DEVIATIONS: f64 = 12.0;

/// The rows of a block of places: the index of the stencil's first point, and how far beyond its
/// second point the path lies along each axis, in spacings.
pub(super) const CORNER: usize = 0;
pub(super) const OFFSETS: [usize; 2] = [1, 2];

/// The points along one axis.
#[derive(Clone, Copy)]
struct Ticks {
    count: usize,
    median: f64,
    span: f64,
    first: f64,
    spacing: f64,
}

impl Ticks {
    fn new(axis: &Axis, density: f64) -> Self {
        let density = if axis.scale == Scale::Root { SMOOTH_SHARE * density } else { density };
        let span = EVEN_SPAN * axis.deviation;
        let [first, last] = axis.range.map(|end| ((end - axis.median) / span).asinh());
        let wanted = density * ((last - first) * EVEN_SPAN).min(MOST_DEVIATIONS);
        let count = (wanted as usize + 2).max(STENCIL);
        Self {
            count,
            median: axis.median,
            span,
            first,
            spacing: (last - first) / (count - 1) as f64,
        }
    }

    fn coordinate(self, tick: usize) -> f64 {
        self.median + self.span * (self.first + self.spacing * tick as f64).sinh()
    }

    /// Turns `coordinates` into offsets, and adds `stride` × the first tick to the `corners`.
    fn locate(self, coordinates: &mut [f64], stride: f64, corners: &mut [f64]) {
        let (unit, pace, end) = (self.span.recip(), self.spacing.recip(), (self.count - 1) as f64);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for value in &mut *coordinates {
                    let offset = (*value - self.median) * unit;
                    let grown = offset.abs() + math.mul_add(offset, offset, 1.0).sqrt();
                    *value = math.ln_positive(grown).copysign(offset);
                }
                for (value, corner) in coordinates.iter_mut().zip(corners) {
                    let tick = (*value - self.first) * pace;
                    // In this order of comparison, NaN lands on the first tick.
                    let tick = if tick > 0.0 { -larger(-tick, -end) } else { 0.0 };
                    let second = -larger(-larger(tick.floor(), 1.0), 2.0 - end);
                    *value = tick - second;
                    *corner = math.mul_add(second - 1.0, stride, *corner);
                }
            },
        );
    }
}

/// Points are numbered along the first axis, then the second, then by layer.
pub(crate) struct Points {
    chart: Arc<Chart>,
    layers: Arc<Layers>,
    ticks: Vec<Ticks>,
}

impl Points {
    /// About this many points to a standard deviation of each axis.
    pub(crate) fn new(chart: Arc<Chart>, layers: Arc<Layers>, densities: [f64; 2]) -> Self {
        let axes = chart.axes.iter().zip(densities);
        let ticks = axes.map(|(axis, density)| Ticks::new(axis, density)).collect();
        Self { chart, layers, ticks }
    }

    /// The points on one line along the first axis.
    pub(crate) fn line(&self) -> usize {
        self.ticks.first().map_or(1, |ticks| ticks.count)
    }

    fn lines(&self) -> usize {
        self.ticks.get(1).map_or(1, |ticks| ticks.count)
    }

    pub(crate) fn len(&self) -> usize {
        self.line() * self.lines() * self.layers.len()
    }

    pub(super) fn is_flat(&self) -> bool {
        self.ticks.len() < 2
    }

    /// The points, and then one stencil of zeros for the paths that have ended.
    pub(super) fn padded_len(&self) -> usize {
        self.len() + 1 + (STENCIL - 1) * self.line() + STENCIL
    }

    /// Turns the `values` at the points into the coefficients of the spline through them.
    pub(super) fn make_spline(&self, values: &mut [f64]) {
        let (line, lines) = (self.line(), self.lines());
        for layer in values[..self.len()].chunks_exact_mut(line * lines) {
            layer.chunks_exact_mut(line).for_each(|values| make_spline(values, line, 1));
            (0..line).for_each(|first| make_spline(&mut layer[first..], lines, line));
        }
    }

    /// The states of `count` points of one line, from the point `first` on.
    pub(crate) fn place(&self, grid: &Grid, first: usize, count: usize) -> Paths {
        let (line, mut paths) = (first / self.line(), grid.today.repeated(count));
        let at =
            |axis: usize, tick| self.ticks.get(axis).map_or(0.0, |ticks| ticks.coordinate(tick));
        let along: Vec<f64> =
            (first..first + count).map(|point| at(0, point % self.line())).collect();
        self.chart.place([&along, &vec![at(1, line % self.lines()); count]], &mut paths);
        self.layers.place(line / self.lines(), &mut paths);
        paths
    }

    /// Writes the leading rows of `places`. A path beyond the points is taken to be on their edge.
    pub(super) fn locate(&self, grid: &Grid, paths: &Paths, places: &mut Block) {
        let [corners, first, second] = places.rows_mut([CORNER, OFFSETS[0], OFFSETS[1]]);
        self.chart.locate(grid, paths, [&mut *first, &mut *second]);
        corners.fill(0.0);
        if !self.layers.is_single() {
            let size = self.line() * self.lines();
            for (path, corner) in corners.iter_mut().enumerate() {
                *corner = (size * self.layers.find(paths, path).unwrap_or(0)) as f64;
            }
        }
        if self.ticks.is_empty() {
            // All the weight goes to the stencil's first point.
            first.fill(-1.0);
        }
        for ((ticks, row), stride) in self.ticks.iter().zip([first, second]).zip([1, self.line()]) {
            ticks.locate(row, stride as f64, corners);
        }
        if !self.layers.is_single() {
            for (path, corner) in corners.iter_mut().enumerate() {
                if self.layers.has_ended(paths, path) {
                    *corner = self.len() as f64;
                }
            }
        }
    }
}

/// Along `count` of the `values`, `stride` apart. The two pieces at each end are one cubic.
fn make_spline(values: &mut [f64], count: usize, stride: usize) {
    if count < STENCIL {
        return;
    }
    let at = |tick: usize| values[tick * stride];
    let difference = |tick: usize| at(tick - 1) - 2.0 * at(tick) + at(tick + 1);
    // The second derivatives M solve M₋ + 4 M + M₊ = 6 × the second difference.
    let (mut bends, mut pulls) = (vec![0.0; count], vec![0.0_f64; count]);
    bends[1] = difference(1);
    for tick in 2..count - 2 {
        pulls[tick] = (4.0 - pulls[tick - 1]).recip();
        bends[tick] = (6.0 * difference(tick) - bends[tick - 1]) * pulls[tick];
    }
    bends[count - 2] = difference(count - 2);
    for tick in (2..count - 2).rev() {
        bends[tick] -= pulls[tick] * bends[tick + 1];
    }
    bends[0] = 2.0 * bends[1] - bends[2];
    bends[count - 1] = 2.0 * bends[count - 2] - bends[count - 3];
    values.iter_mut().step_by(stride).zip(bends).for_each(|(value, bend)| *value -= bend / 6.0);
}
