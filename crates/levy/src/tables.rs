//! Functions of an increment's law, tabulated for use on every path.

use crate::mixture::{Mixture, Warp};
use crate::piecewise::{Knot, Piecewise};
use crate::{Error, LevyProcess};
use snell_simd::{lane, vectorised};

/// The undiscounted value of a European put on an exponential Lévy asset, by its forward.
///
/// # Precision
/// Within 1e-8 of the strike at every forward and any time to expiry, the variance gamma kink
/// included: Black's formula is averaged over the clock or the count of jumps, so no Fourier series
/// has to resolve a pole.
#[derive(Debug, Clone)]
pub struct PutTable {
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
        let drift = process.mean_correction()? * time;
        let mixture = Mixture::for_puts(process, time)?;
        let kink = (-drift - mixture.centre).clamp(RANGE.0 + 1.0, RANGE.1 - 1.0);
        let mut put = mixture.into_put(drift);
        let mut breaks = vec![kink];
        for direction in [-1.0, 1.0] {
            let mut distance = (process.cumulants()[1] * time).sqrt().clamp(1e-6, 1.0);
            loop {
                let x = (kink + direction * distance).clamp(RANGE.0, RANGE.1);
                breaks.push(x);
                let limit = if direction < 0.0 { -x.exp_m1() } else { 0.0 };
                if put(x).value - limit < NEGLIGIBLE || x <= RANGE.0 || x >= RANGE.1 {
                    break;
                }
                distance *= 1.6;
            }
        }
        breaks.sort_by(f64::total_cmp);
        Ok(Self { table: Piecewise::fit(&breaks, 4096, &mut put, &|_| 1e-8) })
    }

    /// Writes `E[(1 - m exp(ω time + X(time)))⁺]` for each `m`, the forward over the strike, which
    /// is `scale` times one of the `spots`. Stops at the end of the shorter slice.
    pub fn evaluate(&self, spots: &[f64], scale: f64, puts: &mut [f64]) {
        let count = spots.len().min(puts.len());
        let puts = &mut puts[..count];
        vectorised(
            #[inline(always)]
            move || {
                for (put, spot) in puts.iter_mut().zip(spots) {
                    *put = lane::ln_positive((spot * scale).max(f64::MIN_POSITIVE));
                }
                self.table.evaluate(puts);
                // Left of the table the put is its intrinsic value. A NaN spot survives.
                for (put, spot) in puts.iter_mut().zip(spots) {
                    let (value, intrinsic) = (put.max(0.0), 1.0 - spot * scale);
                    *put = if value > intrinsic { value } else { intrinsic };
                }
            },
        );
    }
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
        let mut mixture = Mixture::for_sampling(process, time)?;
        let (warp, breaks) = mixture.breaks();
        let mut trace = |at: f64| {
            let law = mixture.at(warp.point(at));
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
        let tolerance = |knot: &Knot| 1e-6 + 1e-12 * (-knot.value).exp();
        Ok(Self { warp, table: Piecewise::fit(&breaks, 4096, &mut trace, &tolerance) })
    }

    /// Replaces each increment by its log density. Keeps NaN.
    pub fn evaluate(&self, increments: &mut [f64]) {
        let warp = self.warp;
        vectorised(
            #[inline(always)]
            || {
                for x in increments.iter_mut() {
                    *x = warp.coordinate(*x);
                }
                self.table.evaluate(increments);
            },
        );
    }
}
