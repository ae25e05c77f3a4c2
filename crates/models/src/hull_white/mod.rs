mod factor;
mod noise;
mod step;

use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

pub use self::factor::HullWhiteFactor;
use self::noise::{INTEGRAL, Noise};
use self::step::Step;
use crate::gaussian_bonds::{self, Bond};
use crate::gaussian_rates::{MAX_GAUSSIAN_FACTORS, Matrix, Outlook, dot, product};
use crate::vasicek::check_discount_variance;
use crate::{
    Block, Correlation, Curve, Error, GaussianRates, Input, Market, Model, Quotes, Transition,
};

/// Hull and White's short rate, with one to three correlated factors. It reprices today's curve.
///
/// The rate is today's forward rate plus the factors, each of which starts at zero and follows
/// dxᵢ = (Σⱼ yᵢⱼ − κᵢxᵢ) dt + σᵢ(t) dWᵢ, where y(t) is their covariance as seen from today. A bond
/// is worth P(t, T) = P(0, T) / P(0, t) × exp(−B·x − ½ B·yB), with Bᵢ = (1 − e^(−κᵢ(T − t))) / κᵢ.
/// Two factors with constant volatilities are the model known as G2++.
///
/// The factors and the rate's integral are drawn together from their exact law, so steps of any
/// length have no bias. The state is the factors, then the discount factor over today's. No path
/// depends on the curve.
#[derive(Clone, Debug, PartialEq)]
pub struct HullWhite {
    rates: Curve,
    factors: Vec<HullWhiteFactor>,
    correlation: Matrix,
    noise: Noise,
}

/// One of the numbers that [`Model::parameters`] lists.
#[derive(Clone, Copy)]
enum Parameter {
    Kappa { factor: usize },
    Sigma { factor: usize, step: usize },
    Correlation([usize; 2]),
}

impl HullWhite {
    /// One factor on these zero `rates`: a number or a [`Curve`].
    ///
    /// # Errors
    /// If a rate is beyond ±10.
    pub fn new(rates: impl Into<Curve>, factor: HullWhiteFactor) -> Result<Self, Error> {
        Self::correlated(rates, &[factor], &Correlation::uniform(1, 0.0)?)
    }

    /// The sum of `factors` whose Brownian motions have this `correlation`.
    ///
    /// # Errors
    /// As [`HullWhite::new`], or unless there are 1 to 3 factors, and the correlation has as many.
    pub fn correlated(
        rates: impl Into<Curve>,
        factors: &[HullWhiteFactor],
        correlation: &Correlation,
    ) -> Result<Self, Error> {
        let (rates, count) = (rates.into(), factors.len());
        Market::check_rates(&rates)?;
        if !(1..=MAX_GAUSSIAN_FACTORS).contains(&count) {
            let allowed = format!("1 to {MAX_GAUSSIAN_FACTORS} factors");
            return Err(Error::invalid("factors", format!("a list of {count}"), allowed));
        }
        if correlation.size() != count {
            let given = format!("{} rows", correlation.size());
            return Err(Error::invalid("correlation", given, format!("for {count} factors")));
        }
        let entry = |i: usize, j| if i.max(j) < count { correlation.between(i, j) } else { 0.0 };
        let correlation = from_fn(|i| from_fn(|j| entry(i, j)));
        let noise = Noise::new(factors, &correlation);
        Ok(Self { rates, factors: factors.to_vec(), correlation, noise })
    }

    fn listed(&self) -> Vec<Parameter> {
        let mut listed = Vec::new();
        for (factor, terms) in self.factors.iter().enumerate() {
            listed.push(Parameter::Kappa { factor });
            listed.extend((0..terms.steps().len()).map(|step| Parameter::Sigma { factor, step }));
        }
        for second in 1..self.factors.len() {
            listed.extend((0..second).map(|first| Parameter::Correlation([first, second])));
        }
        listed
    }
}

impl Quotes for HullWhite {
    fn rates(&self) -> &Curve {
        &self.rates
    }
}

impl Model for HullWhite {
    fn market(&self) -> Option<&Market> {
        None
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let horizon = times.last().copied().unwrap_or_default();
        let sigmas = self.factors.iter().flat_map(|factor| factor.steps()).map(|step| step.1);
        check_discount_variance(
            self.noise.joint(0.0, horizon)[INTEGRAL][INTEGRAL],
            horizon,
            sigmas,
        )?;
        let step = |pair: &[f64]| Step::new(&self.noise, self.factors.len(), pair[0], pair[1]);
        Ok(times.windows(2).map(|pair| Arc::new(step(pair)) as _).collect())
    }

    fn initial_state(&self) -> Vec<f64> {
        self.factors.iter().map(|_| 0.0).chain([1.0]).collect()
    }

    /// One for each factor, and one for the part of the integral that their ends leave open.
    fn factors(&self) -> usize {
        self.factors.len() + 1
    }

    fn hedged_shocks(&self) -> Range<usize> {
        0..0
    }

    fn discount(&self, time: f64) -> f64 {
        self.rates.discount(time)
    }

    fn discount_row(&self) -> Option<usize> {
        Some(self.factors.len())
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        self.write_value(time, &[(maturity, 1.0)], state, prices);
        true
    }

    fn bond_variance(&self, from: f64, to: f64, maturity: f64) -> Option<f64> {
        let [a, b, c] = self.noise.durations((maturity - to).max(0.0));
        let weighted =
            |row: [f64; INTEGRAL + 1]| dot([a, b, c], from_fn(|k| row[k])) + row[INTEGRAL];
        Some(weighted(self.noise.joint(from, to).map(weighted)).max(0.0))
    }

    fn gaussian_rates(&self) -> Option<&dyn GaussianRates> {
        Some(self)
    }

    /// `kappa` and `sigma`, numbered by factor if there are several, and `sigma` then by step if it
    /// has several; after them `correlation_1_2` and so on.
    fn parameters(&self) -> Vec<(String, f64)> {
        let number = |index: usize, of: usize| match of {
            1 => String::new(),
            _ => format!("_{}", index + 1),
        };
        let count = self.factors.len();
        let named = |parameter| match parameter {
            Parameter::Kappa { factor } => {
                (format!("kappa{}", number(factor, count)), self.factors[factor].kappa())
            }
            Parameter::Sigma { factor, step } => {
                let steps = self.factors[factor].steps();
                let name = format!("sigma{}{}", number(factor, count), number(step, steps.len()));
                (name, steps[step].1)
            }
            Parameter::Correlation([i, j]) => {
                (format!("correlation_{}_{}", i + 1, j + 1), self.correlation[i][j])
            }
        };
        self.listed().into_iter().map(named).collect()
    }

    fn quotes(&self) -> Option<&dyn Quotes> {
        Some(self)
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let (mut rates, mut factors) = (self.rates.clone(), self.factors.clone());
        let rows = self.correlation[..factors.len()].iter();
        let mut correlation: Vec<Vec<f64>> = rows.map(|row| row[..factors.len()].into()).collect();
        match input {
            Input::Spot(_) => return Err(Error::Unsupported("a rate model has no spot".into())),
            Input::VolatilityPoint { .. } | Input::Correlation(_) => {
                return Err(Error::Unsupported("this model has no such input".into()));
            }
            Input::Rate => rates = rates.shifted(by),
            Input::RatePoint(point) => rates = rates.with_point_moved(point, by)?,
            Input::Parameter(index) => {
                let listed = self.listed();
                match listed[Error::check("parameter", index, 0..=listed.len() - 1)?] {
                    Parameter::Kappa { factor } => {
                        let old = &self.factors[factor];
                        factors[factor] = HullWhiteFactor::stepped(old.kappa() + by, old.steps())?;
                    }
                    Parameter::Sigma { factor, step } => {
                        let mut steps = factors[factor].steps().to_vec();
                        steps[step].1 += by;
                        factors[factor] =
                            HullWhiteFactor::stepped(factors[factor].kappa(), &steps)?;
                    }
                    Parameter::Correlation([i, j]) => {
                        correlation[i][j] += by;
                        correlation[j][i] += by;
                    }
                }
            }
        }
        Ok(Arc::new(Self::correlated(rates, &factors, &Correlation::new(&correlation)?)?))
    }
}

impl GaussianRates for HullWhite {
    fn scores(&self) -> usize {
        self.factors.len()
    }

    fn write_value(&self, time: f64, flows: &[(f64, f64)], state: &Block, values: &mut [f64]) {
        let interest = |time| self.rates.accumulated(time, |rate| rate);
        let (covariance, so_far) = (self.noise.covariance_today(time), interest(time));
        let bond = |&(maturity, amount): &(f64, f64)| {
            let maturity = maturity.max(time);
            let durations = self.noise.durations(maturity - time);
            let convexity = 0.5 * dot(durations, product(&covariance, durations));
            Bond { amount, constant: so_far - interest(maturity) - convexity, durations }
        };
        let bonds: Vec<Bond> = flows.iter().map(bond).collect();
        gaussian_bonds::write_value(&bonds, state, self.factors.len(), values);
    }

    fn forecast(
        &self,
        from: f64,
        to: f64,
        maturity: f64,
        state: &Block,
        means: &mut Block,
    ) -> Vec<f64> {
        let (noise, kept) = (&self.noise, self.noise.kept(to - from));
        let convexity = product(&noise.covariance_today(from), noise.durations(to - from));
        let outlook = Outlook {
            factors: self.factors.len(),
            kept,
            shift: from_fn(|row| kept[row] * convexity[row]),
            covariance: noise.covariance(from, to),
            covariance_today: noise.covariance_today(to),
            loadings: noise.loadings((maturity - to).max(0.0)),
        };
        outlook.forecast(state, means)
    }
}
