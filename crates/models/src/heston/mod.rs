//! Heston's stochastic variance, with an optional Cox–Ingersoll–Ross short rate, and with jumps.

mod bates;
mod constituent;
mod jumps;
mod parameters;
mod root_step;
mod short_rate;
mod square_root;
mod step;
mod step_length;

use std::sync::Arc;

use num_complex::Complex64;
use snell_fourier::{Characteristic, Lewis};

pub use bates::Bates;
pub use jumps::LognormalJumps;
pub use parameters::HestonParameters;
pub use short_rate::ShortRate;

use crate::vanilla::Black;
use crate::{
    Block, Constituent, Error, European, Input, MAX_YEARS, Market, Model, Side, Transition, Vanilla,
};

const SPOT: usize = 0;
const VARIANCE: usize = 1;
const RATE: usize = 2;
const DISCOUNT: usize = 3;

/// How [`Heston`] steps its variance and its short rate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HestonScheme {
    /// Andersen's (2008) quadratic-exponential scheme, with his martingale correction. Each step
    /// has the exact mean and variance.
    #[default]
    QuadraticExponential,
    /// Euler steps with full truncation, as in Hilpisch (2011), but with the variance at the
    /// *start* of a step driving the asset, which keeps it a martingale. It needs far more steps.
    FullTruncation,
}

/// One asset whose variance, and optionally whose short rate, follow square-root processes.
///
/// The state's rows are the price and the variance; with a short rate, also that rate and the
/// path's discount factor over today's bond price.
///
/// Steps are not exact, so simulated prices and their bounds are those of the scheme.
/// [`Model::longest_step`] keeps the difference small.
#[derive(Clone, Debug, PartialEq)]
pub struct Heston {
    market: Market,
    parameters: HestonParameters,
    short_rate: Option<ShortRate>,
    scheme: HestonScheme,
    longest_step: Option<f64>,
}

impl Heston {
    /// The model with the market's deterministic rates.
    ///
    /// # Errors
    /// If the market has several assets.
    pub fn new(market: Market, parameters: HestonParameters) -> Result<Self, Error> {
        if let assets @ 2.. = market.spots().len() {
            let given = format!("a list of {assets}");
            return Err(Error::invalid("spot", given, "one price under Heston's model"));
        }
        let scheme = HestonScheme::default();
        Ok(Self { market, parameters, short_rate: None, scheme, longest_step: None })
    }

    /// Makes the short rate stochastic. It starts at the market's rate, which is then also the
    /// only rate that [`Input::Rate`] moves.
    ///
    /// # Errors
    /// If the market's rate is negative, or a curve that is not flat.
    pub fn with_short_rate(self, short_rate: ShortRate) -> Result<Self, Error> {
        if !self.market.rates().is_flat() {
            let allowed = "one number, today's short rate, when there is a short_rate";
            return Err(Error::invalid("rate", "a curve", allowed));
        }
        if self.initial_rate() < 0.0 {
            let allowed = "at least 0 when there is a short_rate";
            return Err(Error::invalid("rate", self.initial_rate(), allowed));
        }
        Ok(Self { short_rate: Some(short_rate), ..self })
    }

    /// Chooses the scheme.
    #[must_use]
    pub fn with_scheme(self, scheme: HestonScheme) -> Self {
        Self { scheme, ..self }
    }

    /// Sets the longest step, in years, in place of the one chosen for accuracy.
    ///
    /// # Errors
    /// If it is not from 1e-6 to [`MAX_YEARS`].
    pub fn with_longest_step(self, years: f64) -> Result<Self, Error> {
        Ok(Self {
            longest_step: Some(Error::check("longest_step", years, 1e-6..=MAX_YEARS)?),
            ..self
        })
    }

    fn initial_rate(&self) -> f64 {
        self.market.rates().points()[0].1
    }

    fn has_random_rate(&self) -> bool {
        let moves = |rate: ShortRate| rate.0.mean_integral(self.initial_rate(), 1.0) > 0.0;
        self.short_rate.is_some_and(|rate| rate.0.sigma > 0.0 && moves(rate))
    }

    fn log_bond(&self, time: f64) -> f64 {
        match self.short_rate {
            Some(rate) => rate.log_transform(Complex64::ONE, self.initial_rate(), time).re,
            None => -self.market.interest(0.0, time),
        }
    }

    /// The expected variance of the log price until `time`.
    fn total_variance(&self, time: f64) -> f64 {
        self.parameters.process().mean_integral(self.parameters.v0(), time)
    }

    /// Whether the simulated asset is exactly Black and Scholes's.
    fn is_lognormal(&self) -> bool {
        self.parameters.sigma() == 0.0
            && self.short_rate.is_none()
            && self.scheme == HestonScheme::QuadraticExponential
    }

    /// The characteristic function of ln(price / forward), under the measure whose numeraire is the
    /// bond. Interest moves the asset too, so a stochastic rate is more than a discount factor.
    fn forward_law(&self, u: Complex64, maturity: f64) -> Complex64 {
        let law = self.parameters.characteristic_function(u, maturity);
        let Some(rate) = self.short_rate else { return law };
        let weight = 1.0 - Complex64::I * u;
        let interest = rate.log_transform(weight, self.initial_rate(), maturity);
        law * (interest - weight * self.log_bond(maturity)).exp()
    }

    fn forward(&self, maturity: f64) -> f64 {
        let prepaid = self.market.spots()[0] * (-self.market.dividend_yields()[0] * maturity).exp();
        prepaid / self.discount(maturity)
    }

    /// The price of `option` if the log price over its forward has this `law`.
    fn lewis(&self, law: &Characteristic<'_>, option: Vanilla, maturity: f64) -> Option<f64> {
        let (forward, discount) = (self.forward(maturity), self.discount(maturity));
        let prices = Lewis::new().european(law, forward, discount, &[option.strike()]).ok()?;
        let side = if option.side() == Side::Call { prices.calls() } else { prices.puts() };
        prices.converged().then(|| side[0])
    }

    fn moved(&self, input: Input, by: f64) -> Result<Self, Error> {
        let mut values: Vec<f64> = self.parameters().into_iter().map(|pair| pair.1).collect();
        if let Input::Parameter(index) = input {
            Error::check("parameter", index, 0..=values.len() - 1)?;
            values[index] += by;
        }
        let parameters =
            HestonParameters::new(values[0], values[1], values[2], values[3], values[4])?;
        let model = Self { market: self.market.bumped(input, by)?, parameters, ..*self };
        Ok(match values[5..] {
            [kappa, theta, sigma] => model.with_short_rate(ShortRate::new(kappa, theta, sigma)?)?,
            _ => model,
        })
    }
}

impl Model for Heston {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let step = |pair: &[f64]| Ok(Arc::new(step::Step::new(self, pair[0], pair[1])?) as _);
        times.windows(2).map(step).collect()
    }

    fn initial_state(&self) -> Vec<f64> {
        let mut state = vec![self.market.spots()[0], self.parameters.v0()];
        state.extend(self.short_rate.iter().flat_map(|_| [self.initial_rate(), 1.0]));
        state
    }

    fn factors(&self) -> usize {
        2 + usize::from(self.short_rate.is_some())
    }

    fn shocks(&self) -> usize {
        self.factors() + 2
    }

    fn discount(&self, time: f64) -> f64 {
        self.log_bond(time).exp()
    }

    fn discount_row(&self) -> Option<usize> {
        self.short_rate.map(|_| DISCOUNT)
    }

    fn curved_shocks(&self) -> usize {
        2
    }

    fn expected_variance(&self, from: f64, to: f64, state: &Block, variances: &mut [f64]) -> bool {
        let process = self.parameters.process();
        let (constant, slope) =
            (process.mean_integral(0.0, to - from), process.decayed_time(to - from));
        for (expected, variance) in variances.iter_mut().zip(state.row(VARIANCE)) {
            *expected = constant + slope * variance.max(0.0);
        }
        true
    }

    fn driver_rows(&self) -> Vec<usize> {
        (VARIANCE..self.factors()).collect()
    }

    fn longest_step(&self, maturity: f64, accuracy: f64) -> f64 {
        self.longest_step.unwrap_or_else(|| step_length::longest(self, maturity, accuracy))
    }

    /// Offered only where it is a martingale of the simulated steps: when σ is 0, rates are
    /// deterministic and the scheme is the default.
    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        let (&expiry, earlier) = times.split_last().filter(|_| self.is_lognormal())?;
        let at = |&time: &f64| -> Arc<dyn European> {
            Arc::new(Black {
                option,
                growth: self.market.carry(0, time, expiry).exp(),
                discount: (-self.market.interest(time, expiry)).exp(),
                variance: self.total_variance(expiry) - self.total_variance(time),
                today: time == 0.0,
            })
        };
        Some(earlier.iter().map(at).collect())
    }

    /// Lewis's formula, for the continuous model. `None` if its integral does not converge.
    fn european_price(&self, option: Vanilla, maturity: f64) -> Option<f64> {
        if self.total_variance(maturity) <= 0.0 && (maturity <= 0.0 || !self.has_random_rate()) {
            return Some(self.discount(maturity) * option.payoff(self.forward(maturity)));
        }
        self.lewis(&|u| self.forward_law(u, maturity), option, maturity)
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        let Some(rate) = self.short_rate else {
            prices.fill((-self.market.interest(time, maturity)).exp());
            return true;
        };
        let (constant, slope) = rate.exponents(Complex64::ONE, maturity - time);
        for (price, rate) in prices.iter_mut().zip(state.row(RATE)) {
            *price = constant.re + slope.re * rate.max(0.0);
        }
        snell_simd::exp(prices);
        true
    }

    fn characteristic_function(
        &self,
        from: f64,
        to: f64,
        frequency: Complex64,
    ) -> Option<Complex64> {
        if self.is_lognormal() {
            let variance = self.total_variance(to) - self.total_variance(from);
            return Some((-0.5 * variance * frequency * (frequency + Complex64::I)).exp());
        }
        (from == 0.0).then(|| self.forward_law(frequency, to))
    }

    fn lognormal_variance(&self, time: f64) -> Option<f64> {
        self.is_lognormal().then(|| self.total_variance(time))
    }

    fn constituent(&self) -> Option<&dyn Constituent> {
        self.short_rate.is_none().then_some(self)
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        const NAMES: [&str; 8] = [
            "v0",
            "kappa",
            "theta",
            "sigma",
            "rho",
            "short_rate.kappa",
            "short_rate.theta",
            "short_rate.sigma",
        ];
        let own = &self.parameters;
        let values = [own.v0(), own.kappa(), own.theta(), own.sigma(), own.rho()].into_iter();
        let rate =
            self.short_rate.iter().flat_map(|rate| [rate.0.kappa, rate.0.theta, rate.0.sigma]);
        NAMES.map(String::from).into_iter().zip(values.chain(rate)).collect()
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        Ok(Arc::new(self.moved(input, by)?))
    }
}
