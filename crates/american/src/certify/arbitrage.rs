//! The range that no arbitrage leaves to the price of a call or a put, or of a contract with a
//! closed form.

use snell_models::{Market, Side, Vanilla};

use crate::certify::goal::Goal;
use crate::certify::step_bias;
use crate::certify::tuning::{CLOSED_FORM_ERROR, EUROPEAN_ERROR};
use crate::result::valuation::NORMAL_QUANTILE;
use crate::{Estimate, IntervalKind, Problem, Valuation};

/// The least and the most that the contract is worth.
#[derive(Clone, Copy)]
pub(crate) struct Range([f64; 2]);

impl Range {
    /// A put pays at most its strike, and a call at most the asset. Where the simulation has no exact
    /// control, the European price narrows that: exercise adds only the carry that it saves.
    pub(crate) fn of(problem: &Problem) -> Option<Self> {
        if let Some(price) = problem.closed_form() {
            let rounding = CLOSED_FORM_ERROR * problem.size().max(price.abs());
            return Some(Self([price - rounding, price + rounding]));
        }
        let (model, contract) = (problem.model(), problem.contract());
        let (&[(1.0, option)], market) = (&contract.vanillas()[..], model.market()?) else {
            return None;
        };
        if !problem.is_plain_option() || contract.triggers().is_some() {
            return None;
        }
        let (schedule, is_call) = (contract.schedule(), option.side() == Side::Call);
        // Both deliveries are monotone between the curve's points.
        let knots = market.rates().points().iter().map(|point| point.0);
        let span = schedule.dates()[0]..schedule.maturity();
        let knots = knots.filter(|time| schedule.is_continuous() && span.contains(time));
        let times: Vec<f64> = schedule.dates().iter().copied().chain(knots).collect();
        let most =
            |value: &dyn Fn(f64) -> f64| times.iter().map(|&time| value(time)).fold(0.0, f64::max);
        let [received, paid] = deliveries(market, option);

        let has_known_rates = model.discount_row().is_none();
        let ceiling = if has_known_rates || is_call { most(&received) } else { f64::INFINITY };
        let is_priced = step_bias::is_present(problem) && market.dividends().is_empty();
        let Some(european) = is_priced.then(|| model.european_price(option, span.end)).flatten()
        else {
            return Some(Self([0.0, ceiling]));
        };
        let carry = match has_known_rates {
            _ if times.len() == 1 => 0.0,
            true => {
                most(&|time| received(time) - received(span.end))
                    + most(&|time| paid(span.end) - paid(time))
            }
            false => f64::INFINITY,
        };
        let error = EUROPEAN_ERROR * option.strike().max(market.spots()[0]);
        Some(Self([(european - error).max(0.0), (european + carry + error).min(ceiling)]))
    }

    /// Whether it is narrow enough by itself, where a simulation would be biased and slow, or needless.
    pub(crate) fn meets(self, problem: &Problem, goal: Goal) -> bool {
        let is_narrow = self.0[1] - self.0[0] <= goal.width(self.0[0]);
        is_narrow && (step_bias::is_present(problem) || problem.closed_form().is_some())
    }

    /// Replaces the figures of a `valuation` by the range itself.
    pub(crate) fn settle(self, valuation: &mut Valuation) {
        let [low, high] = self.0;
        valuation.price = Estimate::new(0.5 * (low + high), 0.5 * (high - low) / NORMAL_QUANTILE);
        [valuation.lower, valuation.upper] = self.0.map(|end| Some(Estimate::new(end, 0.0)));
        (valuation.interval, valuation.interval_kind) = (self.0, IntervalKind::Bounds);
        (valuation.upper_is_estimate, valuation.step_bias) = (false, None);
        if valuation.greeks.is_none() {
            valuation.warnings.clear();
        }
        valuation.rounds.last_mut().into_iter().for_each(|round| round.interval = self.0);
    }

    /// Keeps the figures of a `valuation` within the range.
    pub(crate) fn confine(self, valuation: &mut Valuation) {
        let [low, high] = self.0;
        let width = valuation.width() + EUROPEAN_ERROR * valuation.price.value.abs();
        // So far off, the simulation has failed and says nothing.
        let is_low = valuation.upper.is_some() && valuation.interval[1] + width < low;
        if (is_low || valuation.interval[0] - width > high) && high.is_finite() {
            self.settle(valuation);
            return valuation.warnings.push(
                "the simulation fell outside what no arbitrage allows, so that range is given"
                    .into(),
            );
        }
        let Valuation { price, lower, upper, interval, .. } = valuation;
        let values = [price].into_iter().chain(lower).chain(upper).map(|figure| &mut figure.value);
        values.chain(interval).for_each(|value| *value = value.max(low).min(high));
    }
}

/// Today's value of what exercise at a time receives, and of what it pays.
fn deliveries(market: &Market, option: Vanilla) -> [impl Fn(f64) -> f64; 2] {
    let is_call = option.side() == Side::Call;
    [is_call, !is_call].map(|is_asset| {
        move |time: f64| match is_asset {
            true => market.spots()[0] * (-market.dividend_yields()[0] * time).exp(),
            false => option.strike() * market.discount(time),
        }
    })
}
