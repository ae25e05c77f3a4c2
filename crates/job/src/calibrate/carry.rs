//! The spot, rates and dividend yield that go with a fitted model.

use snell::calibrate::Smile;

use super::{Arguments, Surface};
use crate::market::History;

/// A job whose forward misses the market's by more than this share draws a warning.
const FORWARD_TOLERANCE: f64 = 1e-3;

pub(super) struct Carry {
    pub(super) spot: f64,
    /// Each maturity with its zero rate; one entry if the curve is flat.
    pub(super) rates: Vec<(f64, f64)>,
    pub(super) dividend_yield: f64,
    /// They matter only to a job that is made from the fit.
    pub(super) warnings: Vec<String>,
}

impl Carry {
    /// With the one dividend yield that best gives every smile's forward.
    pub(super) fn of_surface(surface: &Surface, arguments: &Arguments) -> Self {
        let mut warnings = Vec::new();
        let smiles = &surface.smiles;
        let prepaid = |smile: &Smile| smile.forward() * smile.discount();
        let spot = surface.spot.unwrap_or_else(|| {
            warnings.push("the job's spot is inferred from the first forward; give --spot".into());
            let dividends = arguments.dividend_yield.unwrap_or(0.0) * smiles[0].maturity();
            prepaid(&smiles[0]) * dividends.exp()
        });
        let dividends = |smile: &Smile| (spot / prepaid(smile)).ln();
        let dividend_yield = smiles.iter().map(|s| s.maturity() * dividends(s)).sum::<f64>()
            / smiles.iter().map(|s| s.maturity().powi(2)).sum::<f64>();
        let misses = smiles.iter().map(|s| (dividends(s) - dividend_yield * s.maturity()).abs());
        let miss = misses.fold(0.0, f64::max);
        if miss > FORWARD_TOLERANCE {
            warnings.push(format!(
                "with one dividend yield the job's forwards miss the market's by up to {:.2}%; \
                 --days fits one expiry exactly",
                100.0 * miss
            ));
        }
        let mut rates: Vec<_> =
            smiles.iter().map(|smile| (smile.maturity(), zero_rate(smile))).collect();
        if rates.iter().all(|point| point.1 == rates[0].1) {
            rates.truncate(1);
        }
        Self { spot, rates, dividend_yield: tidy(dividend_yield), warnings }
    }

    pub(super) fn of_history(history: &History, horizon: f64, arguments: &Arguments) -> Self {
        let mut warnings = Vec::new();
        if arguments.rate.is_none() {
            warnings.push("a history gives no interest rate, so the job has 0; give --rate".into());
        }
        Self {
            spot: arguments.spot.unwrap_or(history.closes[history.closes.len() - 1]),
            rates: vec![(horizon, arguments.rate.unwrap_or(0.0))],
            dividend_yield: arguments.dividend_yield.unwrap_or(0.0),
            warnings,
        }
    }
}

pub(super) fn zero_rate(smile: &Smile) -> f64 {
    tidy(-smile.discount().ln() / smile.maturity())
}

/// Drops the rounding noise of a rate that has been through a discount factor, and the sign of zero.
fn tidy(rate: f64) -> f64 {
    (rate * 1e10).round() / 1e10 + 0.0
}
