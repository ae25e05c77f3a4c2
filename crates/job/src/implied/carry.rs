//! The market in which each quote is solved. A flag takes the place of the file's own figure.

use snell::prelude::Market;

use super::arguments::{Arguments, When};
use crate::error::{Error, Result};
use crate::input::date;
use crate::market::{Chain, Listing};

pub(super) struct Carry {
    spot: f64,
    rate: Option<f64>,
    dividend_yield: Option<f64>,
    dividends: Vec<(f64, f64)>,
}

impl Carry {
    pub(super) fn new(
        chain: &Chain,
        arguments: &Arguments,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let spot = chain.spot.ok_or_else(|| Error::input("it gives no spot price; give --spot"))?;
        if arguments.rate.is_none() && chain.listings.iter().any(|one| one.rate.is_none()) {
            return Err(Error::input("it gives no interest rate; give --rate"));
        }
        let mut dividends = Vec::new();
        for &(when, amount) in &arguments.dividend {
            match (when, chain.date) {
                (When::Years(years), _) => dividends.push((years, amount)),
                (When::On(day), Some(today)) if day > today => {
                    dividends.push((date::year_fraction(today, day), amount));
                }
                (When::On(day), Some(today)) => warnings
                    .push(format!("the dividend of {day} is left out: the quotes are of {today}")),
                (When::On(day), None) => {
                    let why = format!(
                        "the dividend of {day} needs the quotes' day; give --valuation-date"
                    );
                    return Err(Error::input(why));
                }
            }
        }
        // What is wrong for every quote is refused once.
        Market::new(spot, 0.0)?.with_dividends(&dividends)?;
        Ok(Self { spot, rate: arguments.rate, dividend_yield: arguments.dividend_yield, dividends })
    }

    pub(super) fn market(&self, listing: &Listing) -> Result<Market> {
        let rate = self.rate.or(listing.rate).unwrap_or_default();
        // A forward already allows for cash dividends, which must not count twice.
        let forward =
            listing.forward.filter(|_| self.dividends.is_empty() && listing.maturity > 0.0);
        let of_forward =
            forward.map(|forward| rate - (forward / self.spot).ln() / listing.maturity);
        let dividend_yield = self.dividend_yield.or(listing.dividend_yield).or(of_forward);
        let market = Market::new(self.spot, rate)?;
        Ok(market
            .with_dividend_yield(dividend_yield.unwrap_or(0.0))?
            .with_dividends(&self.dividends)?)
    }
}
