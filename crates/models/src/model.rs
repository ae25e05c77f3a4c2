use std::ops::Range;
use std::sync::Arc;

use num_complex::Complex64;

use crate::{Block, Constituent, Error, GaussianRates, LocalVariance, Market, Quotes, Vanilla};

/// A Markov model under the pricing measure, driven by independent standard normals.
///
/// A path's *state* is a column of a [`Block`]: the asset prices first, then whatever else the
/// model needs. Wherever `times` is passed, it starts at 0 and strictly increases.
///
/// A model needs only [`market`](Self::market) and [`transitions`](Self::transitions). The other
/// methods either describe a richer state, or offer a capability that engines use when it is there.
///
/// | Capability | Methods | Gives |
/// |---|---|---|
/// | The shape of the state | `assets`, `initial_state`, `factors`, `shocks`, `discount`, `discount_row`, `driver_rows` | More state than the spots |
/// | The simulated times | `longest_step`, `required_times`, `sample_size` | Inexact steps, or a fixed sample |
/// | Hedging | `hedged_shocks`, `curved_shocks`, `expected_variance` | Less noise, and tighter bounds |
/// | European values | `european`, `european_price` | A control, and a floor on waiting |
/// | Bonds | `bond`, `bond_variance` | Rate contracts under a random rate |
/// | Other ways to draw paths | `diffusion`, `bridge` | Fits that store no paths; better use of Sobol' points |
/// | The law of one asset | `characteristic_function`, `lognormal_variance`, `local_variance`, `variance_knots`, `symmetric` | The deterministic methods, and put–call symmetry |
/// | Joining others | `constituent` | A place in a [`Basket`](crate::Basket) |
/// | Greeks | `parameters`, `bumped`, `quotes` | Sensitivities |
///
/// Any further capability is one accessor that returns an optional trait object, as `diffusion` does.
///
/// # Wrapping a model
/// A wrapper that leaves a method to its default silently drops what the inner model knows. Put
/// `#[deny(clippy::missing_trait_methods)]` on its `impl`, so that Clippy names each one left out.
pub trait Model: Send + Sync {
    // Required.

    /// Today's market. The defaults of `assets`, `initial_state` and `discount` come from it, and
    /// the engines apply its cash dividends. A pure interest-rate model has none.
    fn market(&self) -> Option<&Market>;

    /// One transition for each pair of neighbouring `times`.
    ///
    /// # Errors
    /// If the model cannot be simulated on these times.
    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error>;

    // The shape of the state.

    /// How many leading rows of the state are asset prices.
    fn assets(&self) -> usize {
        self.market().map_or(0, |market| market.spots().len())
    }

    /// Today's state.
    fn initial_state(&self) -> Vec<f64> {
        self.market().map_or_else(Vec::new, |market| market.spots().to_vec())
    }

    /// Normals used by one path in one step.
    fn factors(&self) -> usize {
        self.assets()
    }

    /// Rows of the block of shocks; at least [`factors`](Self::factors).
    fn shocks(&self) -> usize {
        self.factors()
    }

    /// The deterministic part of the discount factor from today to `time`.
    fn discount(&self, time: f64) -> f64 {
        self.market().map_or(1.0, |market| market.discount(time))
    }

    /// The state's row, if any, that multiplies [`discount`](Self::discount) on each path.
    /// It starts at 1 and stays positive.
    fn discount_row(&self) -> Option<usize> {
        None
    }

    /// The state's rows, besides the assets, on which values depend; most important first.
    fn driver_rows(&self) -> Vec<usize> {
        Vec::new()
    }

    // The simulated times.

    /// The longest step, in years, that keeps the scheme's bias in an option of this maturity
    /// well under `accuracy` × the strike. Infinite if steps are exact.
    fn longest_step(&self, _maturity: f64, _accuracy: f64) -> f64 {
        f64::INFINITY
    }

    /// Times at which every simulation must stop.
    fn required_times(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The number of paths, if the model is a fixed sample and cannot draw fresh ones. The
    /// engines then write each path's index in the last row of today's state.
    fn sample_size(&self) -> Option<usize> {
        None
    }

    // Hedging.

    /// The rows of the shocks that each become an instrument of the fitted hedge, besides the
    /// contract's moves. By default, all beyond the assets' own.
    fn hedged_shocks(&self) -> Range<usize> {
        self.assets()..self.shocks()
    }

    /// How many of the last [`hedged_shocks`](Self::hedged_shocks) follow curvature, not slope.
    fn curved_shocks(&self) -> usize {
        0
    }

    /// Writes each path's expected variance of the one asset's log return from `from` to `to`;
    /// false if the model cannot say. It only shapes regression features, so it need not be exact.
    fn expected_variance(&self, from: f64, to: f64, _state: &Block, variances: &mut [f64]) -> bool {
        let ends = self.lognormal_variance(from).zip(self.lognormal_variance(to));
        ends.map(|(early, late)| variances.fill(late - early)).is_some()
    }

    // European values.

    /// The exact value of `option`, expiring at the last of `times`, at each of the others.
    ///
    /// Engines use it as a control with a known mean and as a floor on the value of waiting, so
    /// once discounted it must be a martingale of the *simulated* steps.
    fn european(&self, _option: Vanilla, _times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        None
    }

    /// Today's value of a European option on the first asset, without simulation.
    fn european_price(&self, option: Vanilla, maturity: f64) -> Option<f64> {
        let today = self.initial_state();
        if maturity <= 0.0 {
            return Some(option.payoff(*today.first()?));
        }
        let mut state = Block::new(today.len(), 1);
        state.iter_mut().zip(today).for_each(|(row, value)| row.fill(value));
        let mut price = [0.0];
        self.european(option, &[0.0, maturity])?.first()?.value(&state, &mut price);
        Some(price[0])
    }

    // Bonds.

    /// Writes each path's price, at `time`, of 1 paid at `maturity`. Returns false if the model
    /// has no bond prices. The default serves deterministic rates.
    fn bond(&self, time: f64, maturity: f64, _state: &Block, prices: &mut [f64]) -> bool {
        prices.fill(self.discount(maturity) / self.discount(time));
        self.discount_row().is_none()
    }

    /// The variance of the log return, over one step, of the discounted bond that pays at
    /// `maturity`, if that return is normal and the same from every state. It lets the hedge of a
    /// rate product follow curvature.
    fn bond_variance(&self, _from: f64, _to: f64, _maturity: f64) -> Option<f64> {
        None
    }

    /// The closed forms of a Gaussian short rate, if the model has one.
    #[doc(hidden)] // Its shape follows the needs of the other crates.
    fn gaussian_rates(&self) -> Option<&dyn GaussianRates> {
        None
    }

    // Other ways to draw paths.

    /// The state as a function of a Brownian motion, if it is one. Paths can then be drawn
    /// backwards, and need not be stored.
    fn diffusion(&self, _times: &[f64]) -> Option<Arc<dyn Diffusion>> {
        None
    }

    /// The model's own way to spend Sobol' dimensions. Without one, the engines put each factor's
    /// normals through a Brownian bridge.
    fn bridge(&self, _times: &[f64]) -> Option<Arc<dyn Bridge>> {
        None
    }

    // The law of one asset.

    /// E\[exp(i·`frequency`·X)\], where X is the one asset's log return from `from` to `to`, less
    /// the log of its forward growth. A model whose returns depend on its state answers only for
    /// `from` = 0. With a stochastic rate, the expectation is under the forward measure of `to`.
    fn characteristic_function(
        &self,
        _from: f64,
        _to: f64,
        _frequency: Complex64,
    ) -> Option<Complex64> {
        None
    }

    /// The variance of the log price at `time`, if the model is one lognormal asset.
    fn lognormal_variance(&self, _time: f64) -> Option<f64> {
        None
    }

    /// The one asset's variance, if it depends only on the time and the price.
    fn local_variance(&self) -> Option<&dyn LocalVariance> {
        None
    }

    /// The times at which the volatility, as a function of time, steps or turns.
    fn variance_knots(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The model of put–call symmetry (McDonald and Schroder 1998): the law of spot × `strike` / S
    /// with the asset S as numeraire. A call struck at `strike` under this model is worth a put
    /// struck at the spot under that one, on any exercise dates, and the other way round.
    ///
    /// # Errors
    /// If the model has no such form, or [`Market::symmetric`] refuses.
    fn symmetric(&self, _strike: f64) -> Result<Arc<dyn Model>, Error> {
        let models = "Black-Scholes, Merton, variance gamma or NIG";
        Err(Error::Unsupported(format!("put-call symmetry needs {models}")))
    }

    // Joining others.

    /// How the one asset follows a Brownian motion that it shares with others, if it can.
    fn constituent(&self) -> Option<&dyn Constituent> {
        None
    }

    // Greeks.

    /// The names and values of the parameters that [`Input::Parameter`] counts.
    fn parameters(&self) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// The curves and correlations whose entries [`bumped`](Self::bumped) can move one by one.
    /// Without them only the market's rates are tried.
    fn quotes(&self) -> Option<&dyn Quotes> {
        None
    }

    /// This model with `by` added to one input, and the same use of its normals.
    ///
    /// # Errors
    /// If the new value is not allowed, or the model cannot be bumped.
    fn bumped(&self, _input: Input, _by: f64) -> Result<Arc<dyn Model>, Error> {
        Err(Error::Unsupported("this model gives no greeks".into()))
    }
}

/// An input to which a price is sensitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// One asset's spot.
    Spot(usize),
    /// All interest rates together.
    Rate,
    /// One of [`Model::parameters`].
    Parameter(usize),
    /// One point of the curve of zero rates.
    RatePoint(usize),
    /// One point of one of [`Quotes::volatilities`].
    VolatilityPoint {
        /// Whose curve it is.
        asset: usize,
        /// Its index in that curve.
        point: usize,
    },
    /// The [correlation](Quotes::correlation) of two assets.
    Correlation([usize; 2]),
}

/// One step of a model. A closure `|shocks: &Block, state: &mut Block|` is one, whose shocks are
/// the normals themselves.
pub trait Transition: Send + Sync {
    /// Turns the normals in the first [`Model::factors`] rows into the step's shocks, in place.
    fn shape(&self, _shocks: &mut Block) {}

    /// Moves `state` to the end of the step. Any rows beyond the model's own must be left alone.
    ///
    /// It may rewrite `shocks`. On return **every row of `shocks` must have mean zero** given the
    /// starting state, because the engines build martingales from them. The leading rows, one for
    /// each asset, should track that asset's log return.
    fn advance(&self, shocks: &mut Block, state: &mut Block);

    /// The covariance of the assets' rows of the shocks as `advance` leaves them, row by row, if
    /// it is exact and the same from every state. It lets the hedge follow curvature.
    fn covariance(&self) -> Option<&[f64]> {
        None
    }

    /// Writes the exact mean, undiscounted and from each `state`, of what these amounts of `options`
    /// pay at the step's end. Returns false if the step cannot. One asset can then be hedged across
    /// jumps of any size.
    fn expected_payoff(
        &self,
        _options: &[(f64, Vanilla)],
        _state: &Block,
        _values: &mut [f64],
    ) -> bool {
        false
    }

    /// Replaces each log return of the one asset by its log density. Returns false if the step has
    /// no density that depends on the return alone.
    fn log_density(&self, _log_returns: &mut [f64]) -> bool {
        false
    }
}

impl<F: Fn(&Block, &mut Block) + Send + Sync> Transition for F {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        self(shocks, state);
    }
}

/// A European option's value at one date.
pub trait European: Send + Sync {
    /// Writes the value on each path, in that date's money.
    fn value(&self, state: &Block, values: &mut [f64]);
}

/// A model whose state at each time is a function of independent Brownian motions, one for each
/// factor. Their increments, scaled to unit variance, are the normals of its transitions,
/// whose `advance` leaves the shocks as they are.
pub trait Diffusion: Send + Sync {
    /// The motions' variance at each of the times; it starts at 0 and never falls.
    fn clock(&self) -> &[f64];

    /// Writes the state at the time with index `date`, given the motions' levels there.
    fn place(&self, date: usize, levels: &Block, state: &mut Block);

    /// A faster [`place`](Self::place) for antithetic pairs: the first half of `state` from as many
    /// `levels`, and the second from their opposites. Returns false, at every date, if there is none.
    fn place_pairs(&self, _date: usize, _levels: &Block, _state: &mut Block) -> bool {
        false
    }
}

/// Builds whole paths from normals in order of importance.
pub trait Bridge: Send + Sync {
    /// Normals used by one path; not always steps × [`Model::factors`].
    fn dimensions(&self) -> usize;

    /// Reads a row of `normals` for each dimension, and writes steps × [`Model::factors`] rows of
    /// `shocks`, step by step: for each step the leading rows that [`Transition::shape`] would give.
    /// [`Transition::advance`] must fill any further rows itself. Each row is `paths` long.
    fn fill(&self, normals: &[f64], shocks: &mut [f64], paths: usize);
}
