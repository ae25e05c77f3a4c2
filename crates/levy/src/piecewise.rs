//! Adaptive piecewise quintic tables, read in constant time.

use snell_simd::lane::polynomial;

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
struct Piece {
    start: f64,
    end: f64,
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

    /// How far the piece misses `knot`. The slope counts too, since an odd error vanishes midway.
    fn miss(&self, knot: &Knot) -> f64 {
        let (mut value, mut slope) = (0.0, 0.0);
        for coefficient in self.coefficients.iter().rev() {
            slope = slope * (knot.x - self.start) + value;
            value = value * (knot.x - self.start) + coefficient;
        }
        (value - knot.value).abs() + 0.125 * (self.end - self.start) * (slope - knot.slope).abs()
    }
}

/// A function on an interval, continued as a constant on either side.
#[derive(Debug, Clone)]
pub(crate) struct Piecewise {
    pieces: Vec<Piece>,
    /// For each of some equal cells, the first piece that meets it.
    guide: Vec<u16>,
    start: f64,
    end: f64,
    cells_per_unit: f64,
}

impl Piecewise {
    /// Narrower pieces are chords: the function has a corner there.
    const NARROWEST: f64 = 1e-10;
    /// Bounds the work on a function whose noise exceeds the tolerance.
    const MOST_PIECES: usize = 30_000;

    /// Tabulates the curve that `trace` draws, its `x` rising with the parameter: so an inverse
    /// function needs no root finding.
    ///
    /// Halves each interval between the increasing `breaks` (at least two) until a quintic over it
    /// is within `tolerance` near its middle. The halves are kept, so where the function is smooth
    /// the table is about 64 times better than that.
    pub(crate) fn fit(
        breaks: &[f64],
        cells: usize,
        trace: &mut dyn FnMut(f64) -> Knot,
        tolerance: &dyn Fn(&Knot) -> f64,
    ) -> Self {
        let mut pieces = Vec::new();
        let (mut from, mut left) = (breaks[0], trace(breaks[0]));
        let mut pending: Vec<_> = breaks[1..].iter().rev().map(|&at| (at, trace(at))).collect();
        while let Some((to, mut right)) = pending.pop() {
            right.x = right.x.max(left.x);
            let (halfway, width) = (0.5 * (from + to), right.x - left.x);
            let divisible = from < halfway && halfway < to && pieces.len() < Self::MOST_PIECES;
            if divisible && width > Self::NARROWEST {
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
        let (start, end) = (pieces[0].start, left.x);
        let cells_per_unit = cells as f64 / (end - start).max(Self::NARROWEST);
        let mut guide = Vec::with_capacity(cells + 1);
        for (index, piece) in pieces.iter().enumerate() {
            let reached = ((piece.end - start) * cells_per_unit).ceil() as usize;
            guide.resize(reached.max(guide.len()), index as u16);
        }
        guide.resize(cells + 1, (pieces.len() - 1) as u16);
        Self { pieces, guide, start, end, cells_per_unit }
    }

    /// Replaces each point by the function's value there. Keeps NaN. Call it inside `vectorised`.
    #[inline(always)]
    pub(crate) fn evaluate(&self, points: &mut [f64]) {
        const ROUNDER: f64 = (3u64 << 51) as f64;
        const CHUNK: usize = 64;
        let (start, end, scale) = (self.start, self.end, self.cells_per_unit);
        let (guide, pieces) = (&self.guide[..], &self.pieces[..]);
        let mut cells = [0u32; CHUNK];
        for points in points.chunks_mut(CHUNK) {
            // Only this first loop runs on vectors; gathers would be slower than the second.
            for (x, cell) in points.iter_mut().zip(&mut cells) {
                *x = if *x < start { start } else { *x };
                *x = if *x > end { end } else { *x };
                *cell = ((*x - start).mul_add(scale, -0.5) + ROUNDER).to_bits() as u32;
            }
            for (x, &cell) in points.iter_mut().zip(&cells) {
                let mut index = guide.get(cell as usize).map_or(0, |&index| usize::from(index));
                while *x > pieces[index].end {
                    index += 1;
                }
                let piece = &pieces[index];
                *x = polynomial(*x - piece.start, &piece.coefficients);
            }
        }
    }
}
