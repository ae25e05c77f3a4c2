use snell_models::{Error, Vanilla};
use snell_simd::vectorised;

/// What exercise pays as a function of one price: a weighted sum of calls and puts.
#[derive(Clone, Debug, PartialEq)]
pub struct Payoff {
    strike: f64,
    legs: Vec<(f64, Vanilla)>,
}

impl Payoff {
    /// max(strike − price, 0).
    ///
    /// # Errors
    /// If the strike is not positive; so for every constructor.
    pub fn put(strike: f64) -> Result<Self, Error> {
        Vanilla::put(strike).map(Self::from)
    }

    /// max(price − strike, 0).
    ///
    /// # Errors
    /// As [`Payoff::put`].
    pub fn call(strike: f64) -> Result<Self, Error> {
        Vanilla::call(strike).map(Self::from)
    }

    /// |price − strike|.
    ///
    /// # Errors
    /// As [`Payoff::put`].
    pub fn straddle(strike: f64) -> Result<Self, Error> {
        Ok(Self { strike, legs: vec![(1.0, Vanilla::call(strike)?), (1.0, Vanilla::put(strike)?)] })
    }

    /// max(wing − |price − strike|, 0).
    ///
    /// # Errors
    /// Unless the wing is positive and less than the strike.
    pub fn butterfly(strike: f64, wing: f64) -> Result<Self, Error> {
        let body = Vanilla::put(strike)?;
        if !(wing > 0.0 && wing < strike) {
            return Err(Error::invalid("wing", wing, format!("above 0 and below {strike}")));
        }
        // Puts, because they are bounded, and so is the rounding error of their sum.
        let (low, high) = (Vanilla::put(strike - wing)?, Vanilla::put(strike + wing)?);
        Ok(Self { strike, legs: vec![(1.0, low), (-2.0, body), (1.0, high)] })
    }

    /// The strike; a butterfly's is the middle one.
    pub fn strike(&self) -> f64 {
        self.strike
    }

    pub(crate) fn legs(&self) -> &[(f64, Vanilla)] {
        &self.legs
    }

    pub(crate) fn slope(&self, price: f64) -> f64 {
        let paying = self.legs.iter().filter(|leg| leg.1.payoff(price) > 0.0);
        paying.map(|(weight, option)| weight * option.side().sign()).sum()
    }

    /// Writes the payoff at each of `prices`.
    pub(crate) fn write(&self, prices: &[f64], payoffs: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                if let [(_, option)] = self.legs[..] {
                    for (payoff, &price) in payoffs.iter_mut().zip(prices) {
                        *payoff = option.payoff(price);
                    }
                    return;
                }
                payoffs.fill(0.0);
                for &(weight, option) in &self.legs {
                    for (payoff, &price) in payoffs.iter_mut().zip(prices) {
                        *payoff += weight * option.payoff(price);
                    }
                }
                // Legs that cancel must not look in the money.
                let rounding = 8.0 * f64::EPSILON * self.strike;
                for payoff in payoffs {
                    *payoff = if *payoff > rounding { *payoff } else { 0.0 };
                }
            },
        );
    }
}

impl From<Vanilla> for Payoff {
    fn from(option: Vanilla) -> Self {
        Self { strike: option.strike(), legs: vec![(1.0, option)] }
    }
}
