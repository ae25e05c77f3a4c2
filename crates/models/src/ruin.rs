use std::sync::Arc;

use num_complex::Complex64;
use snell_levy::BrownianMotion;
use snell_simd::vectorised_with;

use crate::levy::{bumped_parameters, check_one_asset};
use crate::vanilla::{Black, lognormal_payoff};
use crate::{Block, Bridge, Error, European, Input, Market, Model, Transition, Vanilla};

/// A lognormal asset that falls to zero for good at the first event of a Poisson process: Merton's
/// jump to ruin, as in Longstaff and Schwartz (2001, equation 16). Steps of any length are exact.
///
/// Until ruin the asset grows faster by the intensity, so its forward is unchanged. A step's second
/// shock is the indicator of ruin less its probability. There is no transition density.
#[derive(Clone, Debug, PartialEq)]
pub struct JumpToRuin {
    market: Market,
    volatility: f64,
    intensity: f64,
}

impl JumpToRuin {
    /// An asset with this `volatility`, which survives `t` years with probability
    /// `exp(-intensity t)`.
    ///
    /// # Errors
    /// Unless there is one asset, `volatility` is from 0 to 100, and `intensity` from 0 to 3.
    pub fn new(market: Market, volatility: f64, intensity: f64) -> Result<Self, Error> {
        check_one_asset(&market)?;
        Ok(Self {
            market,
            volatility: Error::check("volatility", volatility, 0.0..=100.0)?,
            // Beyond this a survivor's price can overflow within the longest maturity.
            intensity: Error::check("intensity", intensity, 0.0..=3.0)?,
        })
    }

    fn ruin_within(&self, length: f64) -> f64 {
        -(-self.intensity * length).exp_m1()
    }
}

impl Model for JumpToRuin {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn factors(&self) -> usize {
        2
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let step = |pair: &[f64]| -> Arc<dyn Transition> {
            let length = pair[1] - pair[0];
            let variance = self.volatility.powi(2) * length;
            let growth = self.market.carry(0, pair[0], pair[1]) + self.intensity * length;
            let (drift, ruin) = (growth - 0.5 * variance, self.ruin_within(length));
            Arc::new(Step { drift, variance: [variance], ruin })
        };
        Ok(times.windows(2).map(step).collect())
    }

    fn european(&self, option: Vanilla, times: &[f64]) -> Option<Vec<Arc<dyn European>>> {
        let (&expiry, earlier) = times.split_last()?;
        let at = |&time: &f64| -> Arc<dyn European> {
            let (interest, length) = (self.market.interest(time, expiry), expiry - time);
            Arc::new(Defaultable {
                surviving: Black {
                    option,
                    growth: (self.market.carry(0, time, expiry) + self.intensity * length).exp(),
                    discount: (-interest - self.intensity * length).exp(),
                    variance: self.volatility.powi(2) * length,
                    today: time == 0.0,
                },
                ruined: option.payoff(0.0) * (-interest).exp() * self.ruin_within(length),
            })
        };
        Some(earlier.iter().map(at).collect())
    }

    fn bridge(&self, times: &[f64]) -> Option<Arc<dyn Bridge>> {
        let motion = BrownianMotion::new(0.0, self.volatility).ok()?;
        let step = |pair: &[f64]| (self.ruin_within(pair[1]), self.ruin_within(pair[1] - pair[0]));
        Some(Arc::new(RuinFirst {
            motion: snell_levy::Bridge::new(&motion, times.get(1..)?).ok()?,
            steps: times.windows(2).map(step).collect(),
        }))
    }

    /// Ruined paths count as 0, so the value at frequency 0 is the chance of survival.
    fn characteristic_function(
        &self,
        from: f64,
        to: f64,
        frequency: Complex64,
    ) -> Option<Complex64> {
        let power = Complex64::I * frequency;
        let exponent = (power - 1.0) * (self.intensity + 0.5 * self.volatility.powi(2) * power);
        Some((exponent * (to - from)).exp())
    }

    fn parameters(&self) -> Vec<(String, f64)> {
        vec![("volatility".into(), self.volatility), ("intensity".into(), self.intensity)]
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let values = bumped_parameters(self, input, by)?;
        Ok(Arc::new(Self::new(self.market.bumped(input, by)?, values[0], values[1])?))
    }
}

struct Step {
    /// A survivor's mean log return.
    drift: f64,
    variance: [f64; 1],
    /// The probability of ruin.
    ruin: f64,
}

impl Transition for Step {
    fn shape(&self, shocks: &mut Block) {
        let (deviation, ruin) = (self.variance[0].sqrt(), self.ruin);
        let [moves, events] = shocks.rows_mut([0, 1]);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for (shock, event) in moves.iter_mut().zip(events) {
                    *shock *= deviation;
                    *event = if math.normal_cdf(*event) < ruin { 1.0 - ruin } else { -ruin };
                }
            },
        );
    }

    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let drift = self.drift;
        let [moves, events] = shocks.rows_mut([0, 1]);
        vectorised_with(
            #[inline(always)]
            move |math| {
                for ((spot, shock), event) in state.row_mut(0).iter_mut().zip(moves).zip(events) {
                    // The bridge draws only the first event, so later ones have no mean of zero.
                    *event = if *spot > 0.0 { *event } else { 0.0 };
                    *spot = if *event > 0.0 { 0.0 } else { *spot * math.exp(drift + *shock) };
                }
            },
        );
    }

    fn covariance(&self) -> Option<&[f64]> {
        Some(&self.variance)
    }

    fn expected_payoff(
        &self,
        options: &[(f64, Vanilla)],
        state: &Block,
        values: &mut [f64],
    ) -> bool {
        let [variance] = self.variance;
        let growth = (self.drift + 0.5 * variance).exp();
        lognormal_payoff(options, [growth, variance], state.row(0), values);
        let at_zero: f64 = options.iter().map(|(amount, option)| amount * option.payoff(0.0)).sum();
        values.iter_mut().for_each(|value| *value += self.ruin * (at_zero - *value));
        true
    }
}

/// The first normal fixes the time of ruin, and the rest a Brownian bridge.
struct RuinFirst {
    motion: snell_levy::Bridge,
    /// The probabilities of ruin by each step's end, and of a survivor's ruin within the step.
    steps: Vec<(f64, f64)>,
}

impl Bridge for RuinFirst {
    fn dimensions(&self) -> usize {
        1 + self.steps.len()
    }

    fn fill(&self, normals: &[f64], shocks: &mut [f64], paths: usize) {
        let count = self.steps.len() * paths;
        if shocks.len() != 2 * count
            || normals.len() != count + paths
            || self.motion.increments(&normals[paths..], &mut shocks[..count], paths).is_err()
        {
            return shocks.fill(f64::NAN);
        }
        let mut ranks = normals[..paths].to_vec();
        snell_simd::normal_cdf(&mut ranks);
        // From the last step back, so that no row is overwritten before it has moved.
        for (step, &(by_end, within)) in self.steps.iter().enumerate().rev() {
            shocks.copy_within(step * paths..(step + 1) * paths, 2 * step * paths);
            for (event, &rank) in shocks[(2 * step + 1) * paths..].iter_mut().zip(&ranks) {
                *event = f64::from(rank < by_end) - within;
            }
        }
    }
}

struct Defaultable {
    surviving: Black,
    /// The value of what is paid on paths that are ruined from here on.
    ruined: f64,
}

impl European for Defaultable {
    fn value(&self, state: &Block, values: &mut [f64]) {
        self.surviving.value(state, values);
        values.iter_mut().for_each(|value| *value += self.ruined);
    }
}
