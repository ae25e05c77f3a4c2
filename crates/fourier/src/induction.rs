//! Backward induction on cosine coefficients, for a put of unit strike.
//!
//! The range of log moneyness is mapped to angles in [0, π]. At each date the value is the payoff on
//! some arcs and the continuation value on the rest. The first has coefficients in closed form; the
//! second is a product of two series, hence a convolution, done exactly by FFT.

use std::f64::consts::{PI, TAU};

use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use crate::error::evaluate;
use crate::range::Range;
use crate::series::taper;
use crate::{Complex64, Error, Step};

/// A put has one arc of exercise. Ripples and the range's ends can add others, which gain next to nothing.
const MAX_ARCS: usize = 6;

/// A put of unit strike; if `mirrored`, on the reciprocal of the spot under the share measure.
pub(crate) struct Put<'a> {
    /// ln(spot / strike) today.
    pub(crate) start: f64,
    pub(crate) steps: &'a [Step<'a>],
    pub(crate) mirrored: bool,
}

impl Put<'_> {
    pub(crate) fn law(&self, step: &Step, u: Complex64) -> Complex64 {
        (step.law)(if self.mirrored { -u - Complex64::I } else { u })
    }

    pub(crate) fn drift(&self, step: &Step) -> f64 {
        if self.mirrored { -step.growth.ln() } else { step.growth.ln() }
    }

    fn discount(&self, step: &Step) -> f64 {
        if self.mirrored { step.discount * step.growth } else { step.discount }
    }

    /// The most that the strike is worth today, over all dates.
    pub(crate) fn largest_payment(&self) -> f64 {
        self.steps.iter().rev().fold(1.0, |later, step| (self.discount(step) * later).max(1.0))
    }
}

/// The most terms whose convolution does not wrap round a grid of this size.
pub(crate) fn terms(grid: usize) -> usize {
    grid / 3
}

/// Today's value, using transforms of size `grid`, a power of two.
pub(crate) fn value(put: &Put, range: Range, grid: usize) -> Result<f64, Error> {
    let terms = terms(grid);
    let frequency = PI / range.width();
    let mut series = Series::new(range, grid);
    let mut coefficients = vec![0.0; terms];
    if range.low < 0.0 {
        series.add_payoff((0.0, series.angle(0.0).min(PI)), &mut coefficients);
    }

    let mut weights = vec![Complex64::ZERO; terms];
    let mut after_ruin = 1.0;
    for (index, step) in put.steps.iter().enumerate().rev() {
        if put.steps.get(index + 1).is_none_or(|later| !std::ptr::eq(later.law, step.law)) {
            for (term, weight) in weights.iter_mut().enumerate() {
                // A near-atomic law keeps the value's kinks, and a sharp cut-off would ring around them.
                let fade = taper((2.0 * term as f64 / terms as f64 - 1.0).max(0.0));
                *weight = fade * evaluate(&|u| put.law(step, u), (frequency * term as f64).into())?;
            }
        }
        let discount = put.discount(step);
        let shifts = turns(frequency * put.drift(step));
        for (((next, weight), coefficient), shift) in
            series.continuation.iter_mut().zip(&weights).zip(&coefficients).zip(shifts)
        {
            *next = weight * shift * (discount * coefficient);
        }
        series.continuation[0] =
            0.5 * series.continuation[0] + discount * (1.0 - weights[0].re) * after_ruin;
        after_ruin = (discount * after_ruin).max(1.0);
        if index > 0 {
            series.exercise(&mut coefficients);
        }
    }
    Ok(series.continuation_at(series.angle(put.start)))
}

/// 1, exp(iθ), exp(2iθ), ...
fn turns(angle: f64) -> impl Iterator<Item = Complex64> {
    let turn = Complex64::cis(angle);
    std::iter::successors(Some(Complex64::ONE), move |phase| Some(phase * turn))
}

/// One date's continuation value, Re Σ `continuation[j]` · exp(ijθ), and the room to work on it.
struct Series {
    range: Range,
    continuation: Vec<Complex64>,
    transform: Radix4<f64>,
    samples: Vec<Complex64>,
    indicator: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Series {
    fn new(range: Range, grid: usize) -> Self {
        let zeros = vec![Complex64::ZERO; grid];
        Self {
            range,
            continuation: vec![Complex64::ZERO; terms(grid)],
            transform: Radix4::new(grid, FftDirection::Inverse),
            samples: zeros.clone(),
            indicator: zeros.clone(),
            scratch: zeros,
        }
    }

    fn angle(&self, log_moneyness: f64) -> f64 {
        PI * (log_moneyness - self.range.low) / self.range.width()
    }

    fn moneyness(&self, angle: f64) -> f64 {
        (self.range.low + self.range.width() * angle / PI).exp()
    }

    fn continuation_at(&self, angle: f64) -> f64 {
        self.continuation.iter().zip(turns(angle)).map(|(term, phase)| (term * phase).re).sum()
    }

    /// Adds the cosine coefficients of the payoff on an arc.
    fn add_payoff(&self, (from, to): (f64, f64), coefficients: &mut [f64]) {
        let rate = self.range.width() / PI;
        for (angle, sign) in [(from, -2.0 / PI), (to, 2.0 / PI)] {
            let moneyness = self.moneyness(angle);
            coefficients[0] += sign * (angle - moneyness / rate);
            for ((term, coefficient), phase) in
                coefficients.iter_mut().enumerate().zip(turns(angle)).skip(1)
            {
                let k = term as f64;
                *coefficient += sign
                    * (phase.im / k
                        - moneyness * (rate * phase.re + k * phase.im) / (rate * rate + k * k));
            }
        }
    }

    /// Sets `coefficients` to those of the larger of the payoff and the continuation value.
    fn exercise(&mut self, coefficients: &mut [f64]) {
        let (terms, grid) = (self.continuation.len(), self.samples.len());
        self.samples[..terms].copy_from_slice(&self.continuation);
        self.samples[terms..].fill(Complex64::ZERO);
        self.transform.process_with_scratch(&mut self.samples, &mut self.scratch);
        let arcs = self.exercise_arcs();

        // Entry n is the integral of exp(inθ) over the angles where the option is kept.
        let (integrals, negatives) = self.indicator.split_at_mut(2 * terms);
        for (n, integral) in integrals.iter_mut().enumerate() {
            *integral = if n % 2 == 1 { Complex64::from(-2.0) } else { Complex64::ZERO };
        }
        for &(from, to) in &arcs {
            for ((integral, from), to) in integrals.iter_mut().zip(turns(from)).zip(turns(to)) {
                *integral -= to - from;
            }
        }
        integrals[0] = (PI - arcs.iter().map(|(from, to)| to - from).sum::<f64>()).into();
        for (n, integral) in integrals.iter_mut().enumerate().skip(1) {
            *integral = Complex64::new(integral.im, -integral.re) / n as f64;
        }
        for (negative, integral) in negatives.iter_mut().rev().zip(&integrals[1..]) {
            *negative = integral.conj();
        }

        // Conjugating on the way in and out makes one direction of transform serve for both.
        self.indicator.iter_mut().for_each(|integral| *integral = integral.conj());
        self.transform.process_with_scratch(&mut self.indicator, &mut self.scratch);
        for (product, sample) in self.indicator.iter_mut().zip(&self.samples) {
            *product = product.conj() * sample.re;
        }
        self.transform.process_with_scratch(&mut self.indicator, &mut self.scratch);
        for (coefficient, product) in coefficients.iter_mut().zip(&self.indicator) {
            *coefficient = product.re * 2.0 / (PI * grid as f64);
        }
        for arc in arcs {
            self.add_payoff(arc, coefficients);
        }
    }

    /// The arcs on which the payoff is above the sampled continuation value.
    fn exercise_arcs(&self) -> Vec<(f64, f64)> {
        let (spacing, last) = (TAU / self.samples.len() as f64, self.samples.len() / 2);
        let mut runs: Vec<(usize, usize, f64)> = Vec::new();
        for (node, sample) in self.samples[..=last].iter().enumerate() {
            let payoff = 1.0 - self.moneyness(spacing * node as f64);
            if payoff <= 0.0 {
                break;
            }
            let gain = payoff - sample.re;
            match runs.last_mut() {
                _ if gain <= 0.0 => {}
                Some((_, end, total)) if *end + 1 == node => (*end, *total) = (node, *total + gain),
                _ => runs.push((node, node, gain)),
            }
        }
        runs.sort_by(|a, b| b.2.total_cmp(&a.2));
        let after = |node: usize| self.crossing(spacing * node as f64, spacing * (node + 1) as f64);
        let arc = |&(first, end, _): &(usize, usize, f64)| {
            (
                if first == 0 { 0.0 } else { after(first - 1) },
                if end == last { PI } else { after(end) },
            )
        };
        runs.iter().take(MAX_ARCS).map(arc).collect()
    }

    /// Where the payoff meets the continuation value between two nodes, by false position. The
    /// value's error is of second order in this one, so a few steps are enough.
    fn crossing(&self, left: f64, right: f64) -> f64 {
        let point = |angle| (angle, 1.0 - self.moneyness(angle) - self.continuation_at(angle));
        let between = |(left, a): (f64, f64), (right, b): (f64, f64)| {
            if a == b { left } else { left + (right - left) * (a / (a - b)).clamp(0.0, 1.0) }
        };
        let (mut left, mut right) = (point(left), point(right));
        for _ in 0..2 {
            let middle = point(between(left, right));
            if (middle.1 > 0.0) == (left.1 > 0.0) { left = middle } else { right = middle }
        }
        between(left, right)
    }
}
