use snell_fourier::Cos;

use crate::black::vega;
use crate::error::{at_least, positive, within, years};
use crate::{Error, Parameters, Side, black_price, implied_volatility};

/// The finest tolerance asked of the pricer, as a share of the strike.
const FINEST: f64 = 1e-11;

/// How well model volatilities are wanted, and what may be spent on them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    /// The error allowed in the volatility of the quote with least vega; the others do better.
    volatility: f64,
    /// Only a strike beside a variance gamma pole needs more, and there the vega is large.
    most_terms: usize,
}

impl Precision {
    pub(crate) const ROUGH: Self = Self { volatility: 1e-3, most_terms: 1 << 10 };
    pub(crate) const FINE: Self = Self { volatility: 1e-5, most_terms: 1 << 12 };
    pub(crate) const REPORT: Self = Self { volatility: 1e-6, most_terms: 1 << 18 };
}

/// A model's value of one quote's out-of-the-money option.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    /// Undiscounted.
    pub(crate) price: f64,
    pub(crate) volatility: f64,
    /// The pricer's error, in volatility; infinite if the price is too small to tell from zero.
    pub(crate) uncertainty: f64,
}

/// The Black volatilities of European options of one expiry. A slice of smiles is a surface.
#[derive(Clone, Debug, PartialEq)]
pub struct Smile {
    maturity: f64,
    forward: f64,
    discount: f64,
    strikes: Vec<f64>,
    volatilities: Vec<f64>,
    /// Undiscounted, of the out-of-the-money option.
    prices: Vec<f64>,
    /// Undiscounted.
    vegas: Vec<f64>,
}

impl Smile {
    /// `quotes` are `(strike, volatility)`, in any order. `maturity` is in years, and `discount` is
    /// the price today of 1 at expiry.
    ///
    /// # Errors
    /// If there is no quote, an amount is not finite and above 0, a volatility is outside 10⁻⁴ to
    /// 10, or the maturity is outside 10⁻⁶ to 200.
    pub fn new(
        maturity: f64,
        forward: f64,
        discount: f64,
        quotes: &[(f64, f64)],
    ) -> Result<Self, Error> {
        at_least("the number of quotes", quotes.len(), 1)?;
        let (strikes, volatilities) = quotes.iter().copied().unzip();
        let mut smile = Self {
            maturity: years("maturity", maturity)?,
            forward: positive("forward", forward)?,
            discount: positive("discount", discount)?,
            strikes,
            volatilities,
            prices: Vec::new(),
            vegas: Vec::new(),
        };
        for &(strike, volatility) in quotes {
            within("volatility", volatility, 1e-4, 10.0)?;
            smile.prices.push(black_price(
                smile.side(strike),
                forward,
                strike,
                maturity,
                volatility,
            )?);
            smile.vegas.push(vega(forward, strike, maturity, volatility));
        }
        Ok(smile)
    }

    /// The years to expiry.
    pub fn maturity(&self) -> f64 {
        self.maturity
    }

    /// The forward price.
    pub fn forward(&self) -> f64 {
        self.forward
    }

    /// The price today of 1 at expiry.
    pub fn discount(&self) -> f64 {
        self.discount
    }

    /// The strikes, in the order given.
    pub fn strikes(&self) -> &[f64] {
        &self.strikes
    }

    /// The volatility at each strike.
    pub fn volatilities(&self) -> &[f64] {
        &self.volatilities
    }

    pub(crate) fn prices(&self) -> &[f64] {
        &self.prices
    }

    pub(crate) fn vegas(&self) -> &[f64] {
        &self.vegas
    }

    /// The volatility at the strike nearest the forward.
    pub(crate) fn at_the_money(&self) -> f64 {
        let quotes = self.strikes.iter().zip(&self.volatilities);
        let gap = |strike: &f64| (strike - self.forward).abs();
        quotes.min_by(|a, b| gap(a.0).total_cmp(&gap(b.0))).map_or(0.0, |quote| *quote.1)
    }

    fn side(&self, strike: f64) -> Side {
        if strike < self.forward { Side::Put } else { Side::Call }
    }

    /// The model's value of each quote.
    pub(crate) fn values(
        &self,
        model: &Parameters,
        precision: Precision,
    ) -> Result<Vec<Value>, Error> {
        let quotes = self.vegas.iter().zip(&self.strikes);
        let least_vega = quotes.map(|(vega, strike)| vega / strike).fold(1.0, f64::min);
        let tolerance = (precision.volatility * least_vega).max(FINEST);
        let prices =
            price(model, self.maturity, self.forward, &self.strikes, tolerance, precision)?;
        let value = |(index, (price, error)): (usize, (f64, f64))| {
            let strike = self.strikes[index];
            // Under the pricer's error a volatility is noise. A floor keeps the search smooth, and
            // one no higher than the quote never pushes the model away from the market.
            let floor = (tolerance * strike).min(self.prices[index]).max(f64::MIN_POSITIVE.sqrt());
            let bounded = price.max(floor).min((1.0 - 1e-12) * strike.min(self.forward));
            let volatility = implied_volatility(
                self.side(strike),
                self.forward,
                strike,
                self.maturity,
                bounded,
            )?;
            let uncertainty = if bounded == price {
                error / vega(self.forward, strike, self.maturity, volatility)
            } else {
                f64::INFINITY
            };
            Ok(Value { price, volatility, uncertainty })
        };
        prices.into_iter().enumerate().map(value).collect()
    }
}

impl Parameters {
    /// The model's Black volatility at each strike, by the COS method. It is `None` where the option
    /// is worth too little for the method to resolve: under about 10⁻⁹ of its strike.
    ///
    /// # Errors
    /// If the model has no martingale drift, or an input is not finite and above 0.
    pub fn volatilities(
        &self,
        maturity: f64,
        forward: f64,
        strikes: &[f64],
    ) -> Result<Vec<Option<f64>>, Error> {
        let maturity = years("maturity", maturity)?;
        let prices = price(self, maturity, forward, strikes, FINEST, Precision::REPORT)?;
        let volatility = |(&strike, (price, error)): (&f64, (f64, f64))| {
            let side = if strike < forward { Side::Put } else { Side::Call };
            implied_volatility(side, forward, strike, maturity, price)
                .ok()
                .filter(|_| price > 100.0 * error)
        };
        Ok(strikes.iter().zip(prices).map(volatility).collect())
    }
}

/// The undiscounted out-of-the-money price at each strike, and its error.
fn price(
    model: &Parameters,
    maturity: f64,
    forward: f64,
    strikes: &[f64],
    tolerance: f64,
    precision: Precision,
) -> Result<Vec<(f64, f64)>, Error> {
    let cos = Cos::new().tolerance(tolerance).max_terms(precision.most_terms);
    let prices = cos.european(&*model.law(maturity)?, forward, 1.0, strikes)?;
    let cheaper = prices.puts().iter().zip(prices.calls()).map(|(put, call)| put.min(*call));
    Ok(cheaper.zip(prices.errors().iter().copied()).collect())
}
