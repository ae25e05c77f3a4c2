//! Functions of an increment's law, tabulated for use on every path.

use crate::mixture::{Mixture, Warp};
use crate::piecewise::{Knot, Piecewise, pieces};
use crate::puts::Put;
use crate::{Error, LevyProcess};
use snell_simd::{Math, lane, vectorised_with};

/// The undiscounted value of a European put on an exponential Lévy asset, by its forward.
///
/// # Precision
/// Within 1e-8 of the strike at every forward and any time to expiry, the variance gamma kink
/// included: Black's formula is averaged over the clock or the count of jumps, so no Fourier series
/// has to resolve a pole.
#[derive(Debug, Clone)]
pub struct PutTable {
    /// The log forward from which the table measures.
    kink: f64,
    table: Piecewise,
}

impl PutTable {
    /// The table for `time` years to expiry.
    ///
    /// # Errors
    /// If there is no martingale drift, or as [`Quantiles::increment`](crate::Quantiles::increment).
    pub fn new(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        const NEGLIGIBLE: f64 = 1e-11;
        /// The log forwards beyond which the put is its intrinsic value, or `exp` nears overflow.
        const RANGE: (f64, f64) = (-26.0, 600.0);
        let mut put = Put::new(process, time)?;
        let kink = put.kink.clamp(RANGE.0 + 1.0, RANGE.1 - 1.0);
        let deviation = (process.cumulants()[1] * time).sqrt().clamp(1e-6, 1.0);
        let mut breaks = vec![0.0];
        for direction in [-1.0, 1.0] {
            let mut offset = direction * deviation.log2().floor().exp2();
            loop {
                breaks.push(offset);
                let x = (kink + offset).clamp(RANGE.0, RANGE.1);
                let limit = if direction < 0.0 { -x.exp_m1() } else { 0.0 };
                if (put.at)(x).value - limit < NEGLIGIBLE || x <= RANGE.0 || x >= RANGE.1 {
                    break;
                }
                offset *= 2.0;
            }
        }
        breaks.iter_mut().for_each(|at| *at = at.clamp(RANGE.0 - kink, RANGE.1 - kink));
        breaks.sort_by(f64::total_cmp);
        let mut trace = |offset| Knot { x: offset, ..(put.at)(kink + offset) };
        // At a corner the halves are hardly better than the piece that was tested.
        let pieces = pieces(&breaks, &mut trace, &|_| 4e-9)
            .ok_or_else(|| process.structure().too_intricate(time))?;
        Ok(Self { kink, table: Piecewise::by_octaves(pieces) })
    }

    /// Writes `E[(1 - m exp(ω time + X(time)))⁺]` for each `m`, the forward over the strike, which
    /// is `scale` times one of the `spots`. Stops at the end of the shorter slice.
    pub fn evaluate(&self, spots: &[f64], scale: f64, puts: &mut [f64]) {
        let count = spots.len().min(puts.len());
        let (puts, kink) = (&mut puts[..count], self.kink);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for (put, spot) in puts.iter_mut().zip(spots) {
                    *put = floored_ln(math, spot * scale) - kink;
                }
                self.table.evaluate(math, puts);
                for (put, spot) in puts.iter_mut().zip(spots) {
                    *put = lane::unmasked(at_least_intrinsic(*put, spot * scale));
                }
            },
        );
    }

    /// Adds to `sums` what [`evaluate`](Self::evaluate) writes, for each `(amount, scale)` of the
    /// `legs`, times its amount. It is faster, since the legs share each spot's logarithm.
    #[doc(hidden)]
    pub fn add_portfolio(&self, spots: &[f64], legs: &[(f64, f64)], sums: &mut [f64]) {
        const CHUNK: usize = 512;
        vectorised_with(
            #[inline(always)]
            move |math| {
                let (mut logs, mut puts) = ([0.0; CHUNK], [0.0; CHUNK]);
                for (spots, sums) in spots.chunks(CHUNK).zip(sums.chunks_mut(CHUNK)) {
                    for (log, &spot) in logs.iter_mut().zip(spots) {
                        *log = floored_ln(math, spot);
                    }
                    let puts = &mut puts[..spots.len()];
                    for &(amount, scale) in legs {
                        let shift = floored_ln(math, scale) - self.kink;
                        for (put, log) in puts.iter_mut().zip(&logs) {
                            *put = log + shift;
                        }
                        self.table.evaluate(math, puts);
                        for ((sum, &put), spot) in sums.iter_mut().zip(&*puts).zip(spots) {
                            *sum =
                                math.mul_add(at_least_intrinsic(put, spot * scale), amount, *sum);
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn floored_ln(math: Math, x: f64) -> f64 {
    math.ln_positive(if x > f64::MIN_POSITIVE { x } else { f64::MIN_POSITIVE })
}

/// Left of the table the put is its intrinsic value. A NaN forward survives.
#[inline(always)]
fn at_least_intrinsic(put: f64, forward: f64) -> f64 {
    let (value, intrinsic) = (if put > 0.0 { put } else { 0.0 }, 1.0 - forward);
    if value > intrinsic { value } else { intrinsic }
}

/// The log density of an increment.
///
/// # Precision
/// Within 1e-6 out to tail probabilities of 1e-6, rougher beyond, and constant beyond 1e-16. A pole
/// or an atom is spread over about 1e-10 with its mass kept, so every value is finite.
#[derive(Debug, Clone)]
pub struct LogDensityTable {
    warp: Warp,
    table: Piecewise,
}

impl LogDensityTable {
    /// The table for `X(time)`.
    ///
    /// # Errors
    /// As [`Quantiles::increment`](crate::Quantiles::increment).
    pub fn new(process: &dyn LevyProcess, time: f64) -> Result<Self, Error> {
        /// Between separate peaks the log density is level at this, lest a quintic overshoot.
        const LOWEST: f64 = -60.0;
        let mut mixture = Mixture::for_sampling(process, time)?;
        let (warp, mut breaks) = mixture.breaks();
        let span = breaks[0]..breaks[breaks.len() - 1];
        breaks.extend(mixture.peaks().map(|x| warp.coordinate(x)).filter(|at| span.contains(at)));
        breaks.sort_by(f64::total_cmp);
        let mut trace = |at: f64| {
            let law = mixture.at(warp.point(at));
            if law.density.ln() < LOWEST {
                return Knot { x: at, value: LOWEST, slope: 0.0, curvature: 0.0 };
            }
            let (speed, acceleration) = (warp.unit * at.cosh(), warp.unit * at.sinh());
            let slope = law.slope / law.density;
            let curvature = law.curvature / law.density - slope * slope;
            Knot {
                x: at,
                value: law.density.ln(),
                slope: slope * speed,
                curvature: curvature * speed * speed + slope * acceleration,
            }
        };
        let tolerance = |knot: &Knot| 1e-6 + (1e-12 * (-knot.value).exp()).min(1.0);
        let pieces = pieces(&breaks, &mut trace, &tolerance)
            .ok_or_else(|| process.structure().too_intricate(time))?;
        Ok(Self { warp, table: Piecewise::even(pieces) })
    }

    /// Replaces each increment by its log density. Keeps NaN.
    pub fn evaluate(&self, increments: &mut [f64]) {
        let warp = self.warp;
        vectorised_with(
            #[inline(always)]
            |math| {
                for x in increments.iter_mut() {
                    *x = warp.coordinate(*x);
                }
                self.table.evaluate(math, increments);
            },
        );
    }
}
