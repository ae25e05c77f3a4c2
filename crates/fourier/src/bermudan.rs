use std::fmt;

use crate::accuracy::Accuracy;
use crate::error::{positive, require};
use crate::induction::{self, Put};
use crate::range::Range;
use crate::series::settling_error;
use crate::{Characteristic, Complex64, Cos, Error, Side};

/// The most dates times terms in one induction: a few seconds' work.
const WORK_LIMIT: usize = 1 << 24;
const MAX_STEPS: usize = 1 << 15;
const FIRST_GRID: usize = 128;

/// The passage to the next exercise date, independent of all earlier ones.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub(crate) law: &'a Characteristic<'a>,
    pub(crate) growth: f64,
    pub(crate) discount: f64,
}

impl<'a> Step<'a> {
    /// The spot is multiplied by `growth` · exp(X), where X has the given law and E[exp(X)] = 1.
    /// `discount` takes money from the step's end to its start.
    ///
    /// Neighbouring steps that borrow the same `law` share its evaluations.
    ///
    /// # Errors
    ///
    /// If `growth` or `discount` is not positive and finite.
    pub fn new(law: &'a Characteristic<'a>, growth: f64, discount: f64) -> Result<Self, Error> {
        positive("growth", growth)?;
        positive("discount", discount)?;
        Ok(Self { law, growth, discount })
    }
}

impl fmt::Debug for Step<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Step")
            .field("growth", &self.growth)
            .field("discount", &self.discount)
            .finish_non_exhaustive()
    }
}

/// A Bermudan's present value.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// The value, without exercise today.
    pub value: f64,
    /// Its estimated absolute error, from the last two doublings of the terms and the tails cut off.
    pub error: f64,
    /// The number of terms used.
    pub terms: usize,
    /// Whether the error met the tolerance before the limit on terms or work.
    pub converged: bool,
}

impl Cos {
    /// Prices an option that can be exercised at the end of each step.
    ///
    /// The exercise region is found afresh at each date, so it may be empty or have two boundaries.
    /// A call is priced as a put under the share measure, which evaluates the laws along Im u = −1.
    /// The terms double until the tolerance is met, or dates × terms would pass 2²⁴.
    ///
    /// # Errors
    ///
    /// As [`Cos::european`], or unless there are from 1 to 32,768 steps.
    pub fn bermudan(
        &self,
        side: Side,
        spot: f64,
        strike: f64,
        steps: &[Step],
    ) -> Result<Price, Error> {
        self.accuracy.validate()?;
        positive("spot", spot)?;
        positive("strike", strike)?;
        positive("spot / strike", spot / strike)?;
        require(
            (1..=MAX_STEPS).contains(&steps.len()),
            "the number of steps",
            steps.len() as f64,
            "from 1 to 32768",
        )?;

        let Accuracy { tolerance, max_terms } = self.accuracy;
        let (put, unit) = match side {
            Side::Put => (Put { start: (spot / strike).ln(), steps, mirrored: false }, strike),
            Side::Call => (Put { start: (strike / spot).ln(), steps, mirrored: true }, spot),
        };
        let target = tolerance * strike / unit;
        let largest = put.largest_payment();
        let tail = (0.05 * target / largest).clamp(1e-13, 1e-4);
        let range = reach(&put, tail)?;
        // A path is about twice as likely to touch an end of the range as to finish beyond it.
        let truncation = 4.0 * tail * largest;

        let (mut value, mut last_change, mut grid) = (f64::INFINITY, f64::INFINITY, FIRST_GRID);
        loop {
            let finer = induction::value(&put, range, grid)?;
            let change = (finer - value).abs();
            let error = settling_error(change, last_change) + truncation;
            let (terms, converged) = (induction::terms(grid), error <= target);
            if converged || 2 * terms > max_terms.min(WORK_LIMIT / steps.len()) {
                require((unit * finer).is_finite(), "the price", unit * finer, "finite")?;
                return Ok(Price {
                    value: unit * finer.max(0.0),
                    error: unit * error,
                    terms,
                    converged,
                });
            }
            (value, last_change, grid) = (finer, change, 2 * grid);
        }
    }
}

/// The log moneyness that the put can reach at any date.
fn reach(put: &Put, tail: f64) -> Result<Range, Error> {
    // Never narrower than this, so that a law without spread still leaves room for a series.
    let mut shocks = Range { low: -1e-4, high: 1e-4 };
    // The mean moves with time, so the last date's range need not hold those of earlier ones.
    let mut count = put.steps.len();
    while count > 0 {
        let law = |u| put.steps[..count].iter().map(|step| put.law(step, u)).product::<Complex64>();
        let range = Range::holding(&law, tail)?;
        shocks = Range { low: shocks.low.min(range.low), high: shocks.high.max(range.high) };
        count /= 2;
    }
    let (mut centre, mut low, mut high) = (put.start, put.start, put.start);
    for step in put.steps {
        centre += put.drift(step);
        (low, high) = (low.min(centre), high.max(centre));
    }
    Ok(Range { low: low + shocks.low, high: high + shocks.high })
}
