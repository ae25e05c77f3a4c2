use std::f64::consts::{PI, TAU};

use crate::accuracy::{self, Accuracy};
use crate::error::evaluate;
use crate::prices::Options;
use crate::series::{self, Point, Term};
use crate::{Characteristic, Complex64, Error, Prices};

/// Lewis's formula for Europeans, as Hilpisch uses it:
///
/// call = discount · (F − √(FK)/π · ∫₀^∞ Re[(F/K)^(iu) φ(u − i/2)] / (u² + ¼) du).
///
/// It needs no range, since the trapezoid rule's error here has a bound that holds for every law.
/// It takes more terms than [`Cos`](crate::Cos), and is an independent check on it.
///
/// # Stochastic rates
///
/// Pass the bond price B as the discount, and the law under the forward measure. With a short rate
/// independent of the asset's own shocks, and R its integral to expiry, that is the constant-rate φ(u)
/// times B^(iu − 1) · E[exp((iu − 1)R)]. Without that factor the variance of R is ignored.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Lewis {
    accuracy: Accuracy,
}

impl Lewis {
    /// A tolerance of 1e-8 of the strike, and at most 2¹⁸ terms, one for each node.
    pub fn new() -> Self {
        Self::default()
    }

    accuracy::setters!();

    /// Prices Europeans of one expiry at many strikes. `law` is evaluated along Im u = −½.
    ///
    /// # Errors
    ///
    /// As [`Cos::european`](crate::Cos::european).
    pub fn european(
        &self,
        law: &Characteristic,
        forward: f64,
        discount: f64,
        strikes: &[f64],
    ) -> Result<Prices, Error> {
        self.accuracy.validate()?;
        let Accuracy { tolerance, max_terms } = self.accuracy;
        let options = Options::new(strikes.iter().map(|&strike| (forward, strike)), discount)?;
        let log_strikes = options.log_strikes();

        // The rule adds copies of E[min(S, K)] / √(FK) ≤ exp(−|k|/2), one period apart in k.
        let aliasing = 0.25 * tolerance;
        let farthest = log_strikes.iter().fold(0.0, |far: f64, k| far.max(k.abs()));
        let step = TAU / (2.0 * farthest + 2.0 * (2.5 / aliasing).ln());
        let mut points: Vec<Point> = log_strikes
            .iter()
            .map(|&k| Point::new(step * k, 0.0, 0.5 * tolerance * (0.5 * k).exp()))
            .collect();
        let terms = series::sum(&mut points, max_terms, |index| {
            let u = step * index as f64;
            let value = evaluate(law, Complex64::new(u, -0.5))?;
            let weight = step / (PI * (u * u + 0.25));
            let remainder_squared = value.norm_sqr() / (PI * u).powi(2);
            Ok(Term {
                cosine: weight * value.re,
                sine: weight * value.im,
                offset: 0.0,
                remainder_squared,
            })
        })?;

        let first = 2.0 * step / PI * evaluate(law, Complex64::new(0.0, -0.5))?.re;
        let shares = log_strikes.iter().zip(&points).map(|(&k, point)| {
            let scale = (-0.5 * k).exp();
            (
                1.0 - scale * (first + point.value),
                scale * (point.error + 8.0 * f64::EPSILON) + aliasing,
            )
        });
        Ok(Prices::new(&options, shares, terms, tolerance))
    }
}
