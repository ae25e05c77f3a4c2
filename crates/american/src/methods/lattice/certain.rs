//! Without volatility the price's path is known, and the holder takes its best moment.

use super::outcome::Outcome;
use super::setup::Setup;

/// Enough that two thirds to this power is below rounding error's square root.
const TRISECTIONS: usize = 50;

pub(super) fn best_exercise(setup: &Setup) -> Outcome {
    let mut best = Outcome::default();
    // The price is `share` of the forward, which dividends use up.
    let mut consider = |time: f64, share: f64| {
        let (discount, forward) = (setup.market.discount(time), setup.forward(time));
        let price = discount * setup.payoff(share * forward);
        if price > best.price {
            let growth = if share > 0.0 { forward / setup.spot() } else { 0.0 };
            best = Outcome {
                price,
                delta: discount * growth * setup.payoff_slope(share * forward),
                ..best
            };
        }
    };
    let (mut share, mut from) = (1.0, 0.0);
    for event in setup.events {
        if event.continuous {
            consider(peak(setup, share, from, event.time), share);
            consider(event.time, share);
        }
        share = (share - event.dividend / setup.forward(event.time)).max(0.0);
        if event.exercise_after {
            consider(event.time, share);
        }
        from = event.time;
    }
    // A bound on what the volatility that was left out could add.
    let weights: f64 = setup.legs.iter().map(|leg| leg.0.abs()).sum();
    let largest = setup.spot().max(setup.forward(from) * setup.market.discount(from));
    Outcome { error: weights * largest * (setup.variance)(from).sqrt(), ..best }
}

/// While the rate is constant, the discounted gain is a difference of two exponentials, so it has
/// at most one turning point. This finds it if it is a maximum.
fn peak(setup: &Setup, share: f64, mut from: f64, mut to: f64) -> f64 {
    let option = setup.legs[0].1;
    let gain = |time| {
        option.side().sign()
            * setup.market.discount(time)
            * (share * setup.forward(time) - option.strike())
    };
    for _ in 0..TRISECTIONS {
        let third = (to - from) / 3.0;
        if gain(from + third) < gain(to - third) { from += third } else { to -= third }
    }
    from
}
