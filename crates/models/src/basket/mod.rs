//! Several assets, each under a model of its own.

mod step;

use std::fmt;
use std::sync::Arc;

use self::step::{Place, Step};
use crate::{Block, Correlation, Curve, Error, Input, Market, Model, Quotes, Transition};

/// What a model of one asset needs to join a [`Basket`]. The defaults serve one whose first normal
/// is the increment of the asset's own Brownian motion.
pub trait Constituent: Send + Sync {
    /// How many more normals than [`Model::factors`] it takes within a basket.
    fn spare_normals(&self) -> usize {
        0
    }

    /// Turns the increment of the asset's Brownian motion, scaled to unit variance in the first row,
    /// and the independent normals in the others, into the normals of a step of this `length`. The
    /// spare ones come last.
    fn align(&self, _length: f64, _state: &Block, _normals: &mut Block) {}

    /// About the share by which steps of this `length`, up to `maturity`, misstate its correlation
    /// with any other asset.
    fn decorrelation(&self, _maturity: f64, _length: f64) -> f64 {
        0.0
    }
}

/// Assets under unlike models, whose own Brownian motions are correlated. Their variances are tied
/// only through the assets, and their jumps are independent.
///
/// The state has the prices, and then each model's other rows in turn.
#[derive(Clone)]
pub struct Basket {
    market: Market,
    assets: Vec<Arc<dyn Model>>,
    correlation: Arc<Correlation>,
    /// The largest size of a correlation between two assets.
    closest: f64,
    /// One for each asset, and then the ends of their rows.
    places: Arc<[Place]>,
}

impl Basket {
    /// Each of the `assets` brings its spot and its dividend yield in its own market.
    ///
    /// # Errors
    /// If a model is not Black-Scholes, local volatility, Heston, Bates or another [`Constituent`],
    /// the markets' rates differ, one of several has cash dividends, or the correlation has another size.
    pub fn new(assets: Vec<Arc<dyn Model>>, correlation: Correlation) -> Result<Self, Error> {
        let mut markets: Vec<&Market> = Vec::new();
        for (index, asset) in assets.iter().enumerate() {
            let refusal = |why| Error::Unsupported(format!("assets[{index}] {why}"));
            let joins = asset.constituent().is_some() && asset.assets() == 1;
            let market = asset.market().filter(|_| joins).ok_or_else(|| {
                refusal("must be one asset, driven by a Brownian motion, under the market's rates")
            })?;
            if markets.first().is_some_and(|first| first.rates() != market.rates()) {
                return Err(refusal("has other rates than the first asset"));
            }
            markets.push(market);
        }
        let first = markets.first().ok_or(Error::invalid("assets", "[]", "at least one model"))?;
        let spots: Vec<f64> = markets.iter().map(|market| market.spots()[0]).collect();
        let yields: Vec<f64> = markets.iter().map(|market| market.dividend_yields()[0]).collect();
        let dividends: Vec<_> = markets.iter().flat_map(|m| m.dividends()).copied().collect();
        let market = Market::basket(&spots, first.rates().clone())?
            .with_dividend_yields(&yields)?
            .with_dividends(&dividends)?;
        market.check_one_each("correlation", correlation.size())?;
        let pairs = (0..assets.len()).flat_map(|row| (0..row).map(move |column| (row, column)));
        let closest = pairs.map(|(a, b)| correlation.between(a, b).abs()).fold(0.0, f64::max);
        let (places, correlation) = (Place::all(&assets).into(), Arc::new(correlation));
        Ok(Self { market, assets, correlation, closest: closest.min(1.0), places })
    }

    fn ends(&self) -> Place {
        self.places[self.assets.len()]
    }

    /// The longest step at which the correlations' errors move an option by half of `accuracy`.
    ///
    /// The best of n like assets gains about 0.72 ln n deviations × √(1 − correlation), and an
    /// option at the money takes about half of that.
    fn longest_joint_step(&self, maturity: f64, accuracy: f64) -> f64 {
        let count = self.assets.len() as f64;
        let widest = self.assets.iter().map(|asset| deviation(&**asset, maturity));
        let exposure = (0.36 * count.ln()).min(1.5) * widest.fold(0.0, f64::max);
        let (apart, room) = ((1.0 - self.closest).sqrt(), 0.5 * accuracy / exposure);
        let allowed = room * (2.0 * apart + room) / self.closest;
        let is_short = |length| {
            let parts = self.assets.iter().filter_map(|asset| asset.constituent());
            let sum: f64 = parts.map(|part| part.decorrelation(maturity, length)).sum();
            2.0 * sum / count <= allowed
        };
        if !allowed.is_finite() || maturity <= 0.0 || is_short(maturity) {
            return f64::INFINITY;
        }
        let (mut short, mut long) = (1e-12 * maturity, maturity);
        for _ in 0..32 {
            let middle = (short * long).sqrt();
            if is_short(middle) { short = middle } else { long = middle }
        }
        short
    }
}

/// Of the asset's log price at `maturity`, roughly.
fn deviation(asset: &dyn Model, maturity: f64) -> f64 {
    let (today, mut variance) = (asset.initial_state(), [0.0]);
    let mut state = Block::new(today.len(), 1);
    state.iter_mut().zip(today).for_each(|(row, value)| row.fill(value));
    if asset.expected_variance(0.0, maturity, &state, &mut variance) {
        variance[0].sqrt()
    } else {
        1.0
    }
}

impl Model for Basket {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let own = self.assets.iter().map(|asset| asset.transitions(times));
        let (own, basket) = (own.collect::<Result<Vec<_>, _>>()?, Arc::new(self.clone()));
        let step = |(index, pair): (usize, &[f64])| {
            let parts = own.iter().filter_map(|steps| steps.get(index).cloned()).collect();
            Arc::new(Step { basket: basket.clone(), length: pair[1] - pair[0], parts }) as _
        };
        Ok(times.windows(2).enumerate().map(step).collect())
    }

    fn initial_state(&self) -> Vec<f64> {
        let others = self.assets.iter().flat_map(|asset| asset.initial_state().split_off(1));
        self.market.spots().iter().copied().chain(others).collect()
    }

    fn factors(&self) -> usize {
        self.ends().normals
    }

    fn shocks(&self) -> usize {
        self.ends().curved.max(self.factors())
    }

    fn hedged_shocks(&self) -> std::ops::Range<usize> {
        self.assets.len()..self.ends().curved
    }

    fn curved_shocks(&self) -> usize {
        self.ends().curved - self.ends().linear
    }

    fn driver_rows(&self) -> Vec<usize> {
        let rows = |(asset, place): (&Arc<dyn Model>, &Place)| {
            let first = place.state;
            asset.driver_rows().into_iter().map(move |row| first + row - 1)
        };
        self.assets.iter().zip(&*self.places).flat_map(rows).collect()
    }

    fn longest_step(&self, maturity: f64, accuracy: f64) -> f64 {
        let own = self.assets.iter().map(|asset| asset.longest_step(maturity, accuracy));
        own.fold(self.longest_joint_step(maturity, accuracy), f64::min)
    }

    /// A step's correlation is right only while no volatility changes suddenly.
    fn required_times(&self) -> Vec<f64> {
        let correlated = self.assets.iter().filter(|_| self.closest > 0.0);
        let knots = correlated.flat_map(|asset| asset.variance_knots());
        knots.chain(self.assets.iter().flat_map(|asset| asset.required_times())).collect()
    }

    /// Named as in `assets[0].kappa`; or, if a volatility is all that each asset has, `volatility`.
    fn parameters(&self) -> Vec<(String, f64)> {
        let all: Vec<_> = self.assets.iter().map(|asset| asset.parameters()).collect();
        if all.iter().all(|own| matches!(&own[..], [(name, _)] if name == "volatility")) {
            return all.concat();
        }
        let named = |(index, own): (usize, Vec<(String, f64)>)| {
            own.into_iter().map(move |(name, value)| (format!("assets[{index}].{name}"), value))
        };
        all.into_iter().enumerate().flat_map(named).collect()
    }

    fn quotes(&self) -> Option<&dyn Quotes> {
        Some(self)
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let (market, mut assets) = (self.market.bumped(input, by)?, self.assets.clone());
        match input {
            Input::Spot(index) => assets[index] = assets[index].bumped(Input::Spot(0), by)?,
            Input::Correlation(pair) => {
                return Ok(Arc::new(Self::new(
                    assets,
                    self.correlation.with_pair_moved(pair, by)?,
                )?));
            }
            Input::VolatilityPoint { asset, point } => {
                let model = &mut assets[Error::check("asset", asset, 0..=self.assets.len() - 1)?];
                *model = model.bumped(Input::VolatilityPoint { asset: 0, point }, by)?;
            }
            Input::Rate | Input::RatePoint(_) => {
                assets = assets.iter().map(|a| a.bumped(input, by)).collect::<Result<_, _>>()?;
            }
            Input::Parameter(index) => {
                let mut owners = self.assets.iter().enumerate().flat_map(|(asset, model)| {
                    (0..model.parameters().len()).map(move |own| (asset, own))
                });
                let missing = || Error::invalid("parameter", index, "one of the basket's");
                let (asset, own) = owners.nth(index).ok_or_else(missing)?;
                assets[asset] = assets[asset].bumped(Input::Parameter(own), by)?;
            }
        }
        Ok(Arc::new(Self { market, assets, ..self.clone() }))
    }
}

impl Quotes for Basket {
    fn rates(&self) -> &Curve {
        self.market.rates()
    }

    fn correlation(&self, [one, other]: [usize; 2]) -> Option<f64> {
        (one.max(other) < self.assets.len()).then(|| self.correlation.between(one, other))
    }
}

impl fmt::Debug for Basket {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Basket").field("market", &self.market).finish_non_exhaustive()
    }
}
