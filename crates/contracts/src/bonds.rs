//! What the rate products share: bond prices, and the hedging moves made from them.

use snell_models::Error;
use snell_simd::{Math, vectorised_with};

use crate::{Snapshot, Step};

/// A gain on 1 that is smaller than this is rounding.
const ROUNDING: f64 = 1e-12;

/// Checks that the model prices a bond for each of the `maturities`.
pub(crate) fn check(
    today: &Snapshot,
    mut maturities: impl Iterator<Item = f64>,
) -> Result<(), Error> {
    let mut prices = vec![0.0; today.paths()];
    match maturities.find(|&maturity| !today.bond(maturity, &mut prices)) {
        Some(maturity) => Err(Error::Unsupported(format!(
            "this contract needs a bond with maturity {maturity}, which the model does not price"
        ))),
        None => Ok(()),
    }
}

/// Writes the value of `(maturity, amount)` flows, none of which is past.
pub(crate) fn write_value(now: &Snapshot, flows: &[(f64, f64)], values: &mut [f64]) {
    if let Some(rates) = now.gaussian_rates() {
        return rates.write_value(now.time(), flows, now.state(), values);
    }
    let mut prices = vec![0.0; values.len()];
    values.fill(0.0);
    for &(maturity, amount) in flows {
        now.bond(maturity, &mut prices);
        fused_update(values, &prices, move |math, value, price| math.mul_add(price, amount, value));
    }
}

/// Writes the discounted gain on `flows` of about 1, none of which is before the step's end. Its
/// mean is zero.
pub(crate) fn write_value_gains(
    step: &Step,
    discounts: &[f64],
    flows: &[(f64, f64)],
    gains: &mut [f64],
) {
    let mut before = vec![0.0; gains.len()];
    write_value(step.before(), flows, &mut before);
    write_value(step.after(), flows, gains);
    update(gains, discounts, |value, discount| value * discount);
    update(gains, &before, |after, before| without_rounding(after - before));
}

/// Each path's discount factor over the step.
pub(crate) fn step_discounts(step: &Step) -> Vec<f64> {
    let mut before = vec![0.0; step.before().paths()];
    let mut after = before.clone();
    step.before().discount(&mut before);
    step.after().discount(&mut after);
    update(&mut after, &before, |after, before| after / before);
    after
}

/// Writes the discounted gain on 1 put into the bond that pays at `maturity`, which must not be
/// before the step's end. Its mean is zero. If the model knows its variance, `squares` gets the
/// gain's square less its mean.
pub(crate) fn write_gains(
    step: &Step,
    discounts: &[f64],
    maturity: f64,
    gains: &mut [f64],
    squares: &mut [f64],
) {
    step.before().bond(maturity, squares);
    step.after().bond(maturity, gains);
    update(gains, discounts, |price, discount| price * discount);
    update(gains, squares, |after, before| without_rounding(after / before - 1.0));
    match step.bond_variance(maturity).filter(|&variance| variance.sqrt() > 1e3 * ROUNDING) {
        Some(variance) => {
            let mean = variance.exp_m1();
            update(squares, gains, move |_, gain| gain * gain - mean);
        }
        None => squares.fill(0.0),
    }
}

/// Without volatility a gain is the same rounding error on every path. That is no move of mean
/// zero, and a regression, which ignores scale, would take it for the constant.
#[inline(always)]
pub(crate) fn without_rounding(gain: f64) -> f64 {
    if gain.abs() < ROUNDING { 0.0 } else { gain }
}

/// Replaces each of `values` by `combine(value, other)`.
#[inline(always)]
pub(crate) fn update(values: &mut [f64], others: &[f64], combine: impl Fn(f64, f64) -> f64) {
    fused_update(
        values,
        others,
        #[inline(always)]
        move |_, value, other| combine(value, other),
    );
}

/// [`update`], for a closure that multiplies and adds.
#[inline(always)]
pub(crate) fn fused_update(
    values: &mut [f64],
    others: &[f64],
    combine: impl Fn(Math, f64, f64) -> f64,
) {
    vectorised_with(
        #[inline(always)]
        move |math| {
            for (value, &other) in values.iter_mut().zip(others) {
                *value = combine(math, *value, other);
            }
        },
    );
}
