//! Nodes evenly spaced in ln(price / forward), and the operations on values held at them.
//!
//! Along a node the price grows like the forward, so discounted values obey a pure diffusion whose
//! clock is the variance. Rates, yields and their curves only move the payoff.

use std::ops::Range;

use snell_models::Side;
use snell_simd::dot;

use super::setup::Setup;

/// Standard deviations covered on each side. Beyond them lies a probability of 1e-7.
const REACH: f64 = 5.2;
/// Standard deviations of one step covered by its kernel.
const KERNEL_REACH: f64 = 7.0;
/// Cash dividends can take the price to zero; below this share of the strike, values are linear.
const FLOOR: f64 = 1e-4;
/// How many times more nodes than usual a widened axis may take before its spacing grows.
const MAX_WIDENING: f64 = 4.0;

pub(super) struct Axis {
    /// Negative for a call, so that node 0 is always the deepest in the money.
    pub(super) spacing: f64,
    /// The node of today's spot.
    pub(super) centre: usize,
    /// Price over forward at each node.
    pub(super) ratios: Vec<f64>,
}

impl Axis {
    /// About `nodes` nodes over what the spot can reach, and around any `landmarks` (ratios to the forward).
    pub(super) fn new(setup: &Setup, nodes: usize, landmarks: &[f64]) -> Self {
        let spread = |time| {
            let variance = (setup.variance)(time);
            REACH * variance.sqrt() + 0.5 * variance
        };
        let reach = spread(setup.maturity());
        let paid_out: f64 = (setup.events.iter())
            .filter(|event| event.dividend > 0.0)
            .map(|event| event.dividend * spread(event.time).exp() / setup.forward(event.time))
            .sum();
        let strike = setup.legs[0].1.strike();
        let floor = (FLOOR * (strike / setup.forward(setup.maturity())).min(1.0)).ln();
        let mut low = ((1.0 - paid_out).max(0.0).ln() - reach).max(floor).min(-reach);
        let mut high = reach;
        for landmark in landmarks {
            (low, high) = (low.min(landmark.ln() - reach), high.max(landmark.ln() + reach));
        }

        let spacing = (2.0 * reach).max((high - low) / MAX_WIDENING) / nodes as f64;
        let count = |distance: f64| ((distance / spacing).round() as usize).max(4);
        let (below, above) = (count(-low), count(high));
        let (spacing, centre) = match setup.legs[0].1.side() {
            Side::Put => (spacing, below),
            Side::Call => (-spacing, above),
        };
        let ratios = (0..=below + above)
            .map(|node| (spacing * (node as f64 - centre as f64)).exp())
            .collect();
        Self { spacing, centre, ratios }
    }

    /// The fractional node at a ratio of price to forward.
    pub(super) fn position(&self, ratio: f64) -> f64 {
        self.centre as f64 + ratio.ln() / self.spacing
    }

    pub(super) fn ratio_at(&self, position: f64) -> f64 {
        (self.spacing * (position - self.centre as f64)).exp()
    }

    /// A step of this variance as a multiple of the second difference with weights
    /// (exp(h/2), −2 cosh(h/2), exp(−h/2)), which is zero on whatever is linear in the price.
    pub(super) fn diffusion_number(&self, variance: f64) -> f64 {
        let square = self.spacing * self.spacing;
        0.5 * variance / (square * (1.0 + square / 24.0))
    }

    /// Replaces values by their expectations over a lognormal step, with no error in time. Only the
    /// `wanted` nodes are sure to be replaced.
    pub(super) fn expect(&self, values: &mut [f64], variance: f64, wanted: Range<usize>) {
        let cells = variance / (self.spacing * self.spacing);
        if cells >= 1.2 {
            let reach = ((KERNEL_REACH * variance.sqrt() + 0.5 * variance) / self.spacing.abs())
                .ceil() as i64;
            let exponent =
                |node: i64| -0.5 * (node as f64 * self.spacing + 0.5 * variance).powi(2) / variance;
            let mut kernel: Vec<f64> = (-reach..=reach).map(exponent).collect();
            snell_simd::exp(&mut kernel);
            let total: f64 = kernel.iter().sum();
            kernel.iter_mut().for_each(|weight| *weight /= total);
            self.convolve(values, &kernel, wanted);
        } else if cells > 0.0 {
            // Too short a step to sample its density: match four moments, in two stable halves.
            let first = self.diffusion_number(0.5 * variance);
            let second = first * (0.5 * first - 1.0 / 12.0);
            let (down, up) = ((0.5 * self.spacing).exp(), (-0.5 * self.spacing).exp());
            let middle = -(down + up);
            let near = first + 2.0 * second * middle;
            let centre = 1.0 + first * middle + second * (middle * middle + 2.0);
            let kernel = [second * down * down, near * down, centre, near * up, second * up * up];
            self.convolve(values, &kernel, 0..values.len());
            self.convolve(values, &kernel, wanted);
        }
    }

    /// Beyond the ends, values are taken to be linear in the price.
    fn convolve(&self, values: &mut [f64], kernel: &[f64], wanted: Range<usize>) {
        let (reach, last) = (kernel.len() / 2, values.len() - 1);
        let beyond = |end: f64, inner: f64, outwards: f64| {
            let slope = (inner - end) / (-outwards).exp_m1();
            // exp(outwards × node) − 1, by a recurrence that keeps its precision.
            let first = outwards.exp_m1();
            let gains =
                std::iter::successors(Some(first), move |gain| Some(gain + first * (1.0 + gain)));
            gains.take(reach).map(move |gain| end + slope * gain)
        };
        let mut padded = Vec::with_capacity(values.len() + 2 * reach);
        padded.extend(beyond(values[0], values[1], -self.spacing));
        padded.reverse();
        padded.extend_from_slice(values);
        padded.extend(beyond(values[last], values[last - 1], self.spacing));
        let windows = padded[wanted.start..].windows(kernel.len());
        for (value, window) in values[wanted].iter_mut().zip(windows) {
            *value = dot(window, kernel);
        }
    }

    /// Turns values just after a drop of `drop` × the forward into those just before it.
    /// `worthless` is the value at a price of zero.
    pub(super) fn undo_drop(&self, values: &mut [f64], drop: f64, worthless: f64) {
        let (after, last) = (values.to_vec(), values.len() - 1);
        let lowest = if self.spacing > 0.0 { 0 } else { last };
        // Any four neighbours stand in the same proportion, and so share their divisors.
        let others = |at: f64, near: &[f64]| {
            let [a, b, c, d] = [0, 1, 2, 3].map(|node| at - near[node]);
            [b * c * d, a * c * d, a * b * d, a * b * c]
        };
        let shape = [0.0, 1.0, 2.0, 3.0].map(|node| (self.spacing * node).exp_m1());
        let scales = [0, 1, 2, 3].map(|node| others(shape[node], &shape)[node].recip());
        for (value, ratio) in values.iter_mut().zip(&self.ratios) {
            let ratio = (ratio - drop).max(0.0);
            *value = if ratio <= self.ratios[lowest] {
                worthless + (after[lowest] - worthless) * ratio / self.ratios[lowest]
            } else {
                // A cubic in the price itself, so that what is linear stays exactly so.
                let first = (self.position(ratio) as usize).clamp(1, last - 2) - 1;
                let weights = others((ratio - self.ratios[first]) / self.ratios[first], &shape);
                (0..4).map(|own| weights[own] * scales[own] * after[first + own]).sum()
            };
        }
    }
}

/// Adds the Euler–Maclaurin term for a kink at a fractional node, where the slope rises by `jump` a
/// node. Sums over the nodes then lose the error that depends on where the kink happens to fall.
pub(super) fn correct_kink(values: &mut [f64], position: f64, jump: f64) {
    if position >= 2.0 && position < values.len() as f64 - 3.0 {
        let (node, share) = (position as usize, position.fract());
        let missing = 0.5 * jump * (share * (share - 1.0) + 1.0 / 6.0);
        values[node] += (1.0 - share) * missing;
        values[node + 1] += share * missing;
    }
}
