//! At-the-money swaptions, and their price under one Gaussian factor.

use std::f64::consts::TAU;

use snell_models::{Curve, MAX_YEARS};
use snell_simd::lane::normal_cdf;

use crate::Error;
use crate::error::{positive, require, years};
use crate::par_curve::periods;
use crate::root::falling_root;

/// The exercise boundary is sought within this many standard deviations.
const WIDEST_SCORE: f64 = 12.0;

/// The normal (Bachelier) volatility of an at-the-money European swaption with yearly payments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SwaptionQuote {
    expiry: f64,
    tenor: f64,
    normal_vol: f64,
}

impl SwaptionQuote {
    /// An option that expires in `expiry` years, on a swap of `tenor` years from then.
    /// `normal_vol` is absolute: 0.01 is 100 basis points a year.
    ///
    /// # Errors
    /// Unless all are positive, and the swap ends within 200 years.
    pub fn new(expiry: f64, tenor: f64, normal_vol: f64) -> Result<Self, Error> {
        let left = MAX_YEARS - years("expiry", expiry)?;
        require("tenor", tenor, years("tenor", tenor)? <= left, format_args!("at most {left}"))?;
        Ok(Self { expiry, tenor, normal_vol: positive("normal_vol", normal_vol)? })
    }

    /// Years to the option's expiry.
    pub fn expiry(&self) -> f64 {
        self.expiry
    }

    /// The swap's length in years.
    pub fn tenor(&self) -> f64 {
        self.tenor
    }

    /// The quoted volatility.
    pub fn normal_vol(&self) -> f64 {
        self.normal_vol
    }
}

/// A swaption as the right to buy a coupon bond at par. Amounts are forward to the expiry.
pub(crate) struct CouponOption {
    /// Each payment's value, and its duration in the factor.
    payments: Vec<(f64, f64)>,
    /// The option's price for each unit of normal volatility.
    vega: f64,
}

impl CouponOption {
    pub(crate) fn new(quote: &SwaptionQuote, rates: &Curve, kappa: f64) -> Result<Self, Error> {
        let forward =
            |time: f64| rates.discount(quote.expiry + time) / rates.discount(quote.expiry);
        let periods = periods(quote.tenor, 1)?;
        let annuity: f64 = periods.iter().map(|&(time, accrual)| accrual * forward(time)).sum();
        let coupon = (1.0 - forward(quote.tenor)) / annuity;
        let payment = |&(time, accrual): &(f64, f64)| {
            let amount = coupon * accrual + f64::from(time == quote.tenor);
            (amount * forward(time), decayed_time(kappa, time))
        };
        let payments = periods.iter().map(payment).collect();
        Ok(Self { payments, vega: annuity * (quote.expiry / TAU).sqrt() })
    }

    /// The last payment's duration in the factor.
    pub(crate) fn duration(&self) -> f64 {
        self.payments.last().map_or(0.0, |payment| payment.1)
    }

    /// The normal volatility of its price, if the factor has this standard `deviation` at the
    /// expiry: Jamshidian (1989).
    pub(crate) fn normal_vol(&self, deviation: f64) -> f64 {
        let spreads =
            || self.payments.iter().map(|&(value, duration)| (value, duration * deviation));
        let premium = |score: f64| {
            spreads()
                .map(|(value, spread)| value * (-spread * (score + 0.5 * spread)).exp())
                .sum::<f64>()
                - 1.0
        };
        let boundary = falling_root(premium, -WIDEST_SCORE, WIDEST_SCORE);
        let bond: f64 =
            spreads().map(|(value, spread)| value * normal_cdf(boundary + spread)).sum();
        (bond - normal_cdf(boundary)) / self.vega
    }
}

/// The integral of exp(−`rate` × t) from 0 to `time`.
pub(crate) fn decayed_time(rate: f64, time: f64) -> f64 {
    if (rate * time).abs() < f64::EPSILON { time } else { -(-rate * time).exp_m1() / rate }
}
