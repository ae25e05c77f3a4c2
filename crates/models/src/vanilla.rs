use snell_simd::{lane, vectorised};

use crate::{Block, Error, European};

/// The right to buy or to sell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The right to buy.
    Call,
    /// The right to sell.
    Put,
}

impl Side {
    /// +1 for a call, −1 for a put.
    #[inline]
    pub fn sign(self) -> f64 {
        if self == Self::Call { 1.0 } else { -1.0 }
    }
}

/// A call's or a put's payoff.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Vanilla {
    side: Side,
    strike: f64,
}

impl Vanilla {
    /// A call or a put.
    ///
    /// # Errors
    /// If the strike is not positive.
    pub fn new(side: Side, strike: f64) -> Result<Self, Error> {
        Ok(Self { side, strike: Error::check_amount("strike", strike)? })
    }

    /// A call; see [`Vanilla::new`].
    pub fn call(strike: f64) -> Result<Self, Error> {
        Self::new(Side::Call, strike)
    }

    /// A put; see [`Vanilla::new`].
    pub fn put(strike: f64) -> Result<Self, Error> {
        Self::new(Side::Put, strike)
    }

    /// Call or put.
    #[inline]
    pub fn side(self) -> Side {
        self.side
    }

    /// The strike.
    #[inline]
    pub fn strike(self) -> f64 {
        self.strike
    }

    /// What exercise pays at this price.
    #[inline(always)]
    pub fn payoff(self, price: f64) -> f64 {
        let gain = self.side.sign() * (price - self.strike);
        if gain > 0.0 { gain } else { 0.0 }
    }
}

/// Black's formula for the first asset, as a function of its spot.
pub(crate) struct Black {
    pub(crate) option: Vanilla,
    /// Forward over spot.
    pub(crate) growth: f64,
    pub(crate) discount: f64,
    /// Of the log price at expiry.
    pub(crate) variance: f64,
    /// Today's value is a price and gets every digit. A later one is a control, for which 1e-9 of
    /// the strike is enough.
    pub(crate) today: bool,
}

impl European for Black {
    fn value(&self, state: &Block, values: &mut [f64]) {
        let &Self { option, growth, discount, variance, today } = self;
        let spots = state.row(0);
        if variance <= 0.0 {
            for (value, spot) in values.iter_mut().zip(spots) {
                *value = discount * option.payoff(spot * growth);
            }
            return;
        }
        let (sign, strike, deviation) = (option.side.sign(), option.strike, variance.sqrt());
        let slope = sign / deviation;
        let offset = slope * ((growth / strike).ln() + 0.5 * variance);
        let price = move |spot: f64, asset: f64, cash: f64| {
            sign * discount * (spot * growth * asset - strike * cash)
        };
        vectorised(
            #[inline(always)]
            move || {
                for (value, &spot) in values.iter_mut().zip(spots) {
                    *value = lane::ln(spot).mul_add(slope, offset);
                }
                let paths =
                    values.iter_mut().zip(spots).map(|(value, &spot)| (*value, value, spot));
                if today {
                    for (upper, value, spot) in paths {
                        let lower = upper - sign * deviation;
                        *value = price(spot, lane::normal_cdf(upper), lane::normal_cdf(lower));
                    }
                } else {
                    for (upper, value, spot) in paths {
                        let lower = lane::normal_cdf_coarse(upper - sign * deviation);
                        *value = price(spot, lane::normal_cdf_coarse(upper), lower);
                    }
                }
            },
        );
    }
}
