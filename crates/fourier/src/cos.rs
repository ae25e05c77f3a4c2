use std::f64::consts::PI;

use crate::accuracy::{self, Accuracy};
use crate::error::evaluate;
use crate::prices::Options;
use crate::range::Range;
use crate::series::{self, Point, Term};
use crate::{Characteristic, Complex64, Error, Prices};

/// The COS method of Fang and Oosterlee (West, appendix E).
///
/// It evaluates the characteristic function at real arguments only. Puts are expanded and calls
/// follow from them, because a call's coefficients grow exponentially with the range.
///
/// # Precision
///
/// The range and the terms adapt to the law, so a price is smooth in the law's parameters only to
/// within the tolerance. Take finite differences over steps that move it by much more than that.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Cos {
    pub(crate) accuracy: Accuracy,
}

impl Cos {
    /// A tolerance of 1e-8 of the strike, and at most 2¹⁸ terms.
    pub fn new() -> Self {
        Self::default()
    }

    accuracy::setters!();

    /// Prices Europeans of one expiry at many strikes. `discount` is the bond price to that expiry.
    ///
    /// # Errors
    ///
    /// If a setting is out of range, an amount is not positive and finite, or `law` is no
    /// characteristic function. A missed tolerance is reported by [`Prices::converged`].
    pub fn european(
        &self,
        law: &Characteristic,
        forward: f64,
        discount: f64,
        strikes: &[f64],
    ) -> Result<Prices, Error> {
        self.price(law, &Options::new(strikes.iter().map(|&strike| (forward, strike)), discount)?)
    }

    /// Prices Europeans of one expiry and strike at many forwards, that is, at many spots.
    ///
    /// # Errors
    ///
    /// As [`Cos::european`].
    pub fn european_at_forwards(
        &self,
        law: &Characteristic,
        forwards: &[f64],
        discount: f64,
        strike: f64,
    ) -> Result<Prices, Error> {
        self.price(law, &Options::new(forwards.iter().map(|&forward| (forward, strike)), discount)?)
    }

    fn price(&self, law: &Characteristic, options: &Options) -> Result<Prices, Error> {
        self.accuracy.validate()?;
        let Accuracy { tolerance, max_terms } = self.accuracy;
        let tail = 0.2 * tolerance;
        let range = Range::holding(law, tail)?;
        let survival = evaluate(law, Complex64::ZERO)?.re;
        let step = PI / range.width();

        let log_strikes = options.log_strikes();
        let depth = |log_strike: f64| (log_strike - range.low).clamp(0.0, range.width());
        let mut points: Vec<Point> = log_strikes
            .iter()
            .map(|&k| Point::new(step * depth(k), (-depth(k)).exp(), 0.5 * tolerance))
            .collect();
        let turn = Complex64::cis(-step * range.low);
        let mut phase = Complex64::ONE;
        let terms = series::sum(&mut points, max_terms, |index| {
            let u = step * index as f64;
            let value = evaluate(law, u.into())?;
            phase *= turn;
            let weight = 2.0 * (value * phase).re / (range.width() * (1.0 + u * u));
            let remainder_squared = value.norm_sqr() * (4.0 / (PI * u)).powi(2);
            Ok(Term { cosine: -weight, sine: weight / u, offset: weight, remainder_squared })
        })?;

        let shares = log_strikes.iter().zip(&points).map(|(&k, point)| {
            let inside = survival * (depth(k) + (-depth(k)).exp_m1()) / range.width() + point.value;
            // Above the range a put is linear in its strike.
            let reach = (range.high - k).min(0.0).exp();
            (1.0 - reach * (survival - inside), point.error + 2.0 * tail)
        });
        Ok(Prices::new(options, shares, terms, tolerance))
    }
}
