//! The value of waiting and its hedge, tabulated over a state of one or two variables.
//!
//! A table is local where a regression is global, so it follows any boundary and any tail, and it
//! has no sampling noise. Between its points the value is a cubic spline: a local cubic has a kink
//! at each point, which every short step would take for curvature.

pub(crate) mod chart;
pub(crate) mod layers;
pub(crate) mod points;
pub(crate) mod polynomials;

use snell_models::Block;
use snell_simd::vectorised;

use self::points::{CORNER, OFFSETS, Points, STENCIL};
use self::polynomials::Polynomials;
use crate::policy::rule::{PolynomialHedge, Rule, Site};
use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;
use crate::simulate::workspace::RuleBuffers;

/// Holdings are kept in single precision, this many to a vector. Their errors bias nothing.
const LANES: usize = 8;
/// The row of a block of places, after those of [`Points::locate`], that holds the value.
const VALUE: usize = 3;
/// Lagrange's weights of the points at −1, 0, 1 and 2, by power of the offset from the third down.
const CUBICS: [[f64; STENCIL]; 4] = [
    [-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0],
    [0.5, -1.0, 0.5, 0.0],
    [-1.0 / 3.0, -0.5, 1.0, -1.0 / 6.0],
    [0.0, 1.0, 0.0, 0.0],
];

/// The same for a spline's coefficients.
const SPLINES: [[f64; STENCIL]; 4] = [
    [-1.0 / 6.0, 0.5, -0.5, 1.0 / 6.0],
    [0.5, -1.0, 0.5, 0.0],
    [-0.5, 0.0, 0.5, 0.0],
    [1.0 / 6.0, 2.0 / 3.0, 1.0 / 6.0, 0.0],
];

/// One node's rule.
pub(crate) struct Table {
    points: Points,
    polynomials: Polynomials,
    /// The coefficients of the spline through the values.
    values: Vec<f64>,
    /// For each run of [`LANES`] polynomials, their holdings at each point, in units of `unit`.
    holdings: Vec<Vec<[f32; LANES]>>,
    unit: f64,
}

impl Table {
    /// `fits` has, point by point, the value of waiting and then each polynomial's holding.
    pub(crate) fn new(points: Points, polynomials: Polynomials, fits: &[f64]) -> Self {
        let fits = fits.chunks_exact(1 + polynomials.len());
        let largest = |most: f64, holding: &f64| most.max(holding.abs());
        let unit = fits.clone().flat_map(|fit| &fit[1..]).fold(f64::MIN_POSITIVE, largest);
        let mut values = vec![0.0; points.padded_len()];
        let mut holdings =
            vec![vec![[0.0; LANES]; values.len()]; polynomials.len().div_ceil(LANES)];
        // Subnormal numbers are slow.
        let flushed = |value: f64, least: f64| if value.abs() < least { 0.0 } else { value };
        for (point, fit) in fits.enumerate() {
            values[point] = flushed(fit[0], 1e-250);
            for (run, amounts) in holdings.iter_mut().zip(fit[1..].chunks(LANES)) {
                for (lane, amount) in run[point].iter_mut().zip(amounts) {
                    *lane = flushed(amount / unit, 1e-25) as f32;
                }
            }
        }
        points.make_spline(&mut values);
        Self { points, polynomials, values, holdings, unit }
    }

    /// The bytes that one point takes with this many polynomials.
    pub(crate) fn bytes_per_point(polynomials: usize) -> usize {
        size_of::<f64>() + polynomials.next_multiple_of(LANES) * size_of::<f32>()
    }

    /// Writes where the `paths` lie into `places`, and returns their values of waiting.
    pub(crate) fn look_up<'a>(
        &self,
        grid: &Grid,
        paths: &Paths,
        places: &'a mut Block,
    ) -> &'a [f64] {
        places.reshape(VALUE + 1, paths.len());
        self.points.locate(grid, paths, places);
        let [corners, first, second, values] =
            places.rows_mut([CORNER, OFFSETS[0], OFFSETS[1], VALUE]);
        match self.points.is_flat() {
            true => self.write_values::<1>([corners, first, second], values),
            false => self.write_values::<STENCIL>([corners, first, second], values),
        }
        values
    }

    fn write_values<const LINES: usize>(&self, places: [&[f64]; 3], values: &mut [f64]) {
        let ([corners, firsts, seconds], line, table) =
            (places, self.points.line(), &self.values[..]);
        let cubics = if line > 1 { &SPLINES } else { &CUBICS };
        vectorised(
            #[inline(always)]
            move || {
                let places = corners.iter().zip(firsts).zip(seconds);
                for (value, ((&corner, &first), &second)) in values.iter_mut().zip(places) {
                    let (corner, across) =
                        (corner as u32 as usize, across::<LINES>(cubics, second));
                    let mut sums = [0.0; STENCIL];
                    for (index, weight) in across.into_iter().enumerate().take(LINES) {
                        let run = &table[corner + index * line..][..STENCIL];
                        for lane in 0..STENCIL {
                            sums[lane] = run[lane].mul_add(weight, sums[lane]);
                        }
                    }
                    let along = weights(cubics, first);
                    let terms: [f64; STENCIL] =
                        std::array::from_fn(|lane| sums[lane] * along[lane]);
                    *value = (terms[0] + terms[2]) + (terms[1] + terms[3]);
                }
            },
        );
    }

    /// Adds to the `gains` those of one `run` of polynomials, whose values are the `terms`.
    fn add_gains<const LINES: usize>(
        &self,
        run: &[[f32; LANES]],
        places: &Block,
        terms: [&[f64]; LANES],
        gains: &mut [f64],
    ) {
        let (line, unit, count) = (self.points.line(), self.unit, gains.len());
        let [corners, firsts, seconds] =
            [CORNER, OFFSETS[0], OFFSETS[1]].map(|row| places.row(row));
        let mut held = vec![[0.0; LANES]; count];
        vectorised(
            #[inline(always)]
            move || {
                let places = corners.iter().zip(firsts).zip(seconds);
                for (held, ((&corner, &first), &second)) in held.iter_mut().zip(places) {
                    let corner = corner as u32 as usize;
                    let along = weights(&CUBICS, first).map(|weight| weight as f32);
                    let across = across::<LINES>(&CUBICS, second).map(|weight| weight as f32);
                    let mut total = [0.0_f32; LANES];
                    for (index, weight) in across.into_iter().enumerate().take(LINES) {
                        let points = &run[corner + index * line..][..STENCIL];
                        let mut sums = [0.0_f32; LANES];
                        for (point, weight) in points.iter().zip(along) {
                            for lane in 0..LANES {
                                sums[lane] = point[lane].mul_add(weight, sums[lane]);
                            }
                        }
                        for lane in 0..LANES {
                            total[lane] = sums[lane].mul_add(weight, total[lane]);
                        }
                    }
                    *held = total;
                }
                let terms = terms.map(|row| &row[..count]);
                for (path, (gain, held)) in gains.iter_mut().zip(&held).enumerate() {
                    let mut sum = 0.0;
                    for lane in 0..LANES {
                        sum = f64::from(held[lane]).mul_add(terms[lane][path], sum);
                    }
                    *gain = sum.mul_add(unit, *gain);
                }
            },
        );
    }
}

#[inline(always)]
fn weights(cubics: &[[f64; STENCIL]; 4], offset: f64) -> [f64; STENCIL] {
    let mut weights = cubics[0];
    for coefficients in &cubics[1..] {
        for lane in 0..STENCIL {
            weights[lane] = weights[lane].mul_add(offset, coefficients[lane]);
        }
    }
    weights
}

/// The weights of the stencil's `LINES` lines.
#[inline(always)]
fn across<const LINES: usize>(cubics: &[[f64; STENCIL]; 4], offset: f64) -> [f64; STENCIL] {
    if LINES == 1 { [1.0; STENCIL] } else { weights(cubics, offset) }
}

impl Rule for Table {
    /// The holdings are left as places in the table, since some paths will stop and need none.
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        values.copy_from_slice(self.look_up(site.grid, site.paths, &mut buffers.holdings));
    }

    fn polynomial_hedge(&self) -> Option<&dyn PolynomialHedge> {
        Some(self)
    }
}

impl PolynomialHedge for Table {
    fn values<'a>(&self, places: &'a Block) -> &'a [f64] {
        places.row(VALUE)
    }

    fn write_gains(&self, places: &Block, step: [&Block; 2], terms: &mut Block, gains: &mut [f64]) {
        let [normals, shocks] = step;
        self.polynomials.write(normals, shocks, LANES * self.holdings.len(), terms);
        gains.fill(0.0);
        for (index, run) in self.holdings.iter().enumerate() {
            let terms = std::array::from_fn(|lane| terms.row(index * LANES + lane));
            match self.points.is_flat() {
                true => self.add_gains::<1>(run, places, terms, gains),
                false => self.add_gains::<STENCIL>(run, places, terms, gains),
            }
        }
    }
}
