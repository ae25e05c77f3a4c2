//! The deterministic reference for one asset without jumps or a random volatility.

mod axis;
mod certain;
mod implicit;
mod implied;
mod local;
mod outcome;
mod regions;
mod rollback;
mod setup;
mod sweep;

pub use self::implied::Implied;
use self::outcome::Outcome;
use self::setup::Setup;
use crate::methods::numerical::{self, DEFAULT_WIDTH};
use crate::{Boundary, Error, Problem, Valuation};

/// Finite differences under Black-Scholes or local volatility: the reference for options on one asset.
///
/// It takes zero curves, time-dependent volatility, cash dividends and lock-outs. Calls and puts may
/// have any schedule; their sums, such as straddles, any but a continuous one. The nodes and time
/// steps double until the estimated error meets the tolerance.
///
/// # Example
///
/// ```
/// use snell_american::{Lattice, Problem};
/// use snell_contracts::{AssetOption, Payoff, Schedule};
/// use snell_models::{BlackScholes, Market};
///
/// let model = BlackScholes::new(Market::new(36.0, 0.06)?, 0.2)?;
/// let put = AssetOption::new(Payoff::put(40.0)?, Schedule::american(1.0)?);
/// let valuation = Lattice::new().price(&Problem::new(model, put)?)?;
/// assert!((valuation.price.value - 4.486674).abs() < 2e-5);
/// # Ok::<(), snell_american::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Lattice {
    tolerance: Option<f64>,
}

impl Lattice {
    /// The method with its default tolerance.
    pub fn new() -> Self {
        Self::default()
    }

    /// The interval's full width, in price units. By default, 1e-6 of the strike.
    #[must_use]
    pub fn tolerance(mut self, width: f64) -> Self {
        self.tolerance = Some(width);
        self
    }

    /// The price, in an interval of its estimated numerical error. A missed tolerance is a warning.
    ///
    /// # Errors
    /// If the model or the contract is not of the kind above, or if the variance of the log price,
    /// the interest or the dividend yield to maturity is beyond 100.
    pub fn price(&self, problem: &Problem) -> Result<Valuation, Error> {
        let width = self.width(problem.contract().scale())?;
        with_setup(problem, |setup| {
            let outcome = refine(problem, setup, 0.5 * width);
            numerical::valuation(outcome.price, outcome.error, setup.least(), width)
        })
    }

    /// The price's first and second derivatives in the spot, from the nodes beside it. The tolerance
    /// applies to the price alone.
    ///
    /// # Errors
    /// As [`Lattice::price`].
    pub fn delta_and_gamma(&self, problem: &Problem) -> Result<(f64, f64), Error> {
        let width = self.width(problem.contract().scale())?;
        with_setup(problem, |setup| {
            let Outcome { price, delta, gamma, .. } = refine(problem, setup, 0.5 * width);
            let exercised = setup.least() > 0.0 && price <= setup.least();
            Ok(if exercised { (setup.payoff_slope(setup.spot()), 0.0) } else { (delta, gamma) })
        })
    }

    /// The optimal exercise regions: at each date, or at some hundreds of times if exercise is continuous.
    ///
    /// The search covers five standard deviations around the spot and the strike, and a region that
    /// runs past them is taken to go on. Where waiting and exercising are worth the same, it waits.
    /// Nodes are usually a 300th of a standard deviation apart. Under continuous exercise an end is
    /// good to about half of that, and between dates far better.
    ///
    /// # Errors
    /// As [`Lattice::price`], or if the volatility is local.
    pub fn boundary(&self, problem: &Problem) -> Result<Boundary, Error> {
        if problem.model().local_variance().is_some() {
            return Err(Error::unsupported("the lattice's boundary needs the black-scholes model"));
        }
        with_setup(problem, regions::optimal)
    }

    fn width(&self, strike: f64) -> Result<f64, Error> {
        numerical::width(self.tolerance, DEFAULT_WIDTH * strike)
    }
}

fn refine(problem: &Problem, setup: &Setup, target: f64) -> Outcome {
    match problem.model().local_variance() {
        Some(local) => local::refine(setup, local, target),
        None => rollback::refine(setup, target),
    }
}

fn with_setup<R>(
    problem: &Problem,
    task: impl FnOnce(&Setup) -> Result<R, Error>,
) -> Result<R, Error> {
    let (market, legs) = numerical::vanilla_terms(problem, "lattice")?;
    let (model, schedule) = (problem.model(), problem.contract().schedule());
    let local = model.local_variance();
    if local.is_none() && model.lognormal_variance(schedule.maturity()).is_none() {
        return Err(Error::unsupported(
            "the lattice needs the black-scholes model or local-volatility; use fourier or auto",
        ));
    }
    if schedule.is_continuous() && !matches!(legs[..], [(weight, _)] if weight > 0.0) {
        return Err(Error::unsupported(
            "with American exercise the lattice prices only calls and puts; use dates or auto",
        ));
    }
    let variance = |time| {
        let mut variance = [model.lognormal_variance(time).unwrap_or(f64::NAN)];
        local.inspect(|local| local.write(0.0, time, market.spots(), &mut variance));
        variance[0]
    };
    let mut events = setup::events(market, schedule);
    setup::cut_at(&mut events, model.variance_knots());
    let setup = Setup { market, variance: &variance, legs: &legs, events: &events };
    setup.check()?;
    task(&setup)
}
