use snell_qmc::Estimate;

use crate::{Ending, Error, Greeks, Policy, StepBias};

/// The normal quantile that leaves 2.5% in a tail.
pub(crate) const NORMAL_QUANTILE: f64 = 1.959_963_984_540_054;

/// A price, and what is known about its error. Amounts are in today's money.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Valuation {
    /// The best estimate.
    pub price: Estimate,
    /// An estimate whose mean is at most the true price.
    pub lower: Option<Estimate>,
    /// An estimate whose mean is at least the true price, unless `upper_is_estimate`.
    pub upper: Option<Estimate>,
    /// Whether `upper` is no bound on continuous exercise: it is [extrapolated](IntervalKind::Extrapolated),
    /// or is for the dates that stood in.
    pub upper_is_estimate: bool,
    /// Low and high ends, at 95% confidence, of what `interval_kind` says.
    pub interval: [f64; 2],
    /// Which errors the interval allows for.
    pub interval_kind: IntervalKind,
    /// For [`Auto`](crate::Auto), under a model whose steps are not exact: what the interval allows
    /// for their bias.
    pub step_bias: Option<StepBias>,
    /// The paths behind the price, not counting those used to fit a policy or to bound it above.
    pub paths: u64,
    /// The exercise policy, if the method has one.
    pub policy: Option<Policy>,
    /// The price's sensitivities, if they were asked for.
    pub greeks: Option<Greeks>,
    /// For each exercise date, its time and the share of paths exercised there.
    pub exercise_probabilities: Vec<(f64, f64)>,
    /// How the contract ends, in order of time. The chances sum to 1. It is empty under several
    /// rights, and if the method follows no fresh paths where the contract can end itself.
    pub endings: Vec<Ending>,
    /// The interval after each round of work, for a method that works to a tolerance.
    pub rounds: Vec<Round>,
    /// For [`Lsis`](crate::Lsis): crude sampling's variance over this estimator's, at equal paths.
    pub variance_ratio: Option<f64>,
    /// For [`Lsis`](crate::Lsis): the number of equal contributions that the paths are worth.
    pub effective_sample_size: Option<f64>,
    /// Missed tolerances, fall-backs and approximations.
    pub warnings: Vec<String>,
}

/// What an interval allows for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalKind {
    /// Both bounds with their sampling errors: it holds the true price.
    Bounds,
    /// An estimate: bounds on Bermudan prices, extrapolated to continuous exercise and widened by
    /// the likely error of doing so. `lower` is still a bound, and so is `upper` unless
    /// [`Valuation::upper_is_estimate`], but they lie further apart than the interval's ends.
    Extrapolated,
    /// Sampling error only. Any bias of the method is left out.
    Sampling,
    /// The estimated numerical error of a method that does not simulate.
    Numerical,
}

/// The state of an adaptive method after one round of work.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Round {
    /// Path-steps simulated so far.
    pub work: u64,
    /// The interval at that point.
    pub interval: [f64; 2],
}

impl Valuation {
    /// The mean time, in years, of the [`endings`](Self::endings), if there are any.
    pub fn expected_life(&self) -> Option<f64> {
        self.endings.iter().map(|ending| ending.time * ending.probability).reduce(|a, b| a + b)
    }

    /// A price with `quantile` standard errors on each side, and nothing else.
    pub(crate) fn sampled(price: Estimate, quantile: f64, paths: u64) -> Self {
        let reach = quantile * price.std_error;
        Self {
            price,
            lower: None,
            upper: None,
            upper_is_estimate: false,
            interval: [price.value - reach, price.value + reach],
            interval_kind: IntervalKind::Sampling,
            step_bias: None,
            paths,
            policy: None,
            greeks: None,
            exercise_probabilities: Vec::new(),
            endings: Vec::new(),
            rounds: Vec::new(),
            variance_ratio: None,
            effective_sample_size: None,
            warnings: Vec::new(),
        }
    }

    /// A price known without error.
    pub(crate) fn exact(value: f64) -> Self {
        let price = Estimate::new(value, 0.0);
        Self {
            lower: Some(price),
            upper: Some(price),
            interval_kind: IntervalKind::Bounds,
            ..Self::sampled(price, 0.0, 0)
        }
    }

    /// Adds an upper bound that exceeds the price by the independent estimate `gap`.
    pub(crate) fn bound_above(&mut self, gap: Estimate) {
        let below = self.interval[1] - self.price.value;
        let value = self.price.value + gap.value;
        self.upper = Some(Estimate::new(value, self.price.std_error.hypot(gap.std_error)));
        self.interval[1] = value + below.hypot(NORMAL_QUANTILE * gap.std_error);
        self.interval_kind = IntervalKind::Bounds;
    }

    pub(crate) fn width(&self) -> f64 {
        self.interval[1] - self.interval[0]
    }

    /// Raises every figure to `least`, a value that the holder is sure of.
    pub(crate) fn raise_to(&mut self, least: f64) {
        for estimate in [Some(&mut self.price), self.lower.as_mut(), self.upper.as_mut()] {
            if let Some(estimate) = estimate.filter(|estimate| estimate.value < least) {
                // What is left of the error is the part of it that reaches above the floor.
                let above = estimate.std_error - (least - estimate.value) / NORMAL_QUANTILE;
                *estimate = Estimate::new(least, above.max(0.0));
            }
        }
        let intervals = self.rounds.iter_mut().map(|round| &mut round.interval);
        for end in intervals.chain([&mut self.interval]).flatten() {
            *end = end.max(least);
        }
    }

    /// Turns the value of waiting into the value with exercise allowed today, for `payoff`. Waiting
    /// is surely worth `least`.
    pub(crate) fn allow_exercise_today(&mut self, payoff: f64, least: f64) {
        let now = payoff > self.price.value.max(least);
        if now {
            self.exercise_probabilities.iter_mut().for_each(|date| date.1 = 0.0);
        }
        self.exercise_probabilities.insert(0, (0.0, f64::from(now)));
        self.raise_to(payoff);
    }

    pub(crate) fn check_finite(&self) -> Result<(), Error> {
        let figures = [self.price.value, self.price.std_error, self.interval[0], self.interval[1]];
        if figures.iter().all(|figure| figure.is_finite()) { Ok(()) } else { Err(Error::Overflow) }
    }
}
