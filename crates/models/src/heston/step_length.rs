//! How long a step may be.
//!
//! The forms below come from the terms that each scheme leaves out. Their constants are an envelope
//! of the measured bias of European puts, at the money and one deviation either side, against
//! Lewis's formula. It covers 120 random models with v0 from 0.005 to 0.3, κ from 0.2 to 10, θ from
//! 0.01 to 0.2, σ from 0.1 to 1.5, ρ from −0.95 to 0.55 and maturities from 0.05 to 10 years. The
//! median bias is a quarter of the envelope.

use super::{Heston, HestonScheme};

/// The step at which the envelope of the bias is half of `accuracy`.
pub(super) fn longest(model: &Heston, maturity: f64, accuracy: f64) -> f64 {
    let (process, rho) = (model.parameters.process(), model.parameters.rho());
    let euler = model.scheme == HestonScheme::FullTruncation;
    let mut bias = variance_bias(model, maturity, euler) + rate_bias(model, maturity, euler);
    bias /= 0.5 * accuracy;
    let (steps, fastest) = if euler {
        // Euler's steps overshoot the long-run level once κ × length nears 1.
        (bias, process.kappa.max(model.short_rate.map_or(0.0, |rate| rate.0.kappa)))
    } else {
        // The martingale correction needs ρ σ × length to be small.
        (bias.sqrt(), rho * process.sigma)
    };
    let for_accuracy = if steps > 0.0 { maturity / steps } else { f64::INFINITY };
    if fastest > 0.0 { for_accuracy.min(0.4 / fastest) } else { for_accuracy }
}

/// The bias over the strike, times the number of steps for Euler's scheme or its square for QE.
fn variance_bias(model: &Heston, maturity: f64, euler: bool) -> f64 {
    let (process, total) = (model.parameters.process(), model.total_variance(maturity));
    if total <= 0.0 {
        return 0.0;
    }
    let reversion = process.kappa * maturity;
    let spread = process.sigma * maturity / total.sqrt();
    // About the variance's own variance, over its squared mean.
    let dispersion = spread * spread / (1.0 + reversion);
    let skew = model.parameters.rho().abs() * spread;
    let gap = (model.parameters.v0() - process.theta).abs();
    let trend = -gap * maturity / total * (-reversion).exp_m1();
    let share = if euler {
        0.069 * dispersion + 0.026 * skew + 0.088 * trend
    } else {
        0.0048 * dispersion + 0.017 * dispersion * dispersion + 0.0146 * skew * (reversion + trend)
    };
    share * total.sqrt()
}

/// Likewise, from the errors in the mean and the variance of the interest earned.
fn rate_bias(model: &Heston, maturity: f64, euler: bool) -> f64 {
    let Some(rate) = model.short_rate.map(|rate| rate.0) else { return 0.0 };
    let interest = rate.mean_integral(model.initial_rate(), maturity);
    let variance = (rate.sigma * maturity).powi(2) * interest;
    // Variance lowers the bond's yield, and adds to the asset's own.
    let deviation = (model.total_variance(maturity) + variance / 3.0).sqrt();
    let effect = if variance > 0.0 { variance * (0.5 + 0.2 / deviation) } else { 0.0 };
    if !euler {
        return effect / 12.0;
    }
    let drift =
        (model.initial_rate() - rate.theta).abs() * rate.kappa * rate.decayed_time(maturity);
    0.5 * (drift * maturity + effect / (1.0 + rate.kappa * maturity))
}
