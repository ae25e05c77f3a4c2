//! Prices from a model's characteristic function.

use snell_contracts::Schedule;
use snell_fourier::{Complex64, Cos, Step};
use snell_models::time::SAME_TIME;
use snell_models::{Market, Model, Side, Vanilla};

use crate::methods::numerical::{self, DEFAULT_WIDTH};
use crate::{Error, Problem, Valuation};

/// The default width for continuous exercise, as a share of the strike.
const AMERICAN_WIDTH: f64 = 2e-5;
/// Periods in the schedules from which continuous exercise is extrapolated.
const FEWEST_PERIODS: usize = 16;
const MOST_PERIODS: usize = 2048;

/// The COS method, for options on one asset whose model has a characteristic function.
///
/// Early exercise needs independent returns, as under Black-Scholes and the Lévy models, and a call
/// or a put. Continuous exercise is extrapolated over the number of dates, and a warning says so.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Fourier {
    tolerance: Option<f64>,
}

/// A value and its estimated absolute error.
#[derive(Clone, Copy)]
struct Figure {
    value: f64,
    error: f64,
}

impl Fourier {
    /// The method with its default tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The interval's full width, in price units. By default 1e-6 of the strike, or 2e-5 of it for
    /// continuous exercise.
    #[must_use]
    pub fn tolerance(mut self, width: f64) -> Self {
        self.tolerance = Some(width);
        self
    }

    /// The price, in an interval of its estimated numerical error. A missed tolerance is a warning.
    ///
    /// # Errors
    /// If the model or the contract is not of the kind above, or there are cash dividends before maturity.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        let (market, legs) = numerical::vanilla_terms(problem, "fourier")?;
        let (schedule, spot) = (problem.contract().schedule(), market.spots()[0]);
        let default = if schedule.is_continuous() { AMERICAN_WIDTH } else { DEFAULT_WIDTH };
        let width = numerical::width(self.tolerance, default * problem.contract().scale())?;
        let payoff: f64 = legs.iter().map(|(weight, option)| weight * option.payoff(spot)).sum();
        let least = if schedule.dates()[0] == 0.0 { payoff } else { 0.0 };
        if market
            .dividends()
            .first()
            .is_some_and(|dividend| dividend.0 < schedule.maturity() + SAME_TIME)
        {
            return Err(Error::unsupported(
                "the fourier method takes no cash dividends; use lattice or auto",
            ));
        }

        let pricer = Pricer { model: problem.model(), market };
        let dates: Vec<f64> = schedule.dates().iter().copied().filter(|&date| date > 0.0).collect();
        let mut periods = None;
        let figure = match (&dates[..], &legs[..]) {
            ([], _) => Figure { value: payoff, error: 0.0 },
            (&[maturity], _) if !schedule.is_continuous() => {
                pricer.european(&legs, maturity, 0.5 * width)?
            }
            (_, &[(weight, option)]) if weight > 0.0 => {
                let (target, least) = (0.5 * width / weight, least / weight);
                let Figure { value, error } = if schedule.is_continuous() {
                    let (figure, finest) = pricer.american(option, schedule, target, least)?;
                    periods = Some(finest);
                    figure
                } else {
                    pricer.bermudan(option, &dates, target)?
                };
                Figure { value: weight * value, error: weight * error }
            }
            _ => {
                return Err(Error::unsupported(
                    "with early exercise the fourier method prices only calls and puts",
                ));
            }
        };
        let mut valuation = numerical::valuation(figure.value, figure.error, least, width)?;
        valuation.warnings.extend(periods.map(|periods| {
            format!(
                "American exercise is extrapolated from Bermudan prices with up to {periods} dates"
            )
        }));
        Ok(valuation)
    }
}

struct Pricer<'a> {
    model: &'a dyn Model,
    market: &'a Market,
}

impl Pricer<'_> {
    fn law(&self, from: f64, to: f64) -> Result<impl Fn(Complex64) -> Complex64, Error> {
        if self.model.characteristic_function(from, to, Complex64::ONE).is_none() {
            return Err(Error::unsupported(if from == 0.0 {
                "the fourier method needs a model with a characteristic function; use auto"
            } else {
                "under this model the fourier method prices only European exercise; use auto"
            }));
        }
        Ok(move |u| self.model.characteristic_function(from, to, u).unwrap_or(f64::NAN.into()))
    }

    /// The forward's growth and the discount factor between two times.
    fn growth_and_discount(&self, from: f64, to: f64) -> (f64, f64) {
        let discount = self.model.discount(to) / self.model.discount(from);
        ((-self.market.dividend_yields()[0] * (to - from)).exp() / discount, discount)
    }

    fn european(
        &self,
        legs: &[(f64, Vanilla)],
        maturity: f64,
        target: f64,
    ) -> Result<Figure, Error> {
        let (growth, discount) = self.growth_and_discount(0.0, maturity);
        let strikes: Vec<f64> = legs.iter().map(|leg| leg.1.strike()).collect();
        let size: f64 = legs.iter().map(|(weight, option)| weight.abs() * option.strike()).sum();
        let forward = self.market.spots()[0] * growth;
        let prices = cos(target / (discount * size)).european(
            &self.law(0.0, maturity)?,
            forward,
            discount,
            &strikes,
        )?;
        let mut total = Figure { value: 0.0, error: 0.0 };
        for (leg, (weight, option)) in legs.iter().enumerate() {
            total.value += weight
                * if option.side() == Side::Call { prices.calls() } else { prices.puts() }[leg];
            total.error += weight.abs() * prices.errors()[leg];
        }
        Ok(total)
    }

    fn bermudan(&self, option: Vanilla, dates: &[f64], target: f64) -> Result<Figure, Error> {
        let periods =
            || std::iter::once(0.0).chain(dates.iter().copied()).zip(dates.iter().copied());
        let laws = periods().map(|(from, to)| self.law(from, to)).collect::<Result<Vec<_>, _>>()?;
        let (mut steps, mut shared) = (Vec::with_capacity(laws.len()), &laws[0]);
        for (law, (from, to)) in laws.iter().zip(periods()) {
            // Equal steps of a model that is constant in time share their law's evaluations.
            let agree = |u: f64| (law(u.into()) - shared(u.into())).norm() < 1e-12;
            if ![1.0, 10.0, 100.0, 1e3, 1e4].into_iter().all(agree) {
                shared = law;
            }
            let (growth, discount) = self.growth_and_discount(from, to);
            steps.push(Step::new(shared, growth, discount)?);
        }
        let price = cos(target / option.strike()).bermudan(
            option.side(),
            self.market.spots()[0],
            option.strike(),
            &steps,
        )?;
        Ok(Figure { value: price.value, error: price.error })
    }

    /// With n periods, waiting is worth about c/n less than under continuous exercise. Each doubling
    /// gives an estimate free of that term, and their changes measure what is left.
    fn american(
        &self,
        option: Vanilla,
        schedule: &Schedule,
        target: f64,
        least: f64,
    ) -> Result<(Figure, usize), Error> {
        let (first, maturity) = (schedule.dates()[0], schedule.maturity());
        let part = 0.1 * target;
        let with_periods = |periods: usize| {
            let date = |period| first + (maturity - first) * period as f64 / periods as f64;
            self.bermudan(
                option,
                &(0..=periods).map(date).filter(|&date| date > 0.0).collect::<Vec<_>>(),
                part,
            )
        };
        let (mut periods, mut coarse) = (FEWEST_PERIODS, with_periods(FEWEST_PERIODS)?);
        let (mut last_limit, mut last_change) = (f64::INFINITY, f64::INFINITY);
        loop {
            periods *= 2;
            let fine = with_periods(periods)?;
            let limit = 2.0 * fine.value - coarse.value;
            let change = (limit - last_limit).abs();
            let unseen = option.strike() * self.unseen_premium(first, maturity, periods)?;
            let unsettled = (2.0 * change).max(0.5 * last_change).max(unseen);
            let error = unsettled + 2.0 * fine.error + coarse.error;
            let width = (limit + error).max(least) - (limit - error).max(least);
            // More dates need more terms, so once those run out there is nothing to gain.
            let spent = periods >= MOST_PERIODS || (fine.error > 3.0 * part && error.is_finite());
            if width <= 2.0 * target || spent {
                return Ok((Figure { value: limit, error }, periods));
            }
            (coarse, last_limit, last_change) = (fine, limit, change);
        }
    }

    /// Where a period's drift outruns its spread, the price crosses the boundary and leaves it
    /// between two dates, and doubling them shows nothing. As a share of the strike, what is missed
    /// is limited by one period's carry, and by a perpetual option's time value.
    fn unseen_premium(&self, from: f64, to: f64, periods: usize) -> Result<f64, Error> {
        let drift = self.market.carry(0, from, to).abs() / periods as f64;
        let variance = -2.0 * self.law(from, to)?(Complex64::ONE).norm().ln() / periods as f64;
        let outruns = 4.0 * drift * drift > variance.max(0.0);
        Ok(if outruns { 0.5 * drift.min(variance / drift) } else { 0.0 })
    }
}

fn cos(tolerance: f64) -> Cos {
    Cos::new().tolerance(tolerance.clamp(1e-12, 1e-2))
}

impl From<snell_fourier::Error> for Error {
    fn from(error: snell_fourier::Error) -> Self {
        Self::unsupported(format!("the fourier method cannot price this: {error}"))
    }
}
