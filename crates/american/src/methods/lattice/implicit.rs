//! Steps during which the holder may exercise at any moment.
//!
//! Backward differences of second order in the variance, and a compact scheme of fourth order in
//! the price, give a tridiagonal system with constant coefficients. Brennan and Schwartz's sweep
//! solves it with the payoff as a floor; a second sweep the other way finds a second boundary.

use super::axis::Axis;

/// After a step this many times shorter than the next, the history is no guide.
const MAX_GROWTH: f64 = 8.0;

pub(super) struct Stepper<'a> {
    axis: &'a Axis,
    /// The values one step later, and that step's variance.
    later: Vec<f64>,
    later_variance: f64,
    source: Vec<f64>,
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
            source: values.to_vec(),
            partial: values.to_vec(),
            ends: [[values[0], values[1]], [values[last], values[last - 1]]],
        }
    }

    /// Takes `values` back over a step of this variance, keeping them at or above `payoffs`.
    pub(super) fn step(&mut self, values: &mut [f64], payoffs: &[f64], variance: f64) {
        let growth = if variance < MAX_GROWTH * self.later_variance {
            variance / self.later_variance
        } else {
            0.0
        };
        self.later_variance = variance;
        let momentum = growth * growth / (1.0 + 2.0 * growth);
        for (later, value) in self.later.iter_mut().zip(&*values) {
            *later = value + momentum * (value - *later);
        }

        // The matrix is pivot · (1 − from_next · shift)(1 − from_previous / shift).
        let coupling = self.axis.diffusion_number(variance * (1.0 + growth) / (1.0 + 2.0 * growth))
            - 1.0 / 12.0;
        let (down, up) = ((0.5 * self.axis.spacing).exp(), (-0.5 * self.axis.spacing).exp());
        let diagonal = 1.0 + coupling * (down + up);
        let pivot =
            0.5 * (diagonal + ((diagonal - 2.0 * coupling) * (diagonal + 2.0 * coupling)).sqrt());
        let (from_previous, from_next) = (down * coupling / pivot, up * coupling / pivot);
        let [previous, own, next] =
            [down, 12.0 - down - up, up].map(|weight| weight / (12.0 * pivot));
        let last = values.len() - 1;
        for (source, near) in self.source[1..last].iter_mut().zip(self.later.windows(3)) {
            *source = previous * near[0] + own * near[1] + next * near[2];
        }
        self.later.copy_from_slice(values);

        // The ends are too far out to feel the volatility.
        values[0] = larger(values[0], payoffs[0]);
        values[last] = larger(values[last], payoffs[last]);
        let (source, payoffs) = (&self.source[1..last], &payoffs[1..last]);
        let partial = &mut self.partial[1..last];
        let (near_end, far_end) = (values[0], values[last]);
        let values = &mut values[1..last];

        let mut carried = self.ends[1][0] - from_previous * self.ends[1][1];
        for (partial, source) in partial.iter_mut().zip(source).rev() {
            carried = source + from_next * carried;
            *partial = carried;
        }
        carried = near_end;
        for ((value, partial), &payoff) in values.iter_mut().zip(&*partial).zip(payoffs) {
            carried = larger(partial + from_previous * carried, payoff);
            *value = carried;
        }

        // That was exact from the exercise region outwards. Deeper in the money it is too low.
        let exercised = |(value, payoff): (&f64, &f64)| value == payoff && *payoff > 0.0;
        let Some(first) = values.iter().zip(payoffs).position(exercised) else { return };
        let run = values[first..]
            .iter()
            .zip(&payoffs[first..])
            .take_while(|&pair| exercised(pair))
            .count();
        if first == 0 {
            return;
        }
        let end = first + run;
        carried = self.ends[0][0] - from_next * self.ends[0][1];
        for (partial, source) in partial[..end].iter_mut().zip(source) {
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

/// `f64::max` without its care for NaN, which would lengthen the sweep's chain of dependencies.
#[inline(always)]
pub(super) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
