//! Coordinates for the states of one node, where at most two numbers tell them apart.

use snell_models::Block;
use snell_simd::{dot, sum};

use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, add_scaled, fused_map, larger, map};

/// A residual under this share of a row's own size is rounding.
const ROUNDING: f64 = 1e-9;
/// A row with fewer values than this is a count or a flag, between which nothing is smooth.
const FEW_VALUES: usize = 16;
/// Within this many standard deviations of the median, points are about evenly spaced.
pub(super) const EVEN_SPAN: f64 = 1.5;
/// An axis reaches this many times as far as the sample: to about six standard deviations.
const REACH: f64 = 2.0;
/// The interquartile range of a unit normal.
const NORMAL_QUARTILES: f64 = 1.349;

/// A row of the model's state or of the contract's.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Row {
    Model(usize),
    Own(usize),
}

impl Row {
    fn of(self, paths: &Paths) -> &[f64] {
        match self {
            Self::Model(row) => paths.state.row(row),
            Self::Own(row) => paths.own.row(row),
        }
    }

    fn of_mut(self, paths: &mut Paths) -> &mut [f64] {
        match self {
            Self::Model(row) => paths.state.row_mut(row),
            Self::Own(row) => paths.own.row_mut(row),
        }
    }
}

/// The scale on which a row moves most nearly as a Brownian motion does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Scale {
    Plain,
    /// For a variance.
    Root,
    Log,
}

impl Scale {
    fn apply(self, values: &mut [f64]) {
        match self {
            Self::Plain => {}
            Self::Root => map(values, |value| larger(value, 0.0).sqrt()),
            Self::Log => fused_map(
                values,
                #[inline(always)]
                |math, value| math.ln_positive(larger(value, 1e-300)),
            ),
        }
    }

    fn undo(self, values: &mut [f64]) {
        match self {
            Self::Plain => {}
            Self::Root => map(values, |value| value * value),
            Self::Log => snell_simd::exp(values),
        }
    }
}

#[derive(Clone)]
pub(super) struct Axis {
    /// None for the contract's only driver.
    row: Option<Row>,
    pub(super) scale: Scale,
    /// The multiple of the first coordinate that is taken off, so that paths fill the rectangle.
    shear: f64,
    pub(super) median: f64,
    pub(super) deviation: f64,
    pub(super) range: [f64; 2],
}

impl Axis {
    /// None if the `coordinates` take too few values.
    fn new(row: Option<Row>, scale: Scale, shear: f64, coordinates: &[f64]) -> Option<Self> {
        let mut sorted = coordinates.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let at = |quarters: usize| sorted[quarters * (sorted.len() - 1) / 4];
        let offsets = centred(coordinates);
        // A variance may sit at zero on most paths.
        let least = (dot(&offsets, &offsets) / offsets.len() as f64).sqrt() / 3.0;
        let deviation = ((at(3) - at(1)) / NORMAL_QUARTILES).max(least);
        let range = [at(0), at(4)].map(|end| at(2) + REACH * (end - at(2)));
        let mut axis = Self { row, scale, shear, median: at(2), deviation, range };
        axis.widen(deviation);
        (sorted.windows(2).filter(|pair| pair[0] < pair[1]).count() >= FEW_VALUES).then_some(axis)
    }

    fn widen(&mut self, by: f64) {
        let floor = if self.scale == Scale::Root { 0.0 } else { f64::NEG_INFINITY };
        self.range = [(self.range[0] - by).max(floor), self.range[1] + by];
    }
}

/// How a row follows from the coordinates: it is affine in them, on its own scale.
#[derive(Clone)]
struct Recipe {
    row: Row,
    scale: Scale,
    constant: f64,
    slopes: [f64; 2],
}

/// Maps states to coordinates, and back.
#[derive(Clone)]
pub(crate) struct Chart {
    node: usize,
    pub(super) axes: Vec<Axis>,
    recipes: Vec<Recipe>,
}

impl Chart {
    /// The chart of these `rows` of a `sample` at `node`, if two coordinates fix them all. With
    /// `by_driver`, the one coordinate is the contract's first driver, whatever that leaves out.
    pub(crate) fn new(
        grid: &Grid,
        node: usize,
        sample: &Paths,
        rows: &[Row],
        by_driver: bool,
    ) -> Option<Self> {
        let mut chart = Self { node, axes: Vec::new(), recipes: Vec::new() };
        let mut columns: Vec<Vec<f64>> = Vec::new();
        if by_driver && node > 0 {
            let mut logs = first_driver(grid, node, sample);
            Scale::Log.apply(&mut logs);
            chart.axes.push(Axis::new(None, Scale::Log, 0.0, &logs)?);
            columns.push(logs);
        }
        for &row in rows {
            let mut values = row.of(sample).to_vec();
            if values.iter().all(|&value| value == values[0]) {
                let (constant, slopes) = (values[0], [0.0; 2]);
                chart.recipes.push(Recipe { row, scale: Scale::Plain, constant, slopes });
                continue;
            }
            let scale = scale_of(grid, row, &values)?;
            scale.apply(&mut values);
            let (mut recipe, is_exact) = Recipe::fit(row, scale, &values, &columns);
            if !is_exact && !by_driver {
                let shear = match &chart.axes[..] {
                    [] => 0.0,
                    [first] if first.scale == scale && scale != Scale::Root => recipe.slopes[0],
                    [_] => 0.0,
                    _ => return None,
                };
                columns.first().inspect(|first| add_scaled(&mut values, -shear, first));
                recipe.constant = 0.0;
                recipe.slopes = if columns.is_empty() { [1.0, 0.0] } else { [shear, 1.0] };
                chart.axes.push(Axis::new(Some(row), scale, shear, &values)?);
                columns.push(values);
            }
            chart.recipes.push(recipe);
        }
        Some(chart)
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.axes.len()
    }

    /// Each axis's standard deviation.
    pub(crate) fn deviations(&self) -> impl Iterator<Item = f64> {
        self.axes.iter().map(|axis| axis.deviation)
    }

    /// Makes room on each axis for paths that start `share` of the `last` chart's spread away.
    pub(crate) fn widen(&mut self, last: &Self, share: f64) {
        for axis in &mut self.axes {
            let alike = last.axes.iter().find(|other| other.scale == axis.scale);
            axis.widen(share * alike.map_or(0.0, |other| other.deviation));
        }
    }

    /// Writes two rows of `coordinates`. That of a missing axis is zero.
    pub(crate) fn locate(&self, grid: &Grid, paths: &Paths, coordinates: [&mut [f64]; 2]) {
        let [first, second] = coordinates;
        for (index, out) in [&mut *first, &mut *second].into_iter().enumerate() {
            let Some(axis) = self.axes.get(index) else {
                out.fill(0.0);
                continue;
            };
            match axis.row {
                Some(row) => out.copy_from_slice(row.of(paths)),
                None => out.copy_from_slice(&first_driver(grid, self.node, paths)),
            }
            axis.scale.apply(out);
        }
        if let Some(axis) = self.axes.get(1).filter(|axis| axis.shear != 0.0) {
            add_scaled(second, -axis.shear, first);
        }
    }

    /// Sets the chart's rows of `paths` from their `coordinates`.
    pub(crate) fn place(&self, coordinates: [&[f64]; 2], paths: &mut Paths) {
        for recipe in &self.recipes {
            let out = recipe.row.of_mut(paths);
            out.fill(recipe.constant);
            for (slope, coordinates) in recipe.slopes.into_iter().zip(coordinates) {
                add_scaled(out, slope, coordinates);
            }
            recipe.scale.undo(out);
        }
    }
}

impl Recipe {
    /// The least-squares recipe for `values` on up to two `columns`, and whether it is exact.
    fn fit(row: Row, scale: Scale, values: &[f64], columns: &[Vec<f64>]) -> (Self, bool) {
        let slope = |values: &[f64], column: &[f64]| dot(values, column) / dot(column, column);
        let (mut residuals, mut slopes) = (centred(values), [0.0; 2]);
        if let Some(first) = columns.first().map(|column| centred(column)) {
            if let Some(second) = columns.get(1).map(|column| centred(column)) {
                let mut apart = second.clone();
                add_scaled(&mut apart, -slope(&second, &first), &first);
                slopes[1] = slope(&residuals, &apart);
                add_scaled(&mut residuals, -slopes[1], &second);
            }
            slopes[0] = slope(&residuals, &first);
            add_scaled(&mut residuals, -slopes[0], &first);
        }
        let explained: f64 = columns.iter().zip(slopes).map(|(c, slope)| slope * sum(c)).sum();
        let constant = (sum(values) - explained) / values.len() as f64;
        let is_exact = dot(&residuals, &residuals) <= ROUNDING * ROUNDING * dot(values, values);
        (Self { row, scale, constant, slopes }, is_exact)
    }
}

/// None for a row that cannot be charted: one that is not finite, or a price that reaches zero.
fn scale_of(grid: &Grid, row: Row, values: &[f64]) -> Option<Scale> {
    let model = grid.problem.model();
    let least = values.iter().copied().fold(f64::INFINITY, f64::min);
    match row {
        _ if !values.iter().all(|value| value.is_finite()) => None,
        Row::Model(row) if row < model.assets() => (least > 0.0).then_some(Scale::Log),
        Row::Model(row) if least >= 0.0 && model.driver_rows().contains(&row) => Some(Scale::Root),
        Row::Own(_) if least > 0.0 && model.assets() > 0 => Some(Scale::Log),
        _ => Some(Scale::Plain),
    }
}

fn first_driver(grid: &Grid, node: usize, paths: &Paths) -> Vec<f64> {
    let mut drivers = Block::new(grid.drivers.len(), paths.len());
    grid.write_drivers(node, paths, &mut drivers);
    drivers.row(0).to_vec()
}

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = sum(values) / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}
