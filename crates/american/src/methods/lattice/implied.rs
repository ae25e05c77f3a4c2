//! The volatility at which the lattice returns a quote.

use std::ops::Range;

use snell_contracts::Schedule;
use snell_models::{Error as InputError, MAX_AMOUNT, Market, Side, Vanilla};

use super::rollback::{refine, rough_price};
use super::setup::{MAX_EXPONENT, Setup, events};
use super::{Lattice, certain};
use crate::Error;

/// How closely the price must meet the quote, as a share of the strike.
const FIT: f64 = 1e-8;
/// How much error a last step along the slope may add, as a share of the strike. With the lattice's
/// own 5e-7, the whole stays under 1e-6.
const CORRECTED_FIT: f64 = 1e-7;
/// The relative change of volatility over which the slope is taken.
const BUMP: f64 = 0.01;
/// The highest volatility that the model accepts.
const MAX_VOLATILITY: f64 = 100.0;
const MAX_ITERATIONS: usize = 80;

/// What a quote says about volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Implied {
    /// A volatility gives the quote. Where two do, this is the higher: see [`Implied::TooLow`].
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
    /// The quote is below the price at any volatility.
    #[non_exhaustive]
    TooLow {
        /// The least price. That is the value without volatility, except for a put whose cash
        /// dividends may exceed the spot: its price can fall with the volatility before it rises.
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
    /// The Black-Scholes volatility at which [`Lattice::price`] returns `quote`, to within
    /// that price's numerical error. A quote that has none is an outcome, not an error.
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
        let highest = (MAX_EXPONENT / maturity).sqrt().min(MAX_VOLATILITY) * (1.0 - 1e-12);
        let rough = |volatility: f64| {
            rough_price(&Setup { variance: &|time| volatility * volatility * time, ..still })
        };
        let accurate = |volatility: f64| {
            let setup = Setup { variance: &|time| volatility * volatility * time, ..still };
            let outcome = refine(&setup, target);
            (outcome.price.max(still.least()), outcome.error)
        };

        // The price rises with the volatility from `lowest` on, where it is `least`.
        let (mut lowest, mut least) = (0.0, certain::best_exercise(&still).price);
        if quote <= least + fit
            && let Some(volatility) = trough(&still, &rough, least, highest)
            && let (price, error) = accurate(volatility)
            && price + error < least
        {
            (lowest, least) = (volatility, price);
        }
        let most = upper_limit(market, option, schedule);
        if quote < least - fit {
            return Ok(Implied::TooLow { least });
        } else if quote <= least + fit && lowest == 0.0 {
            return Ok(Implied::NoTimeValue);
        } else if maturity == 0.0 {
            return Ok(Implied::TooHigh { most: least });
        } else if quote >= most {
            return Ok(Implied::TooHigh { most });
        }

        // A coarse lattice does the searching. The accurate one usually runs once, to correct it.
        let range = lowest..highest;
        let point = (0.3 / maturity.sqrt()).min(0.3).max(1.5 * lowest).min(highest);
        let slope = 0.4 * option.strike().min(still.spot()) * maturity.sqrt();
        let mut rough_miss = |volatility| rough(volatility) - quote;
        let near = Search { point, slope, miss: rough_miss(point) };
        let near = near.solve(&mut rough_miss, &range, fit.max(1e-5 * (quote - least)));
        let slope = (rough(near.point * (1.0 + BUMP)) - rough(near.point * (1.0 - BUMP)))
            / (2.0 * BUMP * near.point);

        let (price, mut error) = accurate(near.point);
        let near = Search { point: near.point, slope, miss: price - quote };
        let step = -near.miss / slope;
        // The coarse lattice is off by about `miss` at each end of the bump, and the slope with it.
        let doubt = near.miss.abs() * (2.0 * step.abs() / (BUMP * near.point) + BUMP);
        let (volatility, price) = if slope > 0.0
            && doubt <= CORRECTED_FIT * option.strike()
            && step.abs() < BUMP * near.point
            && range.contains(&(near.point + step))
        {
            error += doubt;
            (near.point + step, quote)
        } else {
            let mut accurate_miss = |volatility| {
                let outcome = accurate(volatility);
                error = outcome.1;
                outcome.0 - quote
            };
            let found = near.solve(&mut accurate_miss, &range, fit);
            if found.point == highest && found.miss < -fit {
                return Ok(Implied::TooHigh { most: quote + found.miss });
            }
            (found.point, quote + found.miss)
        };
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

/// The volatility at which the price is least, if that is under `still_price`.
///
/// A dividend cannot take the spot below zero. That caps what a put gains from it, so the put's
/// value is not convex in the spot, and volatility can lower it by as much as the dividends.
fn trough(
    still: &Setup,
    price: &dyn Fn(f64) -> f64,
    still_price: f64,
    highest: f64,
) -> Option<f64> {
    const GROWTH: f64 = 1.5;
    let dividends: f64 = still.events.iter().map(|event| event.dividend).sum();
    if still.legs[0].1.side() == Side::Call || dividends == 0.0 || still_price <= still.least() {
        return None;
    }
    let first = 0.01 / still.maturity().sqrt();
    let volatilities = std::iter::successors(Some(first), |volatility| Some(volatility * GROWTH));
    let prices = volatilities.take_while(|&at| at * GROWTH < highest).map(|at| (at, price(at)));
    let prices = prices.take_while(|point| point.1 < still_price + dividends);
    let (middle, least) = prices.min_by(|a, b| a.1.total_cmp(&b.1))?;
    let (mut low, mut high) = (middle / GROWTH, middle * GROWTH);
    (least < still_price - CORRECTED_FIT * still.legs[0].1.strike()).then(|| {
        while high - low > 1e-3 * middle {
            let third = (high - low) / 3.0;
            if price(low + third) < price(high - third) { high -= third } else { low += third }
        }
        low.midpoint(high)
    })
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

/// The secant method on an increasing function that is negative at first, kept inside a bracket.
/// Unlike the usual root finders it starts from a known slope, which saves most of the costly steps.
#[derive(Clone, Copy)]
struct Search {
    point: f64,
    slope: f64,
    miss: f64,
}

impl Search {
    /// Returns the last point tried: a root, an end of the range, or a jump over zero.
    fn solve(
        self,
        function: &mut dyn FnMut(f64) -> f64,
        range: &Range<f64>,
        tolerance: f64,
    ) -> Self {
        let (mut now, highest) = (self, range.end);
        let (mut low, mut high, mut stalled) = (range.start, f64::INFINITY, false);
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
