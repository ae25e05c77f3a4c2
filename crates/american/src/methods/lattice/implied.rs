//! The volatility at which the lattice returns a quote.

use snell_contracts::Schedule;
use snell_models::{Error as InputError, MAX_AMOUNT, Market, Side, Vanilla};

use super::rollback::{refine, rough_price};
use super::setup::{MAX_EXPONENT, Setup, events};
use super::{Lattice, certain};
use crate::Error;

/// How closely the price must meet the quote, as a share of the strike.
const FIT: f64 = 1e-8;
/// The highest volatility that the model accepts.
const MAX_VOLATILITY: f64 = 100.0;
const MAX_ITERATIONS: usize = 80;

/// What a quote says about volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Implied {
    /// One volatility gives the quote.
    #[non_exhaustive]
    Solved {
        /// Constant to maturity; 0.2 is 20% a year.
        volatility: f64,
        /// The lattice's price at that volatility.
        price: f64,
        /// That price's estimated numerical error.
        error: f64,
        /// That price less the European option's at the same volatility; zero if that is within
        /// their numerical errors.
        early_exercise_premium: f64,
    },
    /// The quote is below the value without volatility, which is an arbitrage.
    #[non_exhaustive]
    TooLow {
        /// The value without volatility.
        least: f64,
    },
    /// The quote is the value without volatility, to 1e-8 of the strike, so it has no time value
    /// and a whole range of volatilities gives it.
    NoTimeValue,
    /// The quote is above the price at any volatility that the lattice takes.
    #[non_exhaustive]
    TooHigh {
        /// The no-arbitrage limit; or, for a quote under it, the price at the highest volatility.
        most: f64,
    },
}

impl Lattice {
    /// The Black-Scholes volatility at which [`Lattice::price`] returns `quote`, normally to 1e-8 of
    /// the strike. A quote that has none is an outcome, not an error.
    ///
    /// # Errors
    /// If the quote is negative or not finite, or the market has several assets; and as [`Lattice::price`].
    pub fn implied_volatility(
        &self,
        market: &Market,
        option: Vanilla,
        schedule: &Schedule,
        quote: f64,
    ) -> Result<Implied, Error> {
        InputError::check("quote", quote, 0.0..=MAX_AMOUNT)?;
        if market.spots().len() != 1 {
            return Err(Error::unsupported("an implied volatility needs a market of one asset"));
        }
        let (target, fit) = (0.5 * self.width(option.strike())?, FIT * option.strike());
        let maturity = schedule.maturity();
        let still = Setup {
            market,
            variance: &|_| 0.0,
            legs: &[(1.0, option)],
            events: &events(market, schedule),
        };
        still.check()?;
        let (least, most) =
            (certain::best_exercise(&still).price, upper_limit(market, option, schedule));
        if quote < least - fit {
            return Ok(Implied::TooLow { least });
        } else if quote <= least + fit {
            return Ok(Implied::NoTimeValue);
        } else if maturity == 0.0 {
            return Ok(Implied::TooHigh { most: least });
        } else if quote >= most {
            return Ok(Implied::TooHigh { most });
        }

        // A coarse lattice does the searching, and the accurate one only the last two or three steps.
        let highest = (MAX_EXPONENT / maturity).sqrt().min(MAX_VOLATILITY) * (1.0 - 1e-12);
        let mut rough = |volatility: f64| {
            rough_price(&Setup { variance: &|time| volatility * volatility * time, ..still })
                - quote
        };
        let guess = (0.3 / maturity.sqrt()).min(0.3);
        let first =
            Search { point: guess, slope: 0.4 * option.strike() * maturity.sqrt(), miss: f64::NAN };
        let near = first.solve(&mut rough, highest, fit.max(1e-5 * (quote - least)));
        let slope = (rough(near.point * 1.001) - near.miss) / (0.001 * near.point);

        let mut error = 0.0;
        let mut accurate = |volatility: f64| {
            let outcome = refine(
                &Setup { variance: &|time| volatility * volatility * time, ..still },
                target,
            );
            error = outcome.error;
            outcome.price.max(still.least()) - quote
        };
        let Search { point: volatility, miss, .. } =
            Search { slope, ..near }.solve(&mut accurate, highest, fit);
        let price = quote + miss;
        if volatility == highest && miss < -fit {
            return Ok(Implied::TooHigh { most: price });
        }
        let at_maturity = events(market, &Schedule::european(maturity)?);
        let european = Setup {
            variance: &|time| volatility * volatility * time,
            events: &at_maturity,
            ..still
        };
        let european = refine(&european, target);
        let premium = price - european.price;
        let early_exercise_premium = if premium > error + european.error { premium } else { 0.0 };
        Ok(Implied::Solved { volatility, price, error, early_exercise_premium })
    }
}

/// A put pays at most its strike, and a call at most the asset, at the best time to have them.
fn upper_limit(market: &Market, option: Vanilla, schedule: &Schedule) -> f64 {
    let period = schedule.dates()[0]..schedule.maturity();
    let knots = market.rates().points().iter().map(|point| point.0);
    let times = knots
        .filter(|knot| schedule.is_continuous() && period.contains(knot))
        .chain(schedule.dates().iter().copied());
    let value = |time: f64| match option.side() {
        Side::Put => option.strike() * market.discount(time),
        Side::Call => market.spots()[0] * (-market.dividend_yields()[0] * time).exp(),
    };
    times.map(value).fold(0.0, f64::max)
}

/// The secant method on an increasing function that is negative at zero, kept inside a bracket.
/// Unlike the usual root finders it starts from a known slope, which saves most of the costly steps.
#[derive(Clone, Copy)]
struct Search {
    point: f64,
    slope: f64,
    miss: f64,
}

impl Search {
    /// Returns the last point tried: a root, `highest`, or the place where the function jumps over zero.
    fn solve(self, function: &mut dyn FnMut(f64) -> f64, highest: f64, tolerance: f64) -> Self {
        let mut now = Self { miss: function(self.point), ..self };
        let (mut low, mut high, mut stalled) = (0.0, f64::INFINITY, false);
        for _ in 0..MAX_ITERATIONS {
            *(if now.miss < 0.0 { &mut low } else { &mut high }) = now.point;
            if now.miss.abs() <= tolerance || low >= highest || high - low < 1e-10 * now.point {
                break;
            }
            let (step, ceiling) = (now.point - now.miss / now.slope, high.min(3.0 * now.point));
            let fallback = if high.is_finite() { low.midpoint(high) } else { 2.0 * low };
            let trusted = low < step && step < ceiling && !(stalled && high.is_finite());
            let point = if trusted { step } else { fallback }.min(highest);
            let miss = function(point);
            stalled = trusted && miss.abs() > 0.5 * now.miss.abs();
            now = Self { point, slope: (miss - now.miss) / (point - now.point), miss };
        }
        now
    }
}
