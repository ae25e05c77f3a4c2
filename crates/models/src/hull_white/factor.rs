use crate::vasicek::check_kappa;
use crate::{Error, MAX_YEARS};

/// The most steps that a volatility may have.
const MAX_STEPS: usize = 1000;

/// One factor of a [`HullWhite`](crate::HullWhite) short rate.
#[derive(Clone, Debug, PartialEq)]
pub struct HullWhiteFactor {
    kappa: f64,
    steps: Vec<(f64, f64)>,
}

impl HullWhiteFactor {
    /// A factor that reverts at the speed `kappa`, which may be zero or negative. `sigma` is
    /// absolute: 0.01 is 100 basis points a year.
    ///
    /// # Errors
    /// Unless `kappa` is above −1 and at most 1,000, and `sigma` is 0 to 1.
    pub fn new(kappa: f64, sigma: f64) -> Result<Self, Error> {
        Self::stepped(kappa, &[(MAX_YEARS, sigma)])
    }

    /// A factor whose volatility is constant in each of the `(until, sigma)` steps. The last goes
    /// on past its time.
    ///
    /// # Errors
    /// As [`HullWhiteFactor::new`], or unless there are 1 to 1,000 steps whose times are positive
    /// and increase.
    pub fn stepped(kappa: f64, steps: &[(f64, f64)]) -> Result<Self, Error> {
        if !(1..=MAX_STEPS).contains(&steps.len()) {
            let given = format!("a list of {}", steps.len());
            return Err(Error::invalid("sigma", given, format!("1 to {MAX_STEPS} steps")));
        }
        let mut previous = 0.0;
        for &(until, sigma) in steps {
            Error::check("sigma", sigma, 0.0..=1.0)?;
            if Error::check("until", until, 0.0..=MAX_YEARS)? <= previous {
                return Err(Error::invalid("until", until, format!("later than {previous}")));
            }
            previous = until;
        }
        Ok(Self { kappa: check_kappa(kappa)?, steps: steps.to_vec() })
    }

    /// The speed of mean reversion.
    pub fn kappa(&self) -> f64 {
        self.kappa
    }

    /// The `(until, sigma)` steps. A constant volatility has one.
    pub fn steps(&self) -> &[(f64, f64)] {
        &self.steps
    }

    /// The volatility just after `time`.
    pub(super) fn sigma(&self, time: f64) -> f64 {
        self.steps[self.steps.partition_point(|step| step.0 <= time).min(self.steps.len() - 1)].1
    }

    /// The times at which the volatility changes.
    pub(super) fn changes(&self) -> impl Iterator<Item = f64> {
        self.steps[..self.steps.len() - 1].iter().map(|step| step.0)
    }
}
