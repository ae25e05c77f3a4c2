//! One step under local volatility.
//!
//! The log return is m + b Z + c (Z² − 1). From each price, b and c give it the true step's variance
//! and third cumulant, and m makes the discounted price a martingale.

use snell_simd::vectorised_with;

use super::{LocalVolatility, cumulants};
use crate::{Block, Transition};

/// The table reaches this many of the step's deviations beyond the volatility's last kinks.
const REACH: f64 = 6.0;
/// The nodes to a deviation of the step, or to the closest two kinks.
const DENSITY: f64 = 6.0;
const MAX_NODES: u64 = 2048;
/// The most that c may be, and its most as a share of b. Only a step far too long meets either.
const STEEPEST_BEND: [f64; 2] = [0.2, 0.3];

/// Its shocks end as the log return less its mean, and Z² − 1.
pub(super) struct Step {
    /// A price's leading bits count its cell, which spares a logarithm. This many are dropped.
    shift: u32,
    first_cell: u64,
    /// For each cell, m, b and c at its start, and then their rises across it.
    cells: Vec<[f64; 6]>,
}

impl Step {
    pub(super) fn new(model: &LocalVolatility, from: f64, to: f64) -> Self {
        let (surface, carry) = (&model.surface, model.market.carry(0, from, to));
        let widest = surface.highest(from, to) * (to - from).sqrt();
        let margin = (REACH * widest + carry.abs()).min(20.0).exp();
        let ends = [surface.spots[0] / margin, surface.spots[surface.spots.len() - 1] * margin];
        let typical = surface.variance(from, to, model.market.spots()[0]).sqrt();
        let kinks = surface.spots.windows(2).map(|pair| (pair[1] / pair[0]).ln());
        let finest = kinks.fold(typical, f64::min) / DENSITY;
        let mut shift = (52.0 + finest.log2()).clamp(30.0, 48.0) as u32;
        while (ends[1].to_bits() >> shift) - (ends[0].to_bits() >> shift) > MAX_NODES {
            shift += 1;
        }
        let [first_cell, last] = ends.map(|end| end.to_bits() >> shift);
        let spots: Vec<f64> =
            (first_cell..=last + 1).map(|cell| f64::from_bits(cell << shift)).collect();
        let laws = cumulants::of_step(model, from, to, &spots);
        let laws: Vec<[f64; 3]> = laws.into_iter().map(|law| quadratic(law, carry)).collect();
        let cell = |pair: &[[f64; 3]]| {
            let ([m, b, c], next) = (pair[0], pair[1]);
            [m, b, c, next[0] - m, next[1] - b, next[2] - c]
        };
        Self { shift, first_cell, cells: laws.windows(2).map(cell).collect() }
    }

    /// m, b and c from one price.
    pub(super) fn law(&self, spot: f64) -> [f64; 3] {
        let (cell, share) = self.locate(spot);
        let cell = &self.cells[cell];
        [0, 1, 2].map(|term| cell[term + 3].mul_add(share, cell[term]))
    }

    /// A price's cell, and its share of the way across.
    #[inline(always)]
    fn locate(&self, spot: f64) -> (usize, f64) {
        let highest = ((self.cells.len() as u64) << self.shift) - 1;
        let bits = spot.to_bits().saturating_sub(self.first_cell << self.shift).min(highest);
        let mantissa = (bits << (64 - self.shift)) >> 12;
        ((bits >> self.shift) as usize, f64::from_bits(mantissa | 1_f64.to_bits()) - 1.0)
    }
}

/// m, b and c for these cumulants.
fn quadratic([variance, third]: [f64; 2], carry: f64) -> [f64; 3] {
    if variance <= 0.0 {
        return [carry, 0.0, 0.0];
    }
    // The variance is b² + 2c², and the third cumulant 6b²c + 8c³.
    let limit = STEEPEST_BEND[0].min(STEEPEST_BEND[1] * variance.sqrt());
    let improve = |c: f64, _| (third / (6.0 * variance - 4.0 * c * c)).max(-limit).min(limit);
    let bend = (0..3).fold(0.0, improve);
    let square = variance - 2.0 * bend * bend;
    let cumulant = 0.5 * (square / (1.0 - 2.0 * bend) - (-2.0 * bend).ln_1p()) - bend;
    [carry - cumulant, square.sqrt(), bend]
}

impl Transition for Step {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        /// Paths whose coefficients are looked up together.
        const RUN: usize = 64;
        let ([normals, squares], spots) = (shocks.rows_mut([0, 1]), state.row_mut(0));
        vectorised_with(
            #[inline(always)]
            move |math| {
                let (mut cells, mut shares, mut laws) = ([0; RUN], [0.0; RUN], [[0.0; RUN]; 3]);
                let rows = normals.chunks_mut(RUN).zip(squares.chunks_mut(RUN));
                for (spots, (normals, squares)) in spots.chunks_mut(RUN).zip(rows) {
                    for ((cell, share), &spot) in cells.iter_mut().zip(&mut shares).zip(&*spots) {
                        (*cell, *share) = self.locate(spot);
                    }
                    for path in 0..spots.len().min(RUN) {
                        let cell = &self.cells[cells[path]];
                        for term in 0..3 {
                            laws[term][path] =
                                math.mul_add(cell[term + 3], shares[path], cell[term]);
                        }
                    }
                    let laws = laws[0].iter().zip(&laws[1]).zip(&laws[2]);
                    let paths = spots.iter_mut().zip(normals).zip(squares);
                    for (((spot, normal), square), ((mean, slope), bend)) in paths.zip(laws) {
                        *square = math.mul_add(*normal, *normal, -1.0);
                        *normal = math.mul_add(*square, *bend, slope * *normal);
                        *spot *= math.exp(mean + *normal);
                    }
                }
            },
        );
    }
}
