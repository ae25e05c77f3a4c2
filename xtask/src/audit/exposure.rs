//! The exposure of Bermudans and swings on one lognormal asset, against quadrature.

use serde_json::{Value, json};
use snell::exposure::{Point, Profile};
use snell::prelude::Estimate;

use super::draw::{Draw, STRIKE, number};
use super::family::{Family, Figure, MEANS, QUANTILES};
use super::quadrature::Asset;
use crate::Result;

pub(super) const FAMILIES: [Family; 2] = [
    Family::new("Bermudan exposure", 2, |draw| watched(draw, 1), price).with_profile(figures),
    Family::new("swing exposure", 1, swing, price).with_profile(figures),
];

const MOST_RIGHTS: usize = 3;
/// A path has some rights left, and may have to sit out the next date.
const STATES: usize = 2 * (MOST_RIGHTS + 1);
const CELLS_TO_A_DEVIATION: f64 = 24.0;

/// Its four exposure dates are exercise dates, or halfway between two.
fn watched(draw: &mut Draw, rights: usize) -> Value {
    let (maturity, volatility) = (draw.size(0.2, 4.0), draw.size(0.1, 0.5));
    let spot = STRIKE * (draw.between(-0.8, 0.8) * volatility * maturity.sqrt()).exp();
    let (dates, mut contract) = (draw.count(4, 12), draw.option(maturity));
    (contract["dates"], contract["rights"]) = (json!(dates), json!(rights));
    let time = |quarter: usize| {
        let half = draw.count(quarter * dates / 2, (quarter + 1) * dates / 2 - 1).max(1);
        maturity * half as f64 / (2 * dates) as f64
    };
    let times = Vec::from_iter((0..4).map(time));
    // Jumps too rare to matter make it a regression's work, and not a table's.
    let model = match draw.chance(0.4) {
        true => {
            json!({ "kind": "merton", "volatility": volatility, "jump_intensity": 1e-6, "jump_mean": 0, "jump_sd": 0.01 })
        }
        false => json!({ "kind": "black-scholes", "volatility": volatility }),
    };
    json!({
        "market": { "spot": spot, "rate": draw.between(0.01, 0.1), "dividend_yield": draw.between(0.01, 0.1) },
        "model": model, "contract": contract, "method": draw.method([5.0, 20.0]),
        "exposure": { "dates": times, "quantile": draw.one_of(&[0.9, 0.95, 0.99]) },
    })
}

/// Its wait, if it has one, costs one date.
fn swing(draw: &mut Draw) -> Value {
    let rights = draw.count(2, MOST_RIGHTS);
    let mut job = watched(draw, rights);
    let period = number(&job["contract"]["maturity"]) / number(&job["contract"]["dates"]);
    job["contract"]["wait"] = json!(draw.chance(0.5).then_some(1.5 * period));
    job
}

/// Today's value of a claim to `pays` of V at `time`.
fn claim(job: &Value, time: f64, pays: impl Fn(f64) -> f64) -> Estimate {
    let contract = &job["contract"];
    let (halves, rights) = (2 * number(&contract["dates"]) as usize, number(&contract["rights"]));
    let half = number(&contract["maturity"]) / halves as f64;
    let asset = Asset::new(job, 0, (1..=halves).map(|index| half * index as f64).collect());
    let sign = if contract["kind"] == "call" { 1.0 } else { -1.0 };
    let (rests, watched) =
        (usize::from(contract["wait"].is_number()), (time / half).round() as usize);
    // The claim's values come first, and then the contract's. State 2k has used k rights.
    let events = |date: usize, spot: f64, mut later: [f64; 2 * STATES]| {
        if date + 1 == watched {
            (0..STATES).for_each(|state| later[state] = pays(later[STATES + state]));
        }
        let (mut now, payoff) = (later, (sign * (spot - STRIKE)).max(0.0));
        for free in (0..2 * rights as usize).step_by(2).filter(|_| date % 2 == 1) {
            let (waiting, used) = (later[STATES + free], free + 2 + rests);
            if payoff + later[STATES + used] > waiting && payoff > 0.0 {
                (now[free], now[STATES + free]) = (later[used], payoff + later[STATES + used]);
            }
            (now[free + 1], now[STATES + free + 1]) = (later[free], waiting);
        }
        now
    };
    asset.value(STRIKE, CELLS_TO_A_DEVIATION, events)
}

/// Nothing is paid before the first date.
fn price(job: &Value) -> Result<Estimate> {
    let period = number(&job["contract"]["maturity"]) / number(&job["contract"]["dates"]);
    Ok(claim(job, 0.5 * period, |value| value))
}

fn figures(job: &Value, profile: &Profile) -> Result<Vec<Figure>> {
    let peak = |figure: fn(&Point) -> f64| profile.points.iter().map(figure).fold(0.0, f64::max);
    let [means, tails] = [peak(|point| point.positive.value), peak(|point| point.potential.value)];
    let mut figures = Vec::new();
    for point in &profile.points {
        let (found, exact) = (point.positive.value, claim(job, point.time, |value| value));
        figures.push(Figure { found, exact, allowed: MEANS * means });

        // The true quantile is within the allowance if the right share lies between those of its ends.
        let growth = (number(&job["market"]["rate"]) * point.time).exp();
        let [low, high] = [-QUANTILES, QUANTILES].map(|by| {
            let level = point.potential.value + by * tails;
            claim(job, point.time, |value| growth * f64::from(value <= level))
        });
        figures.push(Figure {
            found: 0.5 * (low.value + high.value),
            exact: Estimate::new(
                number(&job["exposure"]["quantile"]),
                low.std_error.max(high.std_error),
            ),
            allowed: 0.5 * (high.value - low.value),
        });
    }
    Ok(figures)
}
