//! Adaptive piecewise quintic tables, read in constant time.

use snell_simd::Math;
use snell_simd::lane::unmasked;

/// A function's value and its first two derivatives at a point.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Knot {
    pub(crate) x: f64,
    pub(crate) value: f64,
    pub(crate) slope: f64,
    pub(crate) curvature: f64,
}

/// One cache line: a polynomial in the distance from `start`.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Piece {
    pub(crate) start: f64,
    pub(crate) end: f64,
    coefficients: [f64; 6],
}

impl Piece {
    /// Hermite's quintic through two knots.
    fn joining(left: &Knot, right: &Knot) -> Self {
        let width = right.x - left.x;
        let value =
            ((right.value - left.value) / width - left.slope) / width - 0.5 * left.curvature;
        let slope = (right.slope - left.slope) / width - left.curvature;
        let curvature = 0.5 * (right.curvature - left.curvature);
        let coefficients = [
            left.value,
            left.slope,
            0.5 * left.curvature,
            (10.0 * value - 4.0 * slope + curvature) / width,
            (-15.0 * value + 7.0 * slope - 2.0 * curvature) / width.powi(2),
            (6.0 * value - 3.0 * slope + curvature) / width.powi(3),
        ];
        Self { start: left.x, end: right.x, coefficients }
    }

    fn chord(left: &Knot, right: &Knot) -> Self {
        let slope =
            if right.x > left.x { (right.value - left.value) / (right.x - left.x) } else { 0.0 };
        Self { start: left.x, end: right.x, coefficients: [left.value, slope, 0.0, 0.0, 0.0, 0.0] }
    }

    /// The value and the slope at `x`.
    pub(crate) fn at(&self, x: f64) -> (f64, f64) {
        let (mut value, mut slope) = (0.0, 0.0);
        for coefficient in self.coefficients.iter().rev() {
            slope = slope * (x - self.start) + value;
            value = value * (x - self.start) + coefficient;
        }
        (value, slope)
    }

    /// How far the piece misses `knot`. The slope counts too, since an odd error vanishes midway.
    fn miss(&self, knot: &Knot) -> f64 {
        let (value, slope) = self.at(knot.x);
        (value - knot.value).abs() + 0.125 * (self.end - self.start) * (slope - knot.slope).abs()
    }
}

/// Narrower pieces are chords: the function has a corner there.
const NARROWEST: f64 = 1e-10;
/// Bounds the work and the memory, and lets a `u16` number the pieces.
const MOST_PIECES: usize = 65_000;

/// Tabulates the curve that `trace` draws, its `x` rising with the parameter: so an inverse
/// function needs no root finding.
///
/// Halves each interval between the increasing `breaks` (at least two) until a quintic over it
/// is within `tolerance` near its middle. The halves are kept, so where the function is smooth
/// the table is about 64 times better than that. `None` if that takes too many pieces.
pub(crate) fn pieces(
    breaks: &[f64],
    trace: &mut dyn FnMut(f64) -> Knot,
    tolerance: &dyn Fn(&Knot) -> f64,
) -> Option<Vec<Piece>> {
    let mut pieces = Vec::new();
    let (mut from, mut left) = (breaks[0], trace(breaks[0]));
    let mut pending: Vec<_> = breaks[1..].iter().rev().map(|&at| (at, trace(at))).collect();
    while let Some((to, mut right)) = pending.pop() {
        if pieces.len() > MOST_PIECES {
            return None;
        }
        right.x = right.x.max(left.x);
        let (halfway, width) = (0.5 * (from + to), right.x - left.x);
        let divisible = from < halfway && halfway < to;
        if divisible && width > NARROWEST {
            let middle = trace(halfway);
            let fits = (0.3..0.7).contains(&((middle.x - left.x) / width))
                && Piece::joining(&left, &right).miss(&middle) <= tolerance(&middle);
            if !fits {
                pending.extend([(to, right), (halfway, middle)]);
                continue;
            }
            pieces.extend([Piece::joining(&left, &middle), Piece::joining(&middle, &right)]);
        } else if width > 0.0 || pieces.is_empty() {
            pieces.push(Piece::chord(&left, &right));
        }
        (from, left) = (to, right);
    }
    Some(pieces)
}

/// How the line is cut into cells, each of which knows its first piece.
#[derive(Debug, Clone, Copy)]
enum Cells {
    Even {
        per_unit: f64,
    },
    /// 32 to each doubling of `|x|`, the two signs in turn. Pieces that come from halving the
    /// intervals between powers of two begin where cells do, so they are found without a search.
    Octaves,
}

const EVEN_CELLS: usize = 4096;
/// The bits of a number that do not choose its cell in an octave.
const FINE_BITS: u32 = 47;
/// 2⁻³⁰: smaller numbers share the first cell of their sign.
const FIRST_OCTAVE: f64 = 1.0 / (1u64 << 30) as f64;

#[inline(always)]
fn octave_cell(x: f64) -> u64 {
    let size = if x.abs() > FIRST_OCTAVE { x.abs() } else { FIRST_OCTAVE };
    (size.to_bits().wrapping_sub(FIRST_OCTAVE.to_bits()) >> FINE_BITS << 1) | (x.to_bits() >> 63)
}

/// A function on an interval, continued as a constant on either side.
#[derive(Debug, Clone)]
pub(crate) struct Piecewise {
    pieces: Vec<Piece>,
    /// For each cell, the first piece that meets it.
    guide: Vec<u16>,
    cells: Cells,
    start: f64,
    end: f64,
}

impl Piecewise {
    /// For [`pieces`] of like widths.
    pub(crate) fn even(pieces: Vec<Piece>) -> Self {
        let (start, end) = (pieces[0].start, pieces[pieces.len() - 1].end);
        let per_unit = EVEN_CELLS as f64 / (end - start).max(NARROWEST);
        let mut guide = Vec::with_capacity(EVEN_CELLS + 1);
        for (index, piece) in pieces.iter().enumerate() {
            let reached = ((piece.end - start) * per_unit).ceil() as usize;
            guide.resize(reached.max(guide.len()), index as u16);
        }
        guide.resize(EVEN_CELLS + 1, (pieces.len() - 1) as u16);
        Self { pieces, guide, cells: Cells::Even { per_unit }, start, end }
    }

    /// For [`pieces`] that crowd towards 0.
    pub(crate) fn by_octaves(pieces: Vec<Piece>) -> Self {
        let last = pieces.len() - 1;
        let (start, end) = (pieces[0].start, pieces[last].end);
        let edge = |rank: u64| f64::from_bits(FIRST_OCTAVE.to_bits() + (rank << FINE_BITS));
        let first_piece = |lowest: f64| pieces[..last].partition_point(|piece| piece.end <= lowest);
        let guide = (0..=octave_cell(start.abs().max(end.abs())) / 2)
            .flat_map(|rank| [if rank == 0 { 0.0 } else { edge(rank) }, -edge(rank + 1)])
            .map(|lowest| first_piece(lowest) as u16)
            .collect();
        Self { pieces, guide, cells: Cells::Octaves, start, end }
    }

    /// Replaces each point by the function's value there. Keeps NaN. Call it inside `vectorised`.
    #[inline(always)]
    pub(crate) fn evaluate(&self, math: Math, points: &mut [f64]) {
        const ROUNDER: f64 = (3u64 << 51) as f64;
        let start = self.start;
        match self.cells {
            Cells::Even { per_unit } => self.look_up(
                math,
                points,
                #[inline(always)]
                |x| (math.mul_add(x - start, per_unit, -0.5) + ROUNDER).to_bits(),
            ),
            Cells::Octaves => self.look_up(math, points, octave_cell),
        }
    }

    /// The low 32 bits of `cell_of` a point number its cell.
    #[inline(always)]
    fn look_up(&self, math: Math, points: &mut [f64], cell_of: impl Fn(f64) -> u64) {
        const CHUNK: usize = 64;
        let (start, end) = (self.start, self.end);
        let (guide, pieces) = (&self.guide[..], &self.pieces[..]);
        let mut cells = [0u64; CHUNK];
        for points in points.chunks_mut(CHUNK) {
            // Only this first loop runs on vectors; gathers would be slower than the second.
            for (x, cell) in points.iter_mut().zip(&mut cells) {
                let raised = if *x < start { start } else { *x };
                *x = unmasked(if raised > end { end } else { raised });
                *cell = cell_of(*x);
            }
            for (x, &cell) in points.iter_mut().zip(&cells) {
                let mut index =
                    guide.get(cell as u32 as usize).map_or(0, |&index| usize::from(index));
                while *x > pieces[index].end {
                    index += 1;
                }
                let piece = &pieces[index];
                *x = math.polynomial(*x - piece.start, &piece.coefficients);
            }
        }
    }
}
