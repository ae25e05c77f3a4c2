use crate::Smile;
use crate::smile::Value;

/// How far a model is from the market: a sum over the quotes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distance {
    /// Squared differences of implied volatility.
    #[default]
    Volatility,
    /// Squared differences of price, each times the quote's vega (West, 11.1). It is in price units
    /// cubed, and all but ignores the wings and the short expiries.
    VegaWeighted,
}

impl Distance {
    /// The number whose square is the term of quote `index`.
    pub(crate) fn residual(self, smile: &Smile, index: usize, model: &Value) -> f64 {
        match self {
            Self::Volatility => model.volatility - smile.volatilities()[index],
            Self::VegaWeighted => {
                let (discount, vega) = (smile.discount(), smile.vegas()[index]);
                (discount * vega).sqrt() * discount * (model.price - smile.prices()[index])
            }
        }
    }
}
