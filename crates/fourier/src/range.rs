//! Where a law lives, read from its characteristic function alone.
//!
//! The usual rule of ten standard deviations misses exponential tails at short horizons. Here the
//! density is recovered under a Gaussian blur, which makes a few terms enough however sharp its
//! peak, and the window zooms in on what holds all but the tolerated mass.

use std::f64::consts::TAU;
use std::sync::LazyLock;

use rustfft::algorithm::Radix4;
use rustfft::{Fft, FftDirection};

use crate::error::evaluate;
use crate::{Characteristic, Complex64, Error};

const TERMS: usize = 64;
const CELLS: usize = 2 * TERMS;
/// The widest first window is [−3, 2] times this.
const WIDEST: f64 = 4096.0;
const NARROWEST: f64 = 1e-7;

static TRANSFORM: LazyLock<Radix4<f64>> =
    LazyLock::new(|| Radix4::new(CELLS, FftDirection::Forward));
/// The blur's own characteristic function, down to rounding error at the last term.
static BLUR: LazyLock<[f64; TERMS]> = LazyLock::new(|| {
    std::array::from_fn(|term| (-34.0 * (term as f64 / TERMS as f64).powi(2)).exp())
});

/// An interval of log returns.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Range {
    pub(crate) low: f64,
    pub(crate) high: f64,
}

impl Range {
    /// An interval with a probability of at most `tail` on each side of it.
    pub(crate) fn holding(law: &Characteristic, tail: f64) -> Result<Self, Error> {
        let mut scale = 8.0;
        let mut range = loop {
            let window = Self { low: -3.0 * scale, high: 2.0 * scale };
            let range = window.trim(law, tail)?;
            // Mass outside the window wraps round, so only empty margins show that there is none.
            if range.width() < 0.85 * window.width() {
                break range;
            }
            if scale >= WIDEST {
                return Err(Error::Tails { limit: window.high });
            }
            scale *= 2.0;
        };
        loop {
            let margin = 0.15 * range.width();
            let inner =
                Self { low: range.low - margin, high: range.high + margin }.trim(law, tail)?;
            let before = range.width();
            range = Self { low: range.low.max(inner.low), high: range.high.min(inner.high) };
            if range.width() > 0.55 * before || range.width() < NARROWEST {
                return Ok(range);
            }
        }
    }

    pub(crate) fn width(self) -> f64 {
        self.high - self.low
    }

    /// Drops cells from both ends while their blurred mass stays under `tail`.
    fn trim(self, law: &Characteristic, tail: f64) -> Result<Self, Error> {
        let step = TAU / self.width();
        let turn = Complex64::cis(-step * self.low);
        let mut phase = Complex64::ONE;
        let mut cells = [Complex64::ZERO; CELLS];
        for (term, blur) in BLUR.iter().enumerate() {
            cells[term] =
                evaluate(law, (step * term as f64).into())? * phase * (blur / TERMS as f64);
            phase *= turn;
        }
        cells[0] *= 0.5;
        TRANSFORM.process_with_scratch(&mut cells, &mut [Complex64::ZERO; CELLS]);

        let within_tail = |mass: &mut f64, cell: &Complex64| {
            *mass += cell.re.abs();
            (*mass <= tail).then_some(())
        };
        let below = cells.iter().scan(0.0, within_tail).count();
        let above = cells.iter().rev().scan(0.0, within_tail).count();
        if below + above >= CELLS {
            // Ruin is all but certain, and any range will do.
            return Ok(Self { low: -1.0, high: 1.0 });
        }
        let cell = self.width() / CELLS as f64;
        Ok(Self {
            low: self.low + cell * (below as f64 - 1.0),
            high: self.high - cell * above as f64,
        })
    }
}
