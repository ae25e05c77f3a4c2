//! Sums a trigonometric series at many points, to a tolerance.
//!
//! A smooth law ends the sum by a bound on the remainder. A peaked one (variance gamma at a short
//! horizon) would need millions of terms that way, so each octave of terms is also summed under a
//! smooth taper, which converges fast away from the peak; a point retires when that sum settles.

use crate::Error;

const FIRST_OCTAVE: usize = 64;
/// Terms between looks at the bound on the remainder.
const BATCH: usize = 16;
const LANES: usize = 8;

/// Term j adds `cosine`·cos(jθ) + `sine`·sin(jθ) + `offset`·w at a point of angle θ and weight w.
pub(crate) struct Term {
    pub(crate) cosine: f64,
    pub(crate) sine: f64,
    pub(crate) offset: f64,
    /// The square of a bound on all later terms together, if the law's modulus does not rise again.
    pub(crate) remainder_squared: f64,
}

/// One place at which the series is summed.
pub(crate) struct Point {
    angle: f64,
    weight: f64,
    tolerance: f64,
    partial_sum: f64,
    last_change: f64,
    pub(crate) value: f64,
    pub(crate) error: f64,
}

impl Point {
    pub(crate) fn new(angle: f64, weight: f64, tolerance: f64) -> Self {
        let unknown = f64::INFINITY;
        Self {
            angle,
            weight,
            tolerance,
            partial_sum: 0.0,
            last_change: unknown,
            value: unknown,
            error: unknown,
        }
    }

    fn add_octave(&mut self, plain: f64, tapered: f64, remainder: f64) {
        let settled = self.partial_sum + tapered;
        let change = (settled - self.value).abs();
        let error = settling_error(change, self.last_change);
        self.partial_sum += plain;
        self.last_change = change;
        (self.value, self.error) = if remainder <= self.tolerance {
            (self.partial_sum, remainder)
        } else {
            (settled, error)
        };
    }
}

/// Sums terms 1, 2, ... into each point, and returns how many it took.
pub(crate) fn sum(
    points: &mut [Point],
    max_terms: usize,
    mut term: impl FnMut(usize) -> Result<Term, Error>,
) -> Result<usize, Error> {
    let mut active: Vec<&mut Point> = points.iter_mut().collect();
    let mut terms = Vec::with_capacity(4 * FIRST_OCTAVE);
    let (mut done, mut end) = (0, FIRST_OCTAVE);
    while !active.is_empty() && end <= max_terms {
        let tolerance = active.iter().map(|point| point.tolerance).fold(f64::INFINITY, f64::min);
        let (first, length) = (done + 1, end - done);
        let mut remainder = f64::INFINITY;
        terms.clear();
        while done < end && remainder > tolerance {
            for index in done + 1..=done + BATCH {
                terms.push(term(index)?);
            }
            done += BATCH;
            let batch = &terms[terms.len() - BATCH..];
            remainder = batch.iter().map(|term| term.remainder_squared).fold(0.0, f64::max).sqrt();
        }
        let tapers: Vec<f64> =
            (0..terms.len()).map(|index| taper(index as f64 / length as f64)).collect();
        for group in active.chunks_mut(LANES) {
            add_octave(group, first, &terms, &tapers, remainder);
        }
        active.retain(|point| point.error > point.tolerance);
        end *= 2;
    }
    Ok(done)
}

/// The error of a value after a doubling. One small change can be luck, so the one before counts too.
pub(crate) fn settling_error(change: f64, last_change: f64) -> f64 {
    (2.0 * change).max(0.25 * last_change)
}

/// Falls from 1 to 0 over [0, 1], with three vanishing derivatives at both ends.
pub(crate) fn taper(t: f64) -> f64 {
    1.0 - t.powi(4) * (35.0 + t * (-84.0 + t * (70.0 - 20.0 * t)))
}

fn add_octave(
    group: &mut [&mut Point],
    first: usize,
    terms: &[Term],
    tapers: &[f64],
    remainder: f64,
) {
    let [mut cos, mut sin, mut turn_cos, mut turn_sin, mut weight, mut plain, mut tapered] =
        [[0.0; LANES]; 7];
    for (lane, point) in group.iter().enumerate() {
        (turn_sin[lane], turn_cos[lane]) = point.angle.sin_cos();
        (sin[lane], cos[lane]) = (point.angle * first as f64).sin_cos();
        weight[lane] = point.weight;
    }
    for (term, taper) in terms.iter().zip(tapers) {
        for lane in 0..LANES {
            let value =
                term.cosine * cos[lane] + term.sine * sin[lane] + term.offset * weight[lane];
            plain[lane] += value;
            tapered[lane] += taper * value;
            (cos[lane], sin[lane]) = (
                cos[lane] * turn_cos[lane] - sin[lane] * turn_sin[lane],
                sin[lane] * turn_cos[lane] + cos[lane] * turn_sin[lane],
            );
        }
    }
    for (lane, point) in group.iter_mut().enumerate() {
        point.add_octave(plain[lane], tapered[lane], remainder);
    }
}
