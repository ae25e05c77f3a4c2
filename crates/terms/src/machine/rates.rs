//! Bonds and swap rates, from the model's bond prices. Each is NaN where it is undefined.

use snell_contracts::Snapshot;
use snell_models::MAX_YEARS;

use crate::limits;

/// The price of 1 paid `years` from now.
pub(super) fn write_bond(now: &Snapshot, years: f64, prices: &mut [f64]) {
    if !((0.0..=MAX_YEARS).contains(&years) && now.bond(now.time() + years, prices)) {
        prices.fill(f64::NAN);
    }
}

/// The par rate of a swap that starts now. Its payments are counted back from its end, so a short
/// period comes first.
pub(super) fn write_swap_rate(now: &Snapshot, [years, frequency]: [f64; 2], rates: &mut [f64]) {
    let payments = (years * frequency - 1e-9).ceil();
    if !(frequency > 0.0 && (1.0..=limits::PAYMENTS).contains(&payments)) {
        return rates.fill(f64::NAN);
    }
    let mut prices = vec![0.0; rates.len()];
    rates.fill(0.0);
    for later in (0..payments as usize).rev() {
        let date = years - later as f64 / frequency;
        let accrual = date.min(1.0 / frequency);
        write_bond(now, date, &mut prices);
        rates.iter_mut().zip(&prices).for_each(|(annuity, price)| *annuity += accrual * price);
    }
    rates.iter_mut().zip(prices).for_each(|(rate, last)| *rate = (1.0 - last) / *rate);
}
