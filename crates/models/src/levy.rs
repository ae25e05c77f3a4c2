use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use snell_levy::{LevyProcess, LogDensityTable, Merton, Nig, PutTable, Quantiles, VarianceGamma};
use snell_simd::{vectorised, vectorised_with};

use crate::{Block, Bridge, Error, European, Input, Market, Model, Side, Transition, Vanilla};

/// The largest variance of the log price a year: a volatility of 10,000%.
const MAX_VARIANCE: f64 = 1e4;
/// The most dates at which the European value is tabulated; each takes about 20 kB.
const MAX_TABLES: usize = 4096;

/// One asset whose log price is a Lévy process: variance gamma, NIG or Merton's jump diffusion.
///
/// The spot is its forward times `exp(ω t + X(t))`, where the drift ω makes that a martingale.
///
/// # Precision
/// A step of any length is drawn from one normal, through a table of the return's quantiles that is
/// good to about 1e-9. The European value is tabulated to 1e-8 of the strike, for up to 4,096 dates.
///
/// # Example
/// ```
/// use snell_models::{ExponentialLevy, Market, Model, Vanilla};
///
/// let model = ExponentialLevy::variance_gamma(Market::new(100.0, 0.05)?, -0.14, 0.12, 0.2)?;
/// let call = model.european_price(Vanilla::call(98.0)?, 9.0 / 365.0).expect("a table");
/// assert!((call - 2.355229).abs() < 1e-6);
/// # Ok::<(), snell_models::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ExponentialLevy {
    market: Market,
    family: Family,
    /// ω, a year.
    correction: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Family {
    VarianceGamma(VarianceGamma),
    Nig(Nig),
    Merton(Merton),
}

impl Family {
    fn process(&self) -> &dyn LevyProcess {
        match self {
            Self::VarianceGamma(process) => process,
            Self::Nig(process) => process,
            Self::Merton(process) => process,
        }
    }
}

impl ExponentialLevy {
    /// Brownian motion with drift `theta` and volatility `sigma`, on a gamma clock whose variance
    /// is `nu` a year.
    ///
    /// # Errors
    /// Unless there is one asset, `theta` is within ±100, `sigma` is from 1e-8 to 100, `nu` from
    /// 1e-10 to 1,000, and `(theta + sigma²/2) nu < 1`.
    pub fn variance_gamma(market: Market, theta: f64, sigma: f64, nu: f64) -> Result<Self, Error> {
        Error::check("theta", theta, -100.0..=100.0)?;
        Error::check("sigma", sigma, 1e-8..=100.0)?;
        Error::check("nu", nu, 1e-10..=1e3)?;
        let process = VarianceGamma::new(theta, sigma, nu).map_err(refusal)?;
        Self::new(market, Family::VarianceGamma(process))
    }

    /// The normal inverse Gaussian model, with tail steepness `alpha`, asymmetry `beta` and scale
    /// `delta` a year.
    ///
    /// # Errors
    /// Unless there is one asset, `alpha` is from 0.5 to 1e6, `delta` from 1e-6 to 1e5, and
    /// `-alpha < beta < alpha - 1`.
    pub fn nig(market: Market, alpha: f64, beta: f64, delta: f64) -> Result<Self, Error> {
        if alpha > 0.0 && alpha.is_finite() && !(-alpha < beta && beta < alpha - 1.0) {
            let allowed = format!("such that -alpha < beta < alpha - 1, and alpha is {alpha}");
            return Err(Error::invalid("beta", beta, allowed));
        }
        Error::check("alpha", alpha, 0.5..=1e6)?;
        Error::check("delta", delta, 1e-6..=1e5)?;
        let process = Nig::new(alpha, beta, delta).map_err(refusal)?;
        Self::new(market, Family::Nig(process))
    }

    /// A diffusion with `jump_intensity` jumps a year, each of which adds to the log price a normal
    /// with `jump_mean` and `jump_sd`.
    ///
    /// # Errors
    /// Unless there is one asset, `volatility` is from 0 to 100, `jump_intensity` from 0 to 5,000,
    /// `jump_mean` within ±10, and `jump_sd` from 0 to 5.
    pub fn merton(
        market: Market,
        volatility: f64,
        jump_intensity: f64,
        jump_mean: f64,
        jump_sd: f64,
    ) -> Result<Self, Error> {
        let process = Merton::new(
            Error::check("volatility", volatility, 0.0..=100.0)?,
            Error::check("jump_intensity", jump_intensity, 0.0..=5e3)?,
            Error::check("jump_mean", jump_mean, -10.0..=10.0)?,
            Error::check("jump_sd", jump_sd, 0.0..=5.0)?,
        );
        Self::new(market, Family::Merton(process.map_err(refusal)?))
    }

    fn new(market: Market, family: Family) -> Result<Self, Error> {
        check_one_asset(&market)?;
        let correction = family.process().mean_correction().map_err(refusal)?;
        let variance = family.process().cumulants()[1];
        if variance > MAX_VARIANCE {
            return Err(Error::Unsupported(format!(
                "the parameters give the log price a variance of {variance:.3e} a year; \
                 the most allowed is {MAX_VARIANCE}"
            )));
        }
        Ok(Self { market, family, correction })
    }
}

pub(crate) fn check_one_asset(market: &Market) -> Result<(), Error> {
    match market.spots().len() {
        1 => Ok(()),
        assets => {
            Err(Error::invalid("spot", format!("a list of {assets}"), "one price in a jump model"))
        }
    }
}

fn refusal(error: snell_levy::Error) -> Error {
    match error {
        snell_levy::Error::Invalid { key, value, allowed, .. } => {
            Error::invalid(key, value, allowed)
        }
        snell_levy::Error::NoMartingale { key, value, condition, .. } => {
            Error::invalid(key, value, format!("such that {condition}"))
        }
        other => Error::Unsupported(other.to_string()),
    }
}

impl Model for ExponentialLevy {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let mut laws: HashMap<u64, Arc<Law>> = HashMap::new();
        let mut steps: Vec<Arc<dyn Transition>> = Vec::new();
        for pair in times.windows(2) {
            let length = pair[1] - pair[0];
            // Lengths equal to ten digits share a table, as those of an even grid must.
            let key = length.to_bits().wrapping_add(1 << 17) >> 18;
            let law = match laws.get(&key) {
                Some(law) => Arc::clone(law),
                None => Arc::new(Law::new(self.family, length).map_err(refusal)?),
            };
            laws.insert(key, Arc::clone(&law));
            let carry = self.market.carry(0, pair[0], pair[1]);
            let drift = carry + self.correction * length;
            steps.push(Arc::new(Step { law, drift, growth: carry.exp() }));
        }
        Ok(steps)
    }

    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        let (&expiry, earlier) = times.split_last().filter(|_| times.len() <= MAX_TABLES + 1)?;
        let at = |&time: &f64| -> Option<Arc<dyn European>> {
            Some(Arc::new(Tabulated {
                puts: PutTable::new(self.family.process(), expiry - time).ok()?,
                option,
                growth: self.market.carry(0, time, expiry).exp(),
                discount: (-self.market.interest(time, expiry)).exp(),
            }))
        };
        earlier.iter().map(at).collect()
    }

    fn bridge(&self, times: &[f64]) -> Option<Arc<dyn Bridge>> {
        let process = self.family.process();
        let bridge = snell_levy::Bridge::new(process, times.get(1..)?).ok()?;
        let mean = process.cumulants()[0];
        let means = times.windows(2).map(|pair| mean * (pair[1] - pair[0])).collect();
        Some(Arc::new(Centred { bridge, means }))
    }

    fn characteristic_function(
        &self,
        from: f64,
        to: f64,
        frequency: Complex64,
    ) -> Option<Complex64> {
        let drift = Complex64::I * frequency * self.correction;
        Some(((self.family.process().exponent(frequency) + drift) * (to - from)).exp())
    }

    fn symmetric(&self, strike: f64) -> Result<Arc<dyn Model>, Error> {
        let dual = match self.family {
            Family::VarianceGamma(process) => process.dual().map(Family::VarianceGamma),
            Family::Nig(process) => process.dual().map(Family::Nig),
            Family::Merton(process) => process.dual().map(Family::Merton),
        };
        Ok(Arc::new(Self::new(self.market.symmetric(strike)?, dual.map_err(refusal)?)?))
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        let named = match self.family {
            Family::VarianceGamma(process) => {
                vec![("theta", process.theta()), ("sigma", process.sigma()), ("nu", process.nu())]
            }
            Family::Nig(process) => {
                vec![
                    ("alpha", process.alpha()),
                    ("beta", process.beta()),
                    ("delta", process.delta()),
                ]
            }
            Family::Merton(process) => vec![
                ("volatility", process.volatility()),
                ("jump_intensity", process.jump_intensity()),
                ("jump_mean", process.jump_mean()),
                ("jump_sd", process.jump_sd()),
            ],
        };
        named.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let market = self.market.bumped(input, by)?;
        let values = bumped_parameters(self, input, by)?;
        let (first, second, third) = (values[0], values[1], values[2]);
        Ok(Arc::new(match self.family {
            Family::VarianceGamma(_) => Self::variance_gamma(market, first, second, third),
            Family::Nig(_) => Self::nig(market, first, second, third),
            Family::Merton(_) => Self::merton(market, first, second, third, values[3]),
        }?))
    }
}

/// The values of [`Model::parameters`], with `by` added to the one that `input` names, if any.
pub(crate) fn bumped_parameters(
    model: &dyn Model,
    input: Input,
    by: f64,
) -> Result<Vec<f64>, Error> {
    let mut values: Vec<f64> = model.parameters().into_iter().map(|named| named.1).collect();
    if let Input::Parameter(index) = input {
        Error::check("parameter", index, 0..=values.len() - 1)?;
        values[index] += by;
    }
    Ok(values)
}

/// The law of the process's increment over one length of time.
struct Law {
    family: Family,
    length: f64,
    mean: f64,
    variance: [f64; 1],
    quantiles: Quantiles,
    /// Needed only by the mesh.
    log_density: OnceLock<Option<LogDensityTable>>,
    /// Needed only by a hedge.
    puts: OnceLock<Option<PutTable>>,
}

impl Law {
    fn new(family: Family, length: f64) -> Result<Self, snell_levy::Error> {
        let [mean, variance, ..] = family.process().cumulants().map(|cumulant| cumulant * length);
        let quantiles = Quantiles::increment(family.process(), length)?;
        Ok(Self {
            family,
            length,
            mean,
            variance: [variance],
            quantiles,
            log_density: OnceLock::new(),
            puts: OnceLock::new(),
        })
    }
}

/// Its shock is the log return less its mean.
struct Step {
    law: Arc<Law>,
    /// The log return less the process's increment.
    drift: f64,
    /// Forward over spot.
    growth: f64,
}

impl Transition for Step {
    fn shape(&self, shocks: &mut Block) {
        self.law.quantiles.at_normals(shocks.row_mut(0));
        subtract(shocks.row_mut(0), self.law.mean);
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let mean = self.drift + self.law.mean;
        vectorised_with(
            #[inline(always)]
            move |math| {
                for (spot, shock) in state.row_mut(0).iter_mut().zip(shocks.row(0)) {
                    *spot *= math.exp(mean + shock);
                }
            },
        );
    }

    fn covariance(&self) -> Option<&[f64]> {
        Some(&self.law.variance)
    }

    fn expected_payoff(
        &self,
        options: &[(f64, Vanilla)],
        state: &Block,
        values: &mut [f64],
    ) -> bool {
        let law = &*self.law;
        let puts = law.puts.get_or_init(|| PutTable::new(law.family.process(), law.length).ok());
        let Some(puts) = puts else { return false };
        // A call is a put and a forward.
        let (mut cash, mut shares) = (0.0, 0.0);
        for &(amount, option) in options.iter().filter(|leg| leg.1.side() == Side::Call) {
            cash -= amount * option.strike();
            shares += amount * self.growth;
        }
        for (value, spot) in values.iter_mut().zip(state.row(0)) {
            *value = cash + shares * spot;
        }
        let leg = |&(amount, option): &(f64, Vanilla)| {
            (amount * option.strike(), self.growth / option.strike())
        };
        puts.add_portfolio(state.row(0), &options.iter().map(leg).collect::<Vec<_>>(), values);
        true
    }

    fn log_density(&self, log_returns: &mut [f64]) -> bool {
        let law = &*self.law;
        let build = || LogDensityTable::new(law.family.process(), law.length).ok();
        let Some(table) = law.log_density.get_or_init(build) else { return false };
        subtract(log_returns, self.drift);
        table.evaluate(log_returns);
        law.variance[0] > 0.0
    }
}

fn subtract(values: &mut [f64], amount: f64) {
    vectorised(
        #[inline(always)]
        move || {
            for value in values {
                *value -= amount;
            }
        },
    );
}

/// The process's bridge, less each step's mean.
struct Centred {
    bridge: snell_levy::Bridge,
    means: Vec<f64>,
}

impl Bridge for Centred {
    fn dimensions(&self) -> usize {
        self.bridge.dimensions()
    }

    fn fill(&self, normals: &[f64], shocks: &mut [f64], paths: usize) {
        if self.bridge.increments(normals, shocks, paths).is_err() {
            shocks.fill(f64::NAN);
        }
        for (row, &mean) in shocks.chunks_mut(paths.max(1)).zip(&self.means) {
            subtract(row, mean);
        }
    }
}

struct Tabulated {
    puts: PutTable,
    option: Vanilla,
    /// Forward over spot.
    growth: f64,
    discount: f64,
}

impl European for Tabulated {
    fn value(&self, state: &Block, values: &mut [f64]) {
        let (spots, moneyness) = (state.row(0), self.growth / self.option.strike());
        self.puts.evaluate(spots, moneyness, values);
        let strike = self.option.strike() * self.discount;
        let parity = f64::from(self.option.side() == Side::Call);
        vectorised(
            #[inline(always)]
            move || {
                for (value, spot) in values.iter_mut().zip(spots) {
                    *value = strike * (*value - parity * (1.0 - spot * moneyness));
                }
            },
        );
    }
}
