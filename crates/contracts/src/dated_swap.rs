use std::ops::Range;

use snell_models::{Curve, Error};

use crate::period::Periods;
use crate::{FixedLeg, Period, Swap};

/// The terms of a fixed-for-floating swap on any periods: it may start later or have begun, follow
/// a calendar, amortise, and forecast its rate from a curve of its own.
///
/// Both legs pay at the end of each period. The floating rate is the period's simple rate, set at
/// its start.
#[derive(Clone, Debug, PartialEq)]
pub struct DatedSwap {
    /// 1 if the holder receives fixed, and −1 if not.
    pub(crate) sign: f64,
    pub(crate) notional: f64,
    pub(crate) periods: Periods,
    pub(crate) fixing: Option<f64>,
    fixed_rate: f64,
    /// For each period, what 1 grows to at the floating rate, over what it grows to on the curve
    /// that discounts.
    bases: Vec<f64>,
}

impl DatedSwap {
    /// A swap whose floating leg is worth par at the start of each period.
    ///
    /// # Errors
    /// If the notional is not positive, the rate is beyond ±1, the periods do not follow one
    /// another, or all have paid.
    pub fn new(
        fixed_leg: FixedLeg,
        notional: f64,
        fixed_rate: f64,
        periods: &[Period],
    ) -> Result<Self, Error> {
        Error::check_amount("notional", notional)?;
        Error::check("fixed_rate", fixed_rate, -1.0..=1.0)?;
        Ok(Self::at_par(fixed_leg, notional, fixed_rate, Periods::new(periods)?))
    }

    fn at_par(fixed_leg: FixedLeg, notional: f64, fixed_rate: f64, periods: Periods) -> Self {
        let sign = if fixed_leg == FixedLeg::Receive { 1.0 } else { -1.0 };
        Self { sign, notional, fixed_rate, fixing: None, bases: vec![1.0; periods.len()], periods }
    }

    /// Takes the floating rates from the zero rates `forecast`, where the model starts from
    /// `discount`. The two curves' forward rates then keep today's spread, on every path and under
    /// every bump.
    ///
    /// # Errors
    /// If the spread over some period is beyond ±1.
    pub fn with_forecast(mut self, forecast: &Curve, discount: &Curve) -> Result<Self, Error> {
        let ratio = |time: f64| forecast.discount(time) / discount.discount(time);
        for (basis, period) in self.bases.iter_mut().zip(&*self.periods) {
            if period.start >= 0.0 {
                *basis = ratio(period.start) / ratio(period.end);
                let spread = basis.ln() / (period.end - period.start);
                if !(-1.0..=1.0).contains(&spread) {
                    let given = format!("a spread of {spread} at {} years", period.end);
                    return Err(Error::invalid("forecast_rate", given, "within 1 of the rate"));
                }
            }
        }
        Ok(self)
    }

    /// The floating `rate` that was set for the period now running. It accrues as the fixed does.
    ///
    /// # Errors
    /// If it is beyond ±1, or the swap has not begun.
    pub fn with_fixing(self, rate: f64) -> Result<Self, Error> {
        if self.periods.begun(0.0) == 0 {
            return Err(Error::invalid("fixing", rate, "left out until the swap has begun"));
        }
        Ok(Self { fixing: Some(Error::check("fixing", rate, -1.0..=1.0)?), ..self })
    }

    /// Its periods from `first` on, which must not have begun before today.
    pub(crate) fn tail(&self, first: usize) -> Self {
        let periods = Periods(self.periods[first..].to_vec());
        Self { periods, bases: self.bases[first..].to_vec(), fixing: None, ..*self }
    }

    /// The holder's two flows that are worth as much as one period, on a notional of 1: with the
    /// balance repaid at its end, the floating leg is a known amount at its start.
    pub(crate) fn replica(&self, index: usize) -> [(f64, f64); 2] {
        let period = &self.periods[index];
        let size = self.sign * period.balance;
        let fixed = size * self.fixed_rate.mul_add(period.accrual, 1.0);
        [(period.start, -size * self.bases[index]), (period.end, fixed)]
    }

    /// The [replicas](Self::replica) of several periods, netted by date.
    pub(crate) fn flows(&self, periods: Range<usize>) -> Vec<(f64, f64)> {
        let mut flows: Vec<(f64, f64)> = Vec::with_capacity(periods.len() + 1);
        for [start, end] in periods.map(|index| self.replica(index)) {
            match flows.last_mut() {
                Some(shared) => shared.1 += start.1,
                None => flows.push(start),
            }
            flows.push(end);
        }
        flows
    }

    /// The [flows](Self::flows) of all the periods from `first` on, for so many `swaps` of the whole
    /// notional.
    pub(crate) fn amounts(&self, first: usize, swaps: f64) -> Vec<(f64, f64)> {
        let flows = self.flows(first..self.periods.len()).into_iter();
        flows.map(|(time, amount)| (time, swaps * self.notional * amount)).collect()
    }

    /// The holder's net payment for a period, on a notional of 1, at this floating `rate`.
    pub(crate) fn payment(&self, index: usize, rate: f64) -> f64 {
        let period = &self.periods[index];
        self.sign * period.balance * period.accrual * (self.fixed_rate - rate)
    }
}

impl From<Swap> for DatedSwap {
    fn from(swap: Swap) -> Self {
        let period = |index| {
            let (start, end) = (swap.date(index), swap.date(index + 1));
            Period { start, end, accrual: swap.date(1), notice: start, balance: 1.0 }
        };
        let periods = Periods((0..swap.periods).map(period).collect());
        Self::at_par(swap.fixed_leg, swap.notional, swap.fixed_rate, periods)
    }
}
