//! Steps of Hull-White's volatility from swaption quotes.

use snell_models::{Curve, HullWhite, HullWhiteFactor};

use crate::error::at_least;
use crate::swaption_quote::{CouponOption, decayed_time};
use crate::{Error, SwaptionQuote};

/// The largest standard deviation of a log bond price that is tried. A simulation refuses more.
const WIDEST_SPREAD: f64 = 3.0;
/// The largest volatility that the model takes.
const MAX_SIGMA: f64 = 1.0;
/// Quotes that need a step of no volatility may miss it by this share, through their own rounding.
const ROUNDING: f64 = 1e-5;
const MAX_ITERATIONS: usize = 200;

/// One Hull-White factor fitted to at-the-money swaptions.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct HullWhiteFit {
    /// It has one step of volatility for each expiry.
    pub factor: HullWhiteFactor,
    /// The model's normal volatility for each quote, in the order given.
    pub normal_vols: Vec<f64>,
}

impl HullWhiteFit {
    /// Fits the steps in turn, on these zero `rates` and at the speed `kappa`. An expiry with one
    /// quote is met exactly, and one with several by least squares in the volatility.
    ///
    /// # Errors
    /// [`Error::QuoteOutOfReach`] if no step gives some expiry's quotes; or if there is no quote,
    /// or the model refuses the rates or `kappa`.
    pub fn new(rates: &Curve, kappa: f64, quotes: &[SwaptionQuote]) -> Result<Self, Error> {
        at_least("the number of quotes", quotes.len(), 1)?;
        HullWhite::new(rates.clone(), HullWhiteFactor::new(kappa, 0.0)?)?;
        let mut order: Vec<usize> = (0..quotes.len()).collect();
        order.sort_by(|&a, &b| quotes[a].expiry().total_cmp(&quotes[b].expiry()));
        let (mut steps, mut normal_vols) = (Vec::new(), vec![0.0; quotes.len()]);
        let (mut previous, mut variance) = (0.0, 0.0);
        for group in order.chunk_by(|&a, &b| quotes[a].expiry() == quotes[b].expiry()) {
            let expiry = Expiry::new(rates, kappa, quotes, group)?;
            let time = quotes[group[0]].expiry();
            let inherited = variance * (-2.0 * kappa * (time - previous)).exp();
            let exposure = decayed_time(2.0 * kappa, time - previous);
            let most = (inherited + MAX_SIGMA * MAX_SIGMA * exposure).sqrt();
            let deviation = expiry.deviation(inherited.sqrt(), most)?;
            for (index, _, option) in &expiry.options {
                normal_vols[*index] = option.normal_vol(deviation);
            }
            (previous, variance) = (time, deviation * deviation);
            steps.push((time, ((variance - inherited).max(0.0) / exposure).sqrt().min(MAX_SIGMA)));
        }
        Ok(Self { factor: HullWhiteFactor::stepped(kappa, &steps)?, normal_vols })
    }
}

/// The quotes of one expiry. Their prices depend on the steps only through the factor's standard
/// deviation at that time.
struct Expiry {
    options: Vec<(usize, SwaptionQuote, CouponOption)>,
}

impl Expiry {
    fn new(
        rates: &Curve,
        kappa: f64,
        quotes: &[SwaptionQuote],
        indices: &[usize],
    ) -> Result<Self, Error> {
        let option = |&k: &usize| Ok((k, quotes[k], CouponOption::new(&quotes[k], rates, kappa)?));
        Ok(Self { options: indices.iter().map(option).collect::<Result<_, Error>>()? })
    }

    /// The deviation from `least` to `most` that fits best. Volatilities are nearly proportional to
    /// it, so it is rescaled until the best scale is 1.
    fn deviation(&self, least: f64, most: f64) -> Result<f64, Error> {
        let longest = self.options.iter().map(|entry| entry.2.duration()).fold(0.0, f64::max);
        let most = most.min(WIDEST_SPREAD / longest).max(least);
        let (mut deviation, mut scale) = ((0.01 * most).max(least), 1.0);
        for _ in 0..MAX_ITERATIONS {
            let (mut shared, mut squares) = (0.0, 0.0);
            for (_, quote, option) in &self.options {
                let fitted = option.normal_vol(deviation);
                (shared, squares) =
                    (shared + fitted * quote.normal_vol(), squares + fitted * fitted);
            }
            scale = shared / squares;
            let next = (deviation * scale).max(least).min(most);
            if (next - deviation).abs() <= 1e-12 * deviation {
                break;
            }
            deviation = next;
        }
        if (scale - 1.0).abs() <= ROUNDING {
            return Ok(deviation);
        }
        let miss = |entry: &(usize, SwaptionQuote, CouponOption)| {
            (entry.1.normal_vol() - entry.2.normal_vol(deviation)) * (scale - 1.0)
        };
        let worse = |worst, next| if miss(next) > miss(worst) { next } else { worst };
        let (index, quote, option) = self.options.iter().fold(&self.options[0], worse);
        Err(Error::QuoteOutOfReach {
            index: *index,
            expiry: quote.expiry(),
            tenor: quote.tenor(),
            normal_vol: quote.normal_vol(),
            nearest: option.normal_vol(deviation),
        })
    }
}
