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
use snell_simd::{Math, vectorised_with};

use self::points::{CORNER, OFFSETS, Points, STENCIL};
use self::polynomials::Polynomials;
use crate::policy::rule::{PolynomialHedge, Rule, Site};
use crate::simulate::grid::Grid;
use crate::simulate::paths::Paths;
use crate::simulate::workspace::RuleBuffers;

/// Holdings are kept in single precision, this many to a vector. Their errors bias nothing.
const LANES: usize = 8;
/// Paths that are looked up together. Their weights come first, in loops that fill a vector.
const STRIP: usize = 64;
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
        let cubics = if self.points.line() > 1 { SPLINES } else { CUBICS };
        let lines = lines::<_, LINES>(&self.values, self.points.line());
        vectorised_with(
            #[inline(always)]
            move |math| {
                let (mut across, mut sums) = ([[1.0; STRIP]; STENCIL], [[0.0; STENCIL]; STRIP]);
                for (strip, values) in values.chunks_mut(STRIP).enumerate() {
                    let [corners, firsts, seconds] =
                        places.map(|row| &row[strip * STRIP..][..values.len()]);
                    if LINES > 1 {
                        write_weights(math, &cubics, seconds, &mut across, |weight| weight);
                    }
                    for ((path, sums), &corner) in sums.iter_mut().enumerate().zip(corners) {
                        let mut total = [0.0; STENCIL];
                        for (line, across) in lines.iter().zip(&across) {
                            let run = stencil(line, corner);
                            for lane in 0..STENCIL {
                                total[lane] = math.mul_add(run[lane], across[path], total[lane]);
                            }
                        }
                        *sums = total;
                    }
                    for ((value, sums), &first) in values.iter_mut().zip(&sums).zip(firsts) {
                        let term = |point: usize| sums[point] * weight(math, &cubics, point, first);
                        *value = (term(0) + term(2)) + (term(1) + term(3));
                    }
                }
            },
        );
    }

    /// Writes the `gains` of the polynomials, whose values are the `terms`.
    fn write_hedge<const LINES: usize>(&self, places: &Block, terms: &Block, gains: &mut [f64]) {
        let places = [CORNER, OFFSETS[0], OFFSETS[1]].map(|row| places.row(row));
        vectorised_with(
            #[inline(always)]
            move |math| {
                let (mut along, mut across) = ([[1.0; STRIP]; STENCIL], [[1.0; STRIP]; STENCIL]);
                let mut held = [[0.0; LANES]; STRIP];
                for (strip, gains) in gains.chunks_mut(STRIP).enumerate() {
                    let paths = strip * STRIP..strip * STRIP + gains.len();
                    let [corners, firsts, seconds] = places.map(|row| &row[paths.clone()]);
                    write_weights(math, &CUBICS, firsts, &mut along, |weight| weight as f32);
                    if LINES > 1 {
                        write_weights(math, &CUBICS, seconds, &mut across, |weight| weight as f32);
                    }
                    gains.fill(0.0);
                    for (index, run) in self.holdings.iter().enumerate() {
                        let lines = lines::<_, LINES>(run, self.points.line());
                        // The higher degrees gain too little from a cubic's sixteen points.
                        if LINES > 1 && index > 0 {
                            interpolate_linearly(
                                math,
                                &lines,
                                [corners, firsts, seconds],
                                &mut held,
                            );
                        } else {
                            interpolate(math, &lines, corners, [&along, &across], &mut held);
                        }
                        // Spare lanes hold nothing, so any row will do for them.
                        let mut rows = [&terms.row(0)[paths.clone()]; LANES];
                        for (row, term) in
                            rows.iter_mut().zip(index * LANES..self.polynomials.len())
                        {
                            *row = &terms.row(term)[paths.clone()];
                        }
                        add_products(math, &held, rows, gains);
                    }
                    for gain in gains {
                        *gain *= self.unit;
                    }
                }
            },
        );
    }
}

/// The `table` from each of a stencil's lines on, all of one length so that one check serves them.
#[inline(always)]
fn lines<T, const LINES: usize>(table: &[T], line: usize) -> [&[T]; LINES] {
    let length = table.len() - (LINES - 1) * line;
    let mut lines = [table; LINES];
    for (index, own) in lines.iter_mut().enumerate() {
        *own = &table[index * line..][..length];
    }
    lines
}

/// The points of one `line` from the `corner` on. Their fixed number lets loops over them unroll.
#[inline(always)]
fn stencil<T: Copy>(line: &[T], corner: f64) -> [T; STENCIL] {
    // At this size a float's low bits are the integer, which spares a saturating conversion.
    let corner = (corner + (1u64 << 52) as f64).to_bits() as u32 as usize;
    let points = &line[corner..corner + STENCIL];
    [points[0], points[1], points[2], points[3]]
}

/// Writes what is `held` at each of the `corners`, from its weights along and across the `lines`.
#[inline(always)]
fn interpolate<const LINES: usize>(
    math: Math,
    lines: &[&[[f32; LANES]]; LINES],
    corners: &[f64],
    [along, across]: [&[[f32; STRIP]; STENCIL]; 2],
    held: &mut [[f32; LANES]; STRIP],
) {
    for ((path, held), &corner) in held.iter_mut().enumerate().zip(corners) {
        let mut sums = [0.0; STENCIL * LANES];
        for line in 0..LINES {
            let (points, weight) = (stencil(lines[line], corner), across[line][path]);
            for (sum, point) in sums.iter_mut().zip(points.as_flattened()) {
                *sum = math.mul_add_single(*point, weight, *sum);
            }
        }
        for (lane, held) in held.iter_mut().enumerate() {
            let term = |point: usize| sums[point * LANES + lane] * along[point][path];
            *held = (term(0) + term(2)) + (term(1) + term(3));
        }
    }
}

/// The same from the four points in the middle of each stencil.
#[inline(always)]
fn interpolate_linearly<const LINES: usize>(
    math: Math,
    lines: &[&[[f32; LANES]]; LINES],
    [corners, firsts, seconds]: [&[f64]; 3],
    held: &mut [[f32; LANES]; STRIP],
) {
    let [_, near, far, ..] = lines[..] else { return };
    for (((held, &corner), &first), &second) in
        held.iter_mut().zip(corners).zip(firsts).zip(seconds)
    {
        let (near, far) = (stencil(near, corner), stencil(far, corner));
        let between =
            |low: f32, high: f32, offset: f64| math.mul_add_single(high - low, offset as f32, low);
        for (lane, held) in held.iter_mut().enumerate() {
            let low = between(near[1][lane], near[2][lane], first);
            *held = between(low, between(far[1][lane], far[2][lane], first), second);
        }
    }
}

/// Adds to each path's gain what it has `held` of each row of `terms`.
#[inline(always)]
fn add_products(math: Math, held: &[[f32; LANES]], terms: [&[f64]; LANES], gains: &mut [f64]) {
    let count = gains.len();
    let [a, b, c, d, e, f, g, h] = terms;
    let terms = [
        &a[..count],
        &b[..count],
        &c[..count],
        &d[..count],
        &e[..count],
        &f[..count],
        &g[..count],
        &h[..count],
    ];
    for (path, (gain, held)) in gains.iter_mut().zip(&held[..count]).enumerate() {
        for lane in 0..LANES {
            *gain = math.mul_add(f64::from(held[lane]), terms[lane][path], *gain);
        }
    }
}

/// The weight of one `point` of a stencil, at this `offset`.
#[inline(always)]
fn weight(math: Math, cubics: &[[f64; STENCIL]; 4], point: usize, offset: f64) -> f64 {
    let [a, b, c, d] = cubics;
    math.mul_add(
        math.mul_add(math.mul_add(a[point], offset, b[point]), offset, c[point]),
        offset,
        d[point],
    )
}

#[inline(always)]
fn write_weights<T>(
    math: Math,
    cubics: &[[f64; STENCIL]; 4],
    offsets: &[f64],
    rows: &mut [[T; STRIP]; STENCIL],
    convert: impl Fn(f64) -> T,
) {
    for (point, row) in rows.iter_mut().enumerate() {
        for (out, &offset) in row.iter_mut().zip(offsets) {
            *out = convert(weight(math, cubics, point, offset));
        }
    }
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
        self.polynomials.write(normals, shocks, terms);
        match self.points.is_flat() {
            true => self.write_hedge::<1>(places, terms, gains),
            false => self.write_hedge::<STENCIL>(places, terms, gains),
        }
    }
}
