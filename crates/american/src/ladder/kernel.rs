//! What one step adds to the value of a put, by its distance from the spot in strikes.

use std::ops::Range;
use std::sync::Arc;

use snell_models::{Block, Transition, Vanilla};
use snell_simd::vectorised_with;

use super::broken_line::{POINTS, Strikes};
use crate::problem::column;

/// A time value under this share of the strike is the end of the kernel.
const NEGLIGIBLE: f64 = 1e-12;
/// Distances valued together while looking for that end.
const CHUNK: i64 = 32;
/// The strikes, counted from a spot's cell, whose puts may be too rough to interpolate.
pub(super) const NEAR: [i64; 4] = [-1, 0, 1, 2];
/// An interpolation error under this share of a cell's width is lost beside the lines' own.
const SMOOTH: f64 = 2e-5;

/// A step that multiplies the spot by a return which does not depend on it.
#[derive(Clone)]
pub(super) struct Return {
    transition: Arc<dyn Transition>,
    put: [(f64, Vanilla); 1],
    /// The return when every normal is zero. Strikes move by it, so that where a law has a sharp
    /// peak, a strike's bend stays on a strike.
    pub(super) median: f64,
    pub(super) mean: f64,
}

impl Return {
    /// None if the step cannot price a put.
    pub(super) fn new(transition: Arc<dyn Transition>, median: f64) -> Option<Self> {
        let put = [(1.0, Vanilla::put(1.0).ok()?)];
        let (forward, mut gain) = ([(1.0, Vanilla::call(1.0).ok()?), (-1.0, put[0].1)], [0.0]);
        let is_priced = transition.expected_payoff(&forward, &column(&[1.0]), &mut gain);
        // A smaller mean would have lost its digits beside the strike.
        (is_priced && gain[0] > -0.999).then_some(Self {
            transition,
            put,
            median,
            mean: 1.0 + gain[0],
        })
    }

    /// The mean payoff of a put struck at 1, from each of these spots.
    pub(super) fn puts(&self, spots: &[f64]) -> Vec<f64> {
        let (mut state, mut puts) = (Block::new(1, spots.len()), vec![0.0; spots.len()]);
        state.row_mut(0).copy_from_slice(spots);
        self.transition.expected_payoff(&self.put, &state, &mut puts);
        puts
    }

    /// Those means, less what the puts pay at the forward.
    pub(super) fn time_values(&self, spots: &[f64]) -> Vec<f64> {
        let mut puts = self.puts(spots);
        for (put, spot) in puts.iter_mut().zip(spots) {
            *put -= (1.0 - spot * self.mean).max(0.0);
        }
        puts
    }

    /// Figures that two steps share if they have one law about their medians.
    fn signature(&self) -> Vec<f64> {
        let mut figures = self.puts(&[0.9, 1.0, 1.1].map(|spot| spot / self.median));
        figures.push(self.mean / self.median);
        figures
    }
}

/// Interpolates in a cell from the [`POINTS`] of that cell and of its two neighbours.
pub(super) struct Stencil {
    shares: [f64; 6],
    scales: [f64; 6],
}

impl Stencil {
    fn new(strikes: Strikes) -> Self {
        let shares: [f64; 6] = std::array::from_fn(|point| {
            let cell = (strikes.spacing * ((point / 2) as f64 - 1.0)).exp();
            (cell * strikes.within(POINTS[point % 2]) - 1.0) / strikes.spacing.exp_m1()
        });
        let scale = |point: usize| {
            let others = (0..6).filter(|&other| other != point);
            others.map(|other| shares[point] - shares[other]).product::<f64>().recip()
        };
        Self { shares, scales: std::array::from_fn(scale) }
    }

    /// Lagrange's weights at this `share` of the cell.
    #[inline(always)]
    pub(super) fn weights(&self, share: f64) -> [f64; 6] {
        let mut gaps = self.shares;
        for gap in &mut gaps {
            *gap = share - *gap;
        }
        let pairs = [gaps[0] * gaps[1], gaps[2] * gaps[3], gaps[4] * gaps[5]];
        let others = [pairs[1] * pairs[2], pairs[0] * pairs[2], pairs[0] * pairs[1]];
        let mut weights = self.scales;
        for (point, weight) in weights.iter_mut().enumerate() {
            *weight *= gaps[point ^ 1] * others[point / 2];
        }
        weights
    }
}

#[inline(always)]
pub(super) fn weigh(weights: &[f64; 6], values: &[f64]) -> f64 {
    let term = |point: usize| weights[point] * values[point];
    (term(0) + term(2) + term(4)) + (term(1) + term(3) + term(5))
}

pub(super) struct Kernel {
    spacing: f64,
    signature: Vec<f64>,
    /// The distances, of a spot's cell above a strike, that are tabulated.
    pub(super) distances: Range<i64>,
    /// Whether the time value has died out at each end of those.
    pub(super) is_closed: [bool; 2],
    /// At each of the [`POINTS`], from the greatest distance down.
    time_values: [Vec<f64>; 2],
    pub(super) stencil: Stencil,
    /// The most by which the stencil is left to miss a put, as a share of the spacing.
    pub(super) error: f64,
    /// The [`NEAR`] puts at the stencil's points, if they must be valued exactly.
    pub(super) rough_puts: Option<[Vec<f64>; 4]>,
}

impl Kernel {
    /// The `known` kernel if it serves this `step` up to a distance of `span`, or else a new one.
    pub(super) fn shared(
        known: Option<Arc<Self>>,
        step: &Return,
        spacing: f64,
        span: i64,
    ) -> Arc<Self> {
        let signature = step.signature();
        let serves = |known: &Arc<Self>| {
            known.spacing == spacing
                && known.signature.iter().zip(&signature).all(|(a, b)| (a - b).abs() < 1e-13)
                && (known.is_closed[0] || known.distances.start <= -span)
                && (known.is_closed[1] || known.distances.end > span)
        };
        let new = || Arc::new(Self::new(step, spacing, span + span / 4, signature.clone()));
        known.filter(serves).unwrap_or_else(new)
    }

    fn new(step: &Return, spacing: f64, span: i64, signature: Vec<f64>) -> Self {
        let strikes = Strikes { anchor: step.median.recip(), spacing };
        let values = |distances: Range<i64>, point: f64| {
            let mut spots = strikes.over(distances);
            crate::simulate::paths::scale(&mut spots, strikes.within(point));
            step.time_values(&spots)
        };
        // A time value falls away from the forward on both sides.
        let forward = strikes.covering([step.mean.recip(); 2]).start.clamp(-span, span);
        let end = |side: i64| {
            let mut chunks = (0..=(span - side * forward) / CHUNK)
                .map(|chunk| forward + side * (1 + chunk * CHUNK));
            let found = chunks.find_map(|near| {
                let start = near.min(near + side * (CHUNK - 1));
                let values = values(start..start + CHUNK, 0.5);
                let mut distances = (0..CHUNK).map(|offset| near + side * offset);
                distances.find(|distance| values[(distance - start) as usize] < NEGLIGIBLE)
            });
            (found.unwrap_or(side * span), found.is_some())
        };
        let [low, high] = [-1, 1].map(end);
        let distances = low.0..high.0 + 1;
        let time_values = POINTS.map(|point| {
            let mut values = values(distances.clone(), point);
            values.reverse();
            values
        });

        let stencil = Stencil::new(strikes);
        let puts = |near: i64, shares: &[f64]| {
            let spot = |&share: &f64| strikes.at(-near) * strikes.within(share);
            step.puts(&shares.iter().map(spot).collect::<Vec<_>>())
        };
        let near_puts = NEAR.map(|near| puts(near, &stencil.shares));
        let errors = NEAR.iter().zip(&near_puts).map(|(&near, known)| {
            let error = |share| weigh(&stencil.weights(share), known) - puts(near, &[share])[0];
            error(0.0).abs().max(error(0.5).abs()) / spacing
        });
        let error = errors.fold(0.0, f64::max);
        let (is_closed, rough_puts) = ([low.1, high.1], (error > SMOOTH).then_some(near_puts));
        let error = error.min(SMOOTH);
        Self { spacing, signature, distances, is_closed, time_values, stencil, error, rough_puts }
    }

    /// Adds, at one of the [`POINTS`] of each cell from `first_cell` on, the time value of these
    /// `bends`, which begin at `first_strike`. Returns the products that it took.
    pub(super) fn add_time_values(
        &self,
        point: usize,
        (first_strike, bends): (i64, &[f64]),
        (first_cell, values): (i64, &mut [f64]),
    ) -> u64 {
        /// Cells whose sums stay in registers.
        const LANES: usize = 24;
        let (kernel, reach) = (&self.time_values[point][..], self.distances.end - 1);
        let margin = [0.0; LANES];
        let padded = [&margin[..], bends, &margin].concat();
        let mut products = 0;
        vectorised_with(
            #[inline(always)]
            |math| {
                for (chunk, values) in values.chunks_mut(LANES).enumerate() {
                    // Entry e of the kernel meets, for the chunk's first cell, the bend at `start` + e.
                    let start = first_cell + (chunk * LANES) as i64 - reach - first_strike;
                    let from = (-start - LANES as i64).max(0);
                    let to = (bends.len() as i64 - start).min(kernel.len() as i64);
                    if from >= to {
                        continue;
                    }
                    let windows = padded[(start + from + LANES as i64) as usize..].windows(LANES);
                    let mut sums = [0.0; LANES];
                    for (&entry, bends) in kernel[from as usize..to as usize].iter().zip(windows) {
                        for (sum, bend) in sums.iter_mut().zip(&bends[..LANES]) {
                            *sum = math.mul_add(*bend, entry, *sum);
                        }
                    }
                    values.iter_mut().zip(sums).for_each(|(value, sum)| *value += sum);
                    products += (to - from) as u64 * LANES as u64;
                }
            },
        );
        products
    }
}
