use std::sync::Arc;

use num_complex::Complex64;
use snell_simd::vectorised_with;

use crate::vanilla::{Black, lognormal_payoff};
use crate::{
    Block, Constituent, Correlation, Curve, Diffusion, Error, European, Input, Market, Model,
    Quotes, Transition, Vanilla,
};

/// The largest volatility accepted: 10,000% a year.
const MAX_VOLATILITY: f64 = 100.0;

/// Lognormal assets with deterministic volatility. Steps of any length are exact.
#[derive(Clone, Debug, PartialEq)]
pub struct BlackScholes {
    market: Market,
    volatilities: Vec<Curve>,
    correlation: Arc<Correlation>,
}

impl BlackScholes {
    /// Independent assets that share one volatility: a number (0.2 is 20% a year), or a [`Curve`]
    /// of implied volatilities to each time.
    ///
    /// # Errors
    /// If a volatility is outside 0 to 100, or a curve's total variance falls with time.
    pub fn new(market: Market, volatility: impl Into<Curve>) -> Result<Self, Error> {
        let assets = market.spots().len();
        Self::basket(market, vec![volatility.into(); assets], Correlation::uniform(assets, 0.0)?)
    }

    /// Correlated assets, each with its own volatility.
    ///
    /// # Errors
    /// As [`BlackScholes::new`], or if the sizes differ from the market's.
    pub fn basket(
        market: Market,
        volatilities: impl IntoIterator<Item = impl Into<Curve>>,
        correlation: Correlation,
    ) -> Result<Self, Error> {
        let volatilities: Vec<Curve> = volatilities.into_iter().map(Into::into).collect();
        market.check_one_each("volatility", volatilities.len())?;
        market.check_one_each("correlation", correlation.size())?;
        for curve in &volatilities {
            let mut reached = 0.0;
            for &(time, volatility) in curve.points() {
                Error::check("volatility", volatility, 0.0..=MAX_VOLATILITY)?;
                let variance = volatility * volatility * time;
                if variance < reached * (1.0 - 1e-12) {
                    let least = (reached / time).sqrt();
                    let allowed = format!("at least {least} at time {time}, or variance falls");
                    return Err(Error::invalid("volatility", volatility, allowed));
                }
                reached = variance;
            }
        }
        Ok(Self { market, volatilities, correlation: Arc::new(correlation) })
    }

    fn variance(&self, asset: usize, from: f64, to: f64) -> f64 {
        let until = |time| self.volatilities[asset].accumulated(time, |quote| quote * quote);
        (until(to) - until(from)).max(0.0)
    }

    /// The mean log return.
    fn drift(&self, asset: usize, from: f64, to: f64) -> f64 {
        self.market.carry(asset, from, to) - 0.5 * self.variance(asset, from, to)
    }

    fn is_single(&self) -> bool {
        self.volatilities.len() == 1
    }
}

impl Model for BlackScholes {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let assets = 0..self.assets();
        let step = |from, to| -> Arc<dyn Transition> {
            Arc::new(Step {
                drifts: assets.clone().map(|asset| self.drift(asset, from, to)).collect(),
                deviations: assets.clone().map(|a| self.variance(a, from, to).sqrt()).collect(),
                correlation: self.correlation.clone(),
                covariance: std::sync::OnceLock::new(),
            })
        };
        Ok(times.windows(2).map(|pair| step(pair[0], pair[1])).collect())
    }

    /// With several assets, a step's correlation is exact only while each volatility is constant.
    fn required_times(&self) -> Vec<f64> {
        let curves = self.volatilities.iter().filter(|_| !self.is_single());
        curves.flat_map(Curve::points).map(|point| point.0).collect()
    }

    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        let (&expiry, earlier) = times.split_last()?;
        let at = |&time: &f64| -> Arc<dyn European> {
            Arc::new(Black {
                option,
                growth: self.market.carry(0, time, expiry).exp(),
                discount: (-self.market.interest(time, expiry)).exp(),
                variance: self.variance(0, time, expiry),
                today: time == 0.0,
            })
        };
        Some(earlier.iter().map(at).collect())
    }

    fn diffusion(&self, times: &[f64]) -> Option<Arc<dyn Diffusion>> {
        let (clock, scales) = if self.is_single() {
            (times.iter().map(|&time| self.variance(0, 0.0, time)).collect(), vec![1.0])
        } else if self.volatilities.iter().all(Curve::is_flat) {
            (times.to_vec(), self.volatilities.iter().map(|curve| curve.points()[0].1).collect())
        } else {
            return None;
        };
        let medians = |&time: &f64| {
            let spots = self.market.spots().iter().enumerate();
            spots.map(|(asset, spot)| (*spot, self.drift(asset, 0.0, time))).collect()
        };
        let centres: Vec<Vec<_>> = times.iter().map(medians).collect();
        let has_tame_medians = centres.iter().flatten().all(|centre| centre.1.abs() < 200.0);
        let correlation = self.correlation.clone();
        Some(Arc::new(Levels { clock, scales, centres, has_tame_medians, correlation }))
    }

    fn characteristic_function(
        &self,
        from: f64,
        to: f64,
        frequency: Complex64,
    ) -> Option<Complex64> {
        let exponent = -0.5 * self.variance(0, from, to) * frequency * (frequency + Complex64::I);
        self.is_single().then(|| exponent.exp())
    }

    fn lognormal_variance(&self, time: f64) -> Option<f64> {
        self.is_single().then(|| self.variance(0, 0.0, time))
    }

    fn variance_knots(&self) -> Vec<f64> {
        self.volatilities.iter().flat_map(Curve::points).map(|point| point.0).collect()
    }

    fn symmetric(&self, strike: f64) -> Result<Arc<dyn Model>, Error> {
        Ok(Arc::new(Self { market: self.market.symmetric(strike)?, ..self.clone() }))
    }

    fn constituent(&self) -> Option<&dyn Constituent> {
        self.is_single().then_some(self)
    }

    /// Each asset's `volatility`. A curve reports its first quote, and is bumped in parallel.
    fn parameters(&self) -> Vec<(String, f64)> {
        self.volatilities.iter().map(|curve| ("volatility".into(), curve.points()[0].1)).collect()
    }

    fn quotes(&self) -> Option<&dyn Quotes> {
        Some(self)
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let mut volatilities = self.volatilities.clone();
        let assets = 0..=volatilities.len() - 1;
        let mut correlation = (*self.correlation).clone();
        match input {
            Input::Parameter(asset) => {
                let curve = &mut volatilities[Error::check("parameter", asset, assets)?];
                *curve = curve.shifted(by);
            }
            Input::VolatilityPoint { asset, point } => {
                let curve = &mut volatilities[Error::check("asset", asset, assets)?];
                *curve = curve.with_point_moved(point, by)?;
            }
            Input::Correlation(pair) => correlation = correlation.with_pair_moved(pair, by)?,
            _ => {}
        }
        Ok(Arc::new(Self::basket(self.market.bumped(input, by)?, volatilities, correlation)?))
    }
}

impl Quotes for BlackScholes {
    fn rates(&self) -> &Curve {
        self.market.rates()
    }

    fn volatilities(&self) -> &[Curve] {
        &self.volatilities
    }

    fn correlation(&self, assets: [usize; 2]) -> Option<f64> {
        let is_known = assets.iter().all(|&asset| asset < self.correlation.size());
        is_known.then(|| self.correlation.between(assets[0], assets[1]))
    }
}

impl Constituent for BlackScholes {}

/// Its shocks are the log returns less their means.
struct Step {
    drifts: Vec<f64>,
    deviations: Vec<f64>,
    correlation: Arc<Correlation>,
    /// Large for many assets, and needed only by a hedge.
    covariance: std::sync::OnceLock<Vec<f64>>,
}

impl Transition for Step {
    fn shape(&self, shocks: &mut Block) {
        self.correlation.apply(&self.deviations, shocks);
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        vectorised_with(
            #[inline(always)]
            |math| {
                for (asset, &drift) in self.drifts.iter().enumerate() {
                    for (spot, shock) in state.row_mut(asset).iter_mut().zip(shocks.row(asset)) {
                        *spot *= math.exp(drift + shock);
                    }
                }
            },
        );
    }

    fn covariance(&self) -> Option<&[f64]> {
        let size = self.deviations.len();
        let entry = |index: usize| {
            let (row, column) = (index / size, index % size);
            self.deviations[row] * self.deviations[column] * self.correlation.between(row, column)
        };
        Some(self.covariance.get_or_init(|| (0..size * size).map(entry).collect()))
    }

    fn expected_payoff(
        &self,
        options: &[(f64, Vanilla)],
        state: &Block,
        values: &mut [f64],
    ) -> bool {
        let variance = self.deviations[0].powi(2);
        let growth = (self.drifts[0] + 0.5 * variance).exp();
        lognormal_payoff(options, [growth, variance], state.row(0), values);
        true
    }

    fn log_density(&self, log_returns: &mut [f64]) -> bool {
        let (&[drift], &[deviation]) = (&self.drifts[..], &self.deviations[..]) else {
            return false;
        };
        let peak = -(deviation * std::f64::consts::TAU.sqrt()).ln();
        let curvature = -0.5 / (deviation * deviation);
        vectorised_with(
            #[inline(always)]
            |math| {
                for value in log_returns {
                    *value = math.mul_add((*value - drift) * (*value - drift), curvature, peak);
                }
            },
        );
        deviation > 0.0
    }
}

struct Levels {
    clock: Vec<f64>,
    scales: Vec<f64>,
    /// By date and asset: the spot, and the mean log return since today.
    centres: Vec<Vec<(f64, f64)>>,
    /// Whether every median is far from overflow and underflow.
    has_tame_medians: bool,
    correlation: Arc<Correlation>,
}

impl Diffusion for Levels {
    fn clock(&self) -> &[f64] {
        &self.clock
    }

    fn place_pairs(&self, date: usize, levels: &Block, state: &mut Block) -> bool {
        if !self.has_tame_medians {
            return false;
        }
        let (half, is_single) = (levels.paths(), self.scales.len() == 1);
        if !is_single {
            state.resize(half);
            state.iter_mut().zip(levels.iter()).for_each(|(row, own)| row.copy_from_slice(own));
            self.correlation.apply(&self.scales, state);
            state.resize(2 * half);
        }
        for (row, (spot, drift)) in state.iter_mut().zip(&self.centres[date]) {
            let (median, (ups, downs)) = (spot * drift.exp(), row.split_at_mut(half));
            vectorised_with(
                #[inline(always)]
                move |math| {
                    // Two short loops overlap their iterations better than one long one.
                    if is_single {
                        for (up, &level) in ups.iter_mut().zip(levels.row(0)) {
                            *up = math.exp_coarse(level);
                        }
                    } else {
                        for up in ups.iter_mut() {
                            *up = math.exp_coarse(*up);
                        }
                    }
                    for (up, down) in ups.iter_mut().zip(downs) {
                        (*up, *down) = (median * *up, median / *up);
                    }
                },
            );
        }
        true
    }

    fn place(&self, date: usize, levels: &Block, state: &mut Block) {
        vectorised_with(
            #[inline(always)]
            |math| {
                if let [(spot, drift)] = self.centres[date][..] {
                    for (price, level) in state.row_mut(0).iter_mut().zip(levels.row(0)) {
                        *price = spot * math.exp(drift + level);
                    }
                    return;
                }
                state.copy_from(levels);
                self.correlation.apply(&self.scales, state);
                for (row, &(spot, drift)) in state.iter_mut().zip(&self.centres[date]) {
                    for price in row {
                        *price = spot * math.exp(drift + *price);
                    }
                }
            },
        );
    }
}
