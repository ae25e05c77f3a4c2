//! A one-asset option, as the lattice sees it.

use snell_contracts::Schedule;
use snell_models::time::SAME_TIME;
use snell_models::{Market, Side, Vanilla};

use crate::Error;

/// The most variance, interest or yield to maturity; beyond it the nodes' prices overflow.
pub(super) const MAX_EXPONENT: f64 = 100.0;

/// A time at which something happens, in the order of the fields.
#[derive(Clone, Copy, Debug)]
pub(super) struct Event {
    pub(super) time: f64,
    /// Whether the holder may exercise throughout the time since the previous event.
    pub(super) continuous: bool,
    pub(super) exercise_before: bool,
    pub(super) dividend: f64,
    pub(super) exercise_after: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Setup<'a> {
    pub(super) market: &'a Market,
    /// The variance of the log price from today to a time; if it is local, that at the spot.
    pub(super) variance: &'a dyn Fn(f64) -> f64,
    pub(super) legs: &'a [(f64, Vanilla)],
    /// From today to maturity.
    pub(super) events: &'a [Event],
}

impl Setup<'_> {
    pub(super) fn check(&self) -> Result<(), Error> {
        let maturity = self.maturity();
        let knots = self.market.rates().points().iter().map(|point| point.0.min(maturity));
        let interest = knots
            .chain([maturity])
            .map(|time| self.market.interest(0.0, time).abs())
            .fold(0.0, f64::max);
        let totals = [
            ("volatility² × maturity", (self.variance)(maturity)),
            ("rate × maturity", interest),
            ("dividend_yield × maturity", (self.market.dividend_yields()[0] * maturity).abs()),
        ];
        match totals
            .into_iter()
            .find(|total| !(0.0..=MAX_EXPONENT * (1.0 + 1e-9)).contains(&total.1))
        {
            Some((key, total)) => {
                Err(snell_models::Error::invalid(key, total, "at most 100 for the lattice").into())
            }
            None => Ok(()),
        }
    }

    /// What the holder is sure of today.
    pub(super) fn least(&self) -> f64 {
        if self.events[0].exercise_after { self.payoff(self.spot()) } else { 0.0 }
    }

    pub(super) fn payoff_slope(&self, price: f64) -> f64 {
        let paying = self.legs.iter().filter(|leg| leg.1.payoff(price) > 0.0);
        paying.map(|(weight, option)| weight * option.side().sign()).sum()
    }

    pub(super) fn spot(&self) -> f64 {
        self.market.spots()[0]
    }

    pub(super) fn maturity(&self) -> f64 {
        self.events[self.events.len() - 1].time
    }

    /// The forward price without cash dividends.
    pub(super) fn forward(&self, time: f64) -> f64 {
        self.spot() * self.market.carry(0, 0.0, time).exp()
    }

    pub(super) fn payoff(&self, price: f64) -> f64 {
        self.legs.iter().map(|(weight, option)| weight * option.payoff(price)).sum()
    }

    /// The events, less continuous exercise over any span in which waiting costs nothing: for a
    /// call, where the rate is not negative and the yield not positive; for a put, the reverse.
    /// Exercise at the span's end is then as good, and needs no time steps.
    pub(super) fn useful_events(&self) -> Vec<Event> {
        let sign = if self.legs[0].1.side() == Side::Call { 1.0 } else { -1.0 };
        let mut events = self.events.to_vec();
        for (event, before) in events[1..].iter_mut().zip(self.events) {
            let interest = self.market.interest(before.time, event.time);
            event.continuous &=
                sign * interest < 0.0 || sign * self.market.dividend_yields()[0] > 0.0;
        }
        events
    }

    pub(super) fn is_continuous(&self) -> bool {
        self.events.iter().any(|event| event.continuous)
    }
}

/// Cuts continuous exercise at the `knots` of a curve. The boundary moves abruptly there, so the
/// time steps must start short again.
pub(super) fn cut_at(events: &mut Vec<Event>, knots: impl IntoIterator<Item = f64>) {
    for time in knots {
        let index = events.partition_point(|event| event.time <= time - SAME_TIME);
        let spans = |next: &&Event| next.continuous && next.time >= time + SAME_TIME;
        if let Some(&next) = events.get(index).filter(spans) {
            events.insert(index, Event { time, exercise_before: false, dividend: 0.0, ..next });
        }
    }
}

/// Merges today, the exercise dates, the dividends and the rate's knots up to maturity.
pub(super) fn events(market: &Market, schedule: &Schedule) -> Vec<Event> {
    let quiet = |time| Event {
        time,
        continuous: false,
        exercise_before: false,
        dividend: 0.0,
        exercise_after: false,
    };
    let mut events: Vec<Event> = schedule
        .dates()
        .iter()
        .map(|&time| Event { exercise_after: true, ..quiet(time) })
        .collect();
    let first_exercise = events[0].time;
    if first_exercise > 0.0 {
        events.insert(0, quiet(0.0));
    }
    for &(time, amount) in
        market.dividends().iter().filter(|dividend| dividend.0 < schedule.maturity() + SAME_TIME)
    {
        let index = events.partition_point(|event| event.time <= time - SAME_TIME).max(1);
        match events.get(index) {
            None => continue,
            Some(event) if event.time >= time + SAME_TIME => events.insert(index, quiet(time)),
            Some(_) => {}
        }
        events[index].dividend += amount;
    }
    for event in
        events.iter_mut().filter(|event| schedule.is_continuous() && event.time >= first_exercise)
    {
        event.continuous = event.time > first_exercise;
        event.exercise_before = event.continuous && event.dividend > 0.0;
        event.exercise_after = true;
    }
    cut_at(&mut events, market.rates().points().iter().map(|point| point.0));
    events
}
