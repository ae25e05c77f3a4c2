use std::array::from_fn;
use std::ops::Range;
use std::sync::Arc;

use snell_simd::vectorised_with;

use crate::gaussian_bonds::{self, Bond};
use crate::gaussian_rates::{MAX_GAUSSIAN_FACTORS, Matrix, Outlook, Vector, mean_decay};
use crate::{Block, Error, GaussianRates, Input, Market, Model, Transition};

/// The most factors a model may have.
const MAX_FACTORS: usize = 16;
/// The largest variance of the log discount factor that can be simulated. Beyond it, the mean is
/// carried by paths too rare to be drawn.
pub(crate) const MAX_DISCOUNT_VARIANCE: f64 = 10.0;
/// A factor's parameters, in the order of [`VasicekFactor::new`].
const NAMES: [&str; 4] = ["initial", "kappa", "theta", "sigma"];

/// One part of a short rate: dX = κ(θ − X) dt + σ dW.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct VasicekFactor {
    initial: f64,
    kappa: f64,
    theta: f64,
    sigma: f64,
}

impl VasicekFactor {
    /// A factor that starts at `initial` and reverts to `theta` at the speed `kappa`, which may be
    /// zero or negative. `sigma` is absolute: 0.01 is 100 basis points a year.
    ///
    /// # Errors
    /// Unless `initial` and `theta` are within ±1, `kappa` is above −1 and at most 1,000, and
    /// `sigma` is 0 to 1.
    pub fn new(initial: f64, kappa: f64, theta: f64, sigma: f64) -> Result<Self, Error> {
        Ok(Self {
            initial: Error::check("initial", initial, -1.0..=1.0)?,
            kappa: check_kappa(kappa)?,
            theta: Error::check("theta", theta, -1.0..=1.0)?,
            sigma: Error::check("sigma", sigma, 0.0..=1.0)?,
        })
    }

    fn values(&self) -> [f64; 4] {
        [self.initial, self.kappa, self.theta, self.sigma]
    }

    /// How much the factor's integral over `span` gains for each unit of its starting value.
    fn duration(&self, span: f64) -> f64 {
        span * mean_decay(self.kappa * span)
    }

    /// The mean of that integral from a start of zero.
    fn integral_drift(&self, span: f64) -> f64 {
        self.theta * (span - self.duration(span))
    }

    fn variance(&self, span: f64) -> f64 {
        self.sigma.powi(2) * span * mean_decay(2.0 * self.kappa * span)
    }

    /// The mean after `span` from `start`, under the forward measure of that time.
    fn forward_mean(&self, start: f64, span: f64) -> f64 {
        start + (self.theta - start) * self.kappa * self.duration(span) - self.covariance(span)
    }

    /// The covariance of the factor's end value with its integral.
    fn covariance(&self, span: f64) -> f64 {
        0.5 * (self.sigma * self.duration(span)).powi(2)
    }

    fn integral_variance(&self, span: f64) -> f64 {
        let decay = self.kappa * span;
        let shape = if decay.abs() > 0.5 {
            (1.0 - 2.0 * mean_decay(decay) + mean_decay(2.0 * decay)) / (decay * decay)
        } else {
            // The closed form cancels; its series is Σ (2ⁿ − 2)(−decay)ⁿ⁻² / (n + 1)! from n = 2.
            let (mut sum, mut term, mut doubled) = (0.0, 1.0 / 6.0, 4.0);
            for power in 2..20 {
                sum += (doubled - 2.0) * term;
                doubled *= 2.0;
                term *= -decay / f64::from(power + 2);
            }
            sum
        };
        self.sigma.powi(2) * span.powi(3) * shape
    }
}

/// At these speeds no factor's variance overflows within the longest time.
pub(crate) fn check_kappa(kappa: f64) -> Result<f64, Error> {
    if kappa > -1.0 && kappa <= 1e3 {
        return Ok(kappa);
    }
    Err(Error::invalid("kappa", kappa, "above -1 and at most 1000"))
}

/// Refuses a `variance` of the log discount factor that is too large, and blames the `sigmas`.
pub(crate) fn check_discount_variance(
    variance: f64,
    horizon: f64,
    sigmas: impl Iterator<Item = f64>,
) -> Result<(), Error> {
    if variance <= MAX_DISCOUNT_VARIANCE {
        return Ok(());
    }
    let allowed =
        format!("small enough to simulate for {horizon} years at this kappa (0.01 is 100 bp)");
    Err(Error::invalid("sigma", sigmas.fold(0.0, f64::max), allowed))
}

/// A short rate that is the sum of independent Gaussian factors. Longstaff and Schwartz (2001),
/// equations (11) to (13), use two.
///
/// The factors and the rate's integral are drawn together from their exact law, so steps of any
/// length have no bias. The state is the factors, then the discount factor. The model offers no
/// drivers or hedge instruments of its own: a contract takes them from bond prices.
#[derive(Clone, Debug, PartialEq)]
pub struct Vasicek {
    factors: Factors,
}

/// A type apart from the model, so that only a few factors are ever offered as [`GaussianRates`].
#[derive(Clone, Debug, PartialEq)]
struct Factors(Vec<VasicekFactor>);

impl Vasicek {
    /// The sum of the `factors`.
    ///
    /// # Errors
    /// Unless there are 1 to 16.
    pub fn new(factors: &[VasicekFactor]) -> Result<Self, Error> {
        if !(1..=MAX_FACTORS).contains(&factors.len()) {
            let given = format!("a list of {}", factors.len());
            return Err(Error::invalid("factors", given, format!("1 to {MAX_FACTORS} factors")));
        }
        Ok(Self { factors: Factors(factors.to_vec()) })
    }

    fn step(&self, span: f64) -> Step {
        let part = |factor: &VasicekFactor| {
            let deviation = factor.variance(span).sqrt();
            Part {
                kept: (-factor.kappa * span).exp(),
                drift: factor.theta * factor.kappa * factor.duration(span),
                deviation,
                duration: factor.duration(span),
                loading: if deviation > 0.0 { factor.covariance(span) / deviation } else { 0.0 },
            }
        };
        let parts: Vec<Part> = self.factors.0.iter().map(part).collect();
        let explained: f64 = parts.iter().map(|part| part.loading.powi(2)).sum();
        let residual = self.factors.total(|factor| factor.integral_variance(span)) - explained;
        let drift = self.factors.total(|factor| factor.integral_drift(span));
        Step { parts, drift, residual: residual.max(0.0).sqrt() }
    }
}

impl Model for Vasicek {
    fn market(&self) -> Option<&Market> {
        None
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let horizon = times.last().copied().unwrap_or_default();
        let variance = self.factors.total(|factor| factor.integral_variance(horizon));
        check_discount_variance(
            variance,
            horizon,
            self.factors.0.iter().map(|factor| factor.sigma),
        )?;
        Ok(times.windows(2).map(|pair| Arc::new(self.step(pair[1] - pair[0])) as _).collect())
    }

    fn initial_state(&self) -> Vec<f64> {
        self.factors.0.iter().map(|factor| factor.initial).chain([1.0]).collect()
    }

    /// One for each factor, and one for the part of the integral that their ends leave open.
    fn factors(&self) -> usize {
        self.factors.0.len() + 1
    }

    fn hedged_shocks(&self) -> Range<usize> {
        0..0
    }

    fn discount_row(&self) -> Option<usize> {
        Some(self.factors.0.len())
    }

    fn bond(&self, time: f64, maturity: f64, state: &Block, prices: &mut [f64]) -> bool {
        let span = (maturity - time).max(0.0);
        prices.fill(self.factors.log_bond(span));
        vectorised_with(
            #[inline(always)]
            |math| {
                for (factor, levels) in self.factors.0.iter().zip(state.iter()) {
                    let duration = factor.duration(span);
                    for (exponent, level) in prices.iter_mut().zip(levels) {
                        *exponent = math.mul_add(*level, -duration, *exponent);
                    }
                }
                for price in prices {
                    *price = math.exp(*price);
                }
            },
        );
        true
    }

    fn bond_variance(&self, from: f64, to: f64, maturity: f64) -> Option<f64> {
        let span = to - from;
        Some(self.factors.total(|factor| {
            let duration = factor.duration((maturity - to).max(0.0));
            factor.integral_variance(span)
                + duration * (2.0 * factor.covariance(span) + duration * factor.variance(span))
        }))
    }

    /// With up to three factors.
    fn gaussian_rates(&self) -> Option<&dyn GaussianRates> {
        (self.factors.0.len() <= MAX_GAUSSIAN_FACTORS).then_some(&self.factors)
    }

    /// `initial_1`, `kappa_1`, `theta_1`, `sigma_1`, and so on for each factor.
    fn parameters(&self) -> Vec<(String, f64)> {
        let numbered = self.factors.0.iter().zip(1..).flat_map(|(factor, number)| {
            NAMES.map(|name| format!("{name}_{number}")).into_iter().zip(factor.values())
        });
        numbered.collect()
    }

    fn bumped(&self, input: Input, by: f64) -> Result<Arc<dyn Model>, Error> {
        let (index, shifts) = match input {
            Input::Spot(_) => return Err(Error::Unsupported("a rate model has no spot".into())),
            Input::RatePoint(_) | Input::VolatilityPoint { .. } | Input::Correlation(_) => {
                return Err(Error::Unsupported("this model has no such input".into()));
            }
            // Moving a factor's start and its mean together moves every zero rate as much.
            Input::Rate => (0, [by, 0.0, by, 0.0]),
            Input::Parameter(index) => {
                Error::check("parameter", index, 0..=NAMES.len() * self.factors.0.len() - 1)?;
                let mut shifts = [0.0; NAMES.len()];
                shifts[index % NAMES.len()] = by;
                (index / NAMES.len(), shifts)
            }
        };
        let mut factors = self.factors.0.clone();
        let values = factors[index].values();
        let [initial, kappa, theta, sigma] = from_fn(|k| values[k] + shifts[k]);
        factors[index] = VasicekFactor::new(initial, kappa, theta, sigma)?;
        Ok(Arc::new(Self { factors: Factors(factors) }))
    }
}

impl Factors {
    fn total(&self, part: impl Fn(&VasicekFactor) -> f64) -> f64 {
        self.0.iter().map(part).sum()
    }

    fn each(&self, part: impl Fn(&VasicekFactor) -> f64) -> Vector {
        from_fn(|row| self.0.get(row).map_or(0.0, &part))
    }

    fn covariance(&self, span: f64) -> Matrix {
        let variances = self.each(|factor| factor.variance(span));
        from_fn(|i| from_fn(|j| if i == j { variances[i] } else { 0.0 }))
    }

    /// The log price of a bond with `span` to run, where every factor is zero.
    fn log_bond(&self, span: f64) -> f64 {
        self.total(|factor| 0.5 * factor.integral_variance(span) - factor.integral_drift(span))
    }
}

impl GaussianRates for Factors {
    fn scores(&self) -> usize {
        self.0.len()
    }

    fn write_value(&self, time: f64, flows: &[(f64, f64)], state: &Block, values: &mut [f64]) {
        let bond = |&(maturity, amount): &(f64, f64)| {
            let span = (maturity - time).max(0.0);
            let durations = self.each(|factor| factor.duration(span));
            Bond { amount, constant: self.log_bond(span), durations }
        };
        let bonds: Vec<Bond> = flows.iter().map(bond).collect();
        gaussian_bonds::write_value(&bonds, state, self.0.len(), values);
    }

    fn forecast(
        &self,
        from: f64,
        to: f64,
        maturity: f64,
        state: &Block,
        means: &mut Block,
    ) -> Vec<f64> {
        let span = to - from;
        let outlook = Outlook {
            factors: self.0.len(),
            kept: self.each(|factor| (-factor.kappa * span).exp()),
            shift: self.each(|f| f.forward_mean(0.0, span) - f.forward_mean(f.initial, to)),
            covariance: self.covariance(span),
            covariance_today: self.covariance(to),
            loadings: self.each(|factor| mean_decay(factor.kappa * (maturity - to).max(0.0))),
        };
        outlook.forecast(state, means)
    }
}

/// What one step does with one factor.
struct Part {
    kept: f64,
    drift: f64,
    deviation: f64,
    /// The integral's gain per unit of the starting value.
    duration: f64,
    /// The integral's gain per unit of the factor's normal.
    loading: f64,
}

/// Its shocks are the normals themselves.
struct Step {
    parts: Vec<Part>,
    drift: f64,
    /// The integral's standard deviation given the factors' ends.
    residual: f64,
}

impl Transition for Step {
    fn advance(&self, shocks: &mut Block, state: &mut Block) {
        let last = self.parts.len();
        let mut integrals = shocks.row(last).to_vec();
        vectorised_with(
            #[inline(always)]
            |math| {
                let (residual, drift) = (self.residual, self.drift);
                for integral in &mut integrals {
                    *integral = math.mul_add(*integral, residual, drift);
                }
                for (row, part) in self.parts.iter().enumerate() {
                    let Part { kept, drift, deviation, duration, loading } = *part;
                    let paths = state.row_mut(row).iter_mut().zip(shocks.row(row));
                    for ((level, normal), integral) in paths.zip(&mut integrals) {
                        *integral = math.mul_add(
                            *normal,
                            loading,
                            math.mul_add(*level, duration, *integral),
                        );
                        *level =
                            math.mul_add(*normal, deviation, math.mul_add(*level, kept, drift));
                    }
                }
                for (discount, integral) in state.row_mut(last).iter_mut().zip(&integrals) {
                    *discount *= math.exp(-integral);
                }
            },
        );
    }
}
