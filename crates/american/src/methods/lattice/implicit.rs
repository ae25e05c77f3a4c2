//! Steps during which the holder may exercise at any moment.
//!
//! Backward differences of second order in the variance, and a compact scheme of fourth order in
//! the price, give a tridiagonal system with constant coefficients. Brennan and Schwartz's sweep
//! solves it with the payoff as a floor; a second sweep the other way finds a second boundary.

use snell_simd::{Math, vectorised_with};

use super::axis::Axis;
use super::sweep::{self, larger};

/// After a step this many times shorter than the next, the history is no guide.
const MAX_GROWTH: f64 = 8.0;
/// Added to every value. Far from the money they would otherwise sink to subnormal numbers, which
/// processors are slow at.
const TRACE: f64 = 1e-150;

pub(super) struct Stepper<'a> {
    axis: &'a Axis,
    /// The values one step later, and that step's variance.
    later: Vec<f64>,
    later_variance: f64,
    /// exp(±half the spacing).
    tilts: (f64, f64),
    /// The values carried on along their trend, which is the right-hand side before the stencil.
    extrapolated: Vec<f64>,
    partial: Vec<f64>,
    /// The outermost two values at each end, as they were at the start.
    ends: [[f64; 2]; 2],
}

impl<'a> Stepper<'a> {
    pub(super) fn new(axis: &'a Axis, values: &[f64]) -> Self {
        let last = values.len() - 1;
        Self {
            axis,
            later: values.to_vec(),
            later_variance: 0.0,
            tilts: ((0.5 * axis.spacing).exp(), (-0.5 * axis.spacing).exp()),
            extrapolated: values.to_vec(),
            partial: values.to_vec(),
            ends: [[values[0], values[1]], [values[last], values[last - 1]]],
        }
    }

    /// Takes `values` back over a step of this variance, keeping them at or above `payoffs`.
    pub(super) fn step(&mut self, values: &mut [f64], payoffs: &[f64], variance: f64) {
        vectorised_with(
            #[inline(always)]
            |math| self.solve(math, values, payoffs, variance),
        );
    }

    #[inline(always)]
    fn solve(&mut self, math: Math, values: &mut [f64], payoffs: &[f64], variance: f64) {
        let growth = if variance < MAX_GROWTH * self.later_variance {
            variance / self.later_variance
        } else {
            0.0
        };
        self.later_variance = variance;
        let momentum = growth * growth / (1.0 + 2.0 * growth);
        let history = self.extrapolated.iter_mut().zip(&mut self.later);
        for ((extrapolated, later), &value) in history.zip(&*values) {
            (*extrapolated, *later) = (math.mul_add(momentum, value - *later, value), value);
        }

        // The matrix is pivot · (1 − from_next · shift)(1 − from_previous / shift).
        let coupling = self.axis.diffusion_number(variance * (1.0 + growth) / (1.0 + 2.0 * growth))
            - 1.0 / 12.0;
        let (down, up) = self.tilts;
        let diagonal = 1.0 + coupling * (down + up);
        let pivot =
            0.5 * (diagonal + ((diagonal - 2.0 * coupling) * (diagonal + 2.0 * coupling)).sqrt());
        let (from_previous, from_next) = (down * coupling / pivot, up * coupling / pivot);
        let [previous, own, next] =
            [down, 12.0 - down - up, up].map(|weight| weight / (12.0 * pivot));
        let last = values.len() - 1;
        let extrapolated = &self.extrapolated;
        let near = extrapolated.iter().zip(&extrapolated[1..]).zip(&extrapolated[2..]);
        let sources = near.map(|((&before, &here), &after)| {
            math.mul_add(
                previous,
                before,
                math.mul_add(own, here, math.mul_add(next, after, TRACE)),
            )
        });

        // The ends are too far out to feel the volatility.
        values[0] = larger(values[0], payoffs[0]);
        values[last] = larger(values[last], payoffs[last]);
        let (partial, payoffs) = (&mut self.partial[1..last], &payoffs[1..last]);
        let (near_end, far_end) = (values[0], values[last]);
        let values = &mut values[1..last];

        for (partial, source) in partial.iter_mut().zip(sources.clone()) {
            *partial = source;
        }
        sweep::backwards(
            math,
            partial,
            from_next,
            self.ends[1][0] - from_previous * self.ends[1][1],
        );
        sweep::forwards(math, values, partial, payoffs, from_previous, near_end);

        // That was exact from the exercise region outwards. Deeper in the money it is too low.
        let exercised = |(value, payoff): (&f64, &f64)| value == payoff && *payoff > 0.0;
        let mut paying = values.iter().zip(payoffs).take_while(|pair| *pair.1 > 0.0);
        let Some(first @ 1..) = paying.position(exercised) else { return };
        let run = values[first..]
            .iter()
            .zip(&payoffs[first..])
            .take_while(|&pair| exercised(pair))
            .count();
        let end = first + run;
        let mut carried = self.ends[0][0] - from_next * self.ends[0][1];
        for (partial, source) in partial[..end].iter_mut().zip(sources) {
            carried = source + from_previous * carried;
            *partial = carried;
        }
        carried = values.get(end).copied().unwrap_or(far_end);
        for (value, partial) in values[..end].iter_mut().zip(&*partial).rev() {
            carried = larger(partial + from_next * carried, *value);
            *value = carried;
        }
    }
}
