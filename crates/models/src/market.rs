use crate::{Curve, Error, Input, MAX_AMOUNT, MAX_ASSETS, MAX_YEARS};

/// The largest size of a rate or a yield: 1,000% a year.
const MAX_RATE: f64 = 10.0;

/// Today's spots, zero rates and dividends.
#[derive(Clone, Debug, PartialEq)]
pub struct Market {
    spots: Vec<f64>,
    rates: Curve,
    dividend_yields: Vec<f64>,
    dividends: Vec<(f64, f64)>,
}

impl Market {
    /// One asset without dividends. `rate` is a number or a [`Curve`] of zero rates.
    ///
    /// # Errors
    /// If the spot is not positive, or a rate is beyond ±10.
    pub fn new(spot: f64, rate: impl Into<Curve>) -> Result<Self, Error> {
        Self::basket(&[spot], rate)
    }

    /// Up to [`MAX_ASSETS`] assets without dividends.
    ///
    /// # Errors
    /// As [`Market::new`], or if there are no spots or too many.
    pub fn basket(spots: &[f64], rate: impl Into<Curve>) -> Result<Self, Error> {
        if !(1..=MAX_ASSETS).contains(&spots.len()) {
            let (given, allowed) = (spots.len(), format!("1 to {MAX_ASSETS} prices"));
            return Err(Error::invalid("spot", format!("a list of {given}"), allowed));
        }
        for &spot in spots {
            Error::check_amount("spot", spot)?;
        }
        let rates = rate.into();
        Self::check_rates(&rates)?;
        let dividend_yields = vec![0.0; spots.len()];
        Ok(Self { spots: spots.to_vec(), rates, dividend_yields, dividends: Vec::new() })
    }

    /// Gives every asset the same continuous dividend yield.
    ///
    /// # Errors
    /// If the yield is beyond ±10.
    pub fn with_dividend_yield(self, dividend_yield: f64) -> Result<Self, Error> {
        let yields = vec![dividend_yield; self.spots.len()];
        self.with_dividend_yields(&yields)
    }

    /// Gives each asset its own continuous dividend yield.
    ///
    /// # Errors
    /// If a yield is beyond ±10, or there is not one for each asset.
    pub fn with_dividend_yields(mut self, yields: &[f64]) -> Result<Self, Error> {
        self.check_one_each("dividend_yield", yields.len())?;
        for &dividend_yield in yields {
            Error::check("dividend_yield", dividend_yield, -MAX_RATE..=MAX_RATE)?;
        }
        self.dividend_yields = yields.to_vec();
        Ok(self)
    }

    /// Sets the cash dividends, as `(time, amount)` in any order. At each time the spot drops by
    /// the amount, but not below zero.
    ///
    /// The engines apply the drops. A [`Model`](crate::Model)'s own methods, its closed forms
    /// among them, describe the asset without cash dividends.
    ///
    /// # Errors
    /// If a time is not after today, an amount is negative, or the market has several assets.
    pub fn with_dividends(mut self, dividends: &[(f64, f64)]) -> Result<Self, Error> {
        if self.spots.len() > 1 && !dividends.is_empty() {
            return Err(Error::Unsupported("cash dividends need a market of one asset".into()));
        }
        for &(time, amount) in dividends {
            if !(time > 0.0 && time <= MAX_YEARS) {
                let allowed = format!("after today and within {MAX_YEARS} years");
                return Err(Error::invalid("dividends.time", time, allowed));
            }
            Error::check("dividends.amount", amount, 0.0..=MAX_AMOUNT)?;
        }
        self.dividends = dividends.iter().copied().filter(|dividend| dividend.1 > 0.0).collect();
        self.dividends.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(self)
    }

    /// Today's prices.
    pub fn spots(&self) -> &[f64] {
        &self.spots
    }

    /// The zero rates.
    pub fn rates(&self) -> &Curve {
        &self.rates
    }

    /// Each asset's continuous dividend yield.
    pub fn dividend_yields(&self) -> &[f64] {
        &self.dividend_yields
    }

    /// The cash dividends as `(time, amount)`, earliest first.
    pub fn dividends(&self) -> &[(f64, f64)] {
        &self.dividends
    }

    /// Today's value of 1 paid at `time`.
    pub fn discount(&self, time: f64) -> f64 {
        (-self.interest(0.0, time)).exp()
    }

    /// The integral of the short rate between two times.
    pub fn interest(&self, from: f64, to: f64) -> f64 {
        self.rates.accumulated(to, |rate| rate) - self.rates.accumulated(from, |rate| rate)
    }

    /// The log of an asset's expected growth between two times: interest less dividend yield.
    pub fn carry(&self, asset: usize, from: f64, to: f64) -> f64 {
        let dividend_yield = self.dividend_yields.get(asset).copied().unwrap_or_default();
        self.interest(from, to) - dividend_yield * (to - from)
    }

    /// This market with `by` added to a spot or to every rate. Other inputs leave it as it is.
    ///
    /// # Errors
    /// If the new value is not allowed.
    pub fn bumped(&self, input: Input, by: f64) -> Result<Self, Error> {
        let (mut spots, mut rates) = (self.spots.clone(), self.rates.clone());
        match input {
            Input::Spot(asset) => {
                spots[Error::check("asset", asset, 0..=self.spots.len() - 1)?] += by
            }
            Input::Rate => rates = rates.shifted(by),
            Input::RatePoint(point) => rates = rates.with_point_moved(point, by)?,
            Input::Parameter(_) | Input::VolatilityPoint { .. } | Input::Correlation(_) => {}
        }
        Self::basket(&spots, rates)?
            .with_dividend_yields(&self.dividend_yields)?
            .with_dividends(&self.dividends)
    }

    /// The market of put–call symmetry: its spot is `strike`, and the rate and the dividend yield
    /// change places.
    ///
    /// # Errors
    /// Unless there is one asset, with a flat rate and no cash dividends.
    pub fn symmetric(&self, strike: f64) -> Result<Self, Error> {
        match self.dividend_yields[..] {
            [dividend_yield] if self.rates.is_flat() && self.dividends.is_empty() => {
                Self::new(strike, dividend_yield)?.with_dividend_yield(self.rates.points()[0].1)
            }
            _ => Err(Error::Unsupported(
                "put-call symmetry needs one asset, a flat rate and no cash dividends".into(),
            )),
        }
    }

    pub(crate) fn check_rates(rates: &Curve) -> Result<(), Error> {
        let check = |point: &(f64, f64)| Error::check("rate", point.1, -MAX_RATE..=MAX_RATE);
        rates.points().iter().try_for_each(|point| check(point).map(drop))
    }

    pub(crate) fn check_one_each(&self, key: &'static str, given: usize) -> Result<(), Error> {
        let assets = self.spots.len();
        if given == assets {
            return Ok(());
        }
        let allowed = format!("given for each of the {assets} assets");
        Err(Error::invalid(key, format!("a list of {given}"), allowed))
    }
}
