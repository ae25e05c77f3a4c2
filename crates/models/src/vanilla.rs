use snell_simd::{Math, vectorised_with};

use crate::{Block, Error, European, Side};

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

    /// A call.
    ///
    /// # Errors
    /// As [`Vanilla::new`].
    pub fn call(strike: f64) -> Result<Self, Error> {
        Self::new(Side::Call, strike)
    }

    /// A put.
    ///
    /// # Errors
    /// As [`Vanilla::new`].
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
        let (options, law) = ([(self.discount, self.option)], [self.growth, self.variance]);
        if self.today {
            black(&options, law, Math::normal_cdf, state.row(0), values);
        } else {
            lognormal_payoff(&options, law, state.row(0), values);
        }
    }
}

/// The mean payoff of these amounts of `options`, to 1e-9 of each strike, when each of the `spots`
/// grows by `growth` on average and its log takes on `variance`.
pub(crate) fn lognormal_payoff(
    options: &[(f64, Vanilla)],
    [growth, variance]: [f64; 2],
    spots: &[f64],
    values: &mut [f64],
) {
    black(options, [growth, variance], Math::normal_cdf_coarse, spots, values);
}

#[inline(always)]
fn black(
    options: &[(f64, Vanilla)],
    [growth, variance]: [f64; 2],
    cdf: impl Fn(Math, f64) -> f64,
    spots: &[f64],
    values: &mut [f64],
) {
    /// Spots whose logarithms all the options share.
    const RUN: usize = 256;
    if variance <= 0.0 {
        for (value, spot) in values.iter_mut().zip(spots) {
            *value = options.iter().map(|(amount, leg)| amount * leg.payoff(spot * growth)).sum();
        }
        return;
    }
    let deviation = variance.sqrt();
    vectorised_with(
        #[inline(always)]
        move |math| {
            let mut logs = [0.0; RUN];
            for (values, spots) in values.chunks_mut(RUN).zip(spots.chunks(RUN)) {
                for ((log, value), &spot) in logs.iter_mut().zip(&mut *values).zip(spots) {
                    (*log, *value) = (math.ln(spot), 0.0);
                }
                for &(amount, Vanilla { side, strike }) in options {
                    let (slope, spread) = (side.sign() / deviation, side.sign() * deviation);
                    let offset = slope * ((growth / strike).ln() + 0.5 * variance);
                    let [asset, cash] = [growth, -strike].map(|unit| unit * amount * side.sign());
                    for ((value, log), spot) in values.iter_mut().zip(&logs).zip(spots) {
                        let upper = math.mul_add(*log, slope, offset);
                        let owed = math.mul_add(cdf(math, upper - spread), cash, *value);
                        *value = math.mul_add(cdf(math, upper), spot * asset, owed);
                    }
                }
            }
        },
    );
}
