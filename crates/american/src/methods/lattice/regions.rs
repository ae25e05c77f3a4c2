//! The optimal boundary, read from one fine pass.

use super::axis::Axis;
use super::rollback::{Decision, finest_level, nodes, roll_back};
use super::setup::Setup;
use crate::{Boundary, Error};

const LEVEL: u32 = 5;
/// A gain below this share of the payoff and the strike is rounding error.
const TIE: f64 = 1e-12;
/// Keeps the axis from collapsing where there is no volatility, as a variance of the log price.
const LEAST_VARIANCE: f64 = 1e-6;

pub(super) fn optimal(setup: &Setup) -> Result<Boundary, Error> {
    let (maturity, option) = (setup.maturity(), setup.legs[0].1);
    let mut prices: Vec<f64> = setup.legs.iter().map(|leg| leg.1.strike()).collect();
    // Near maturity a boundary tends to the price at which interest and dividends balance.
    let balance =
        setup.market.interest(0.0, maturity) / (setup.market.dividend_yields()[0] * maturity);
    if (1e-3..1e3).contains(&balance) && option.payoff(balance * option.strike()) > 0.0 {
        prices.push(balance * option.strike());
    }
    let ratios = |&price: &f64| [0.0, maturity].map(|time| price / setup.forward(time));
    let landmarks: Vec<f64> = prices.iter().flat_map(ratios).collect();
    let level = LEVEL.min(finest_level(setup));
    let variance = |time| (setup.variance)(time).max(LEAST_VARIANCE);
    let axis = Axis::new(&Setup { variance: &variance, ..*setup }, nodes(level), &landmarks);

    let mut dates = vec![(maturity, in_the_money(setup))];
    let mut later_payoffs = Vec::new();
    let mut observe = |decision: Decision| {
        let Decision { time, payoffs, values, floored } = decision;
        let gains = |node: usize, other: f64| {
            payoffs[node] - other > TIE * (payoffs[node] + option.strike())
        };
        // A value on its floor shows a strict gain only if the payoff is about to fall.
        let exercised = |node: usize| match floored {
            true => {
                values[node] == payoffs[node]
                    && later_payoffs.get(node).is_some_and(|&later| gains(node, later))
            }
            false => payoffs[node] > 0.0 && gains(node, values[node]),
        };
        if dates.last().is_some_and(|later| time < later.0)
            && !(floored && later_payoffs.is_empty())
        {
            let last = values.len() - 1;
            let price = |position| setup.forward(time) * axis.ratio_at(position);
            let mut ends = Vec::from_iter(exercised(1).then(|| price(f64::NEG_INFINITY)));
            for node in (1..last - 1).filter(|&node| exercised(node) != exercised(node + 1)) {
                let (inside, outside) =
                    if exercised(node) { (node, node + 1) } else { (node + 1, node) };
                ends.push(price(edge(&decision, inside, outside)));
            }
            ends.extend(exercised(last - 1).then(|| price(f64::INFINITY)));
            ends.sort_by(f64::total_cmp);
            dates.push((time, ends.as_chunks().0.to_vec()));
        }
        later_payoffs.clear();
        later_payoffs.extend_from_slice(payoffs);
    };
    roll_back(setup, &axis, level, Some(&mut observe));
    dates.reverse();
    Boundary::new(dates)
}

/// The fractional node at which exercise stops, between neighbours `inside` and `outside` a region.
fn edge(decision: &Decision, inside: usize, outside: usize) -> f64 {
    let excess = |node: usize| decision.values[node] - decision.payoffs[node];
    let further = 2 * outside - inside;
    let (distance, allowed) = if decision.floored {
        // Under smooth pasting the excess grows like the square of the distance.
        let (near, far) = (excess(outside).sqrt(), excess(further).sqrt());
        (1.0 - near / (far - near), -1.0..=1.0)
    } else {
        (excess(inside) / (excess(inside) - excess(outside)), 0.0..=1.0)
    };
    let distance = if allowed.contains(&distance) { distance } else { 0.5 };
    inside as f64 + distance * (outside as f64 - inside as f64)
}

/// Where the payoff is positive. It is linear between the strikes, and never negative.
fn in_the_money(setup: &Setup) -> Vec<[f64; 2]> {
    let mut corners: Vec<f64> =
        setup.legs.iter().map(|leg| leg.1.strike()).chain([0.0, f64::INFINITY]).collect();
    corners.sort_by(f64::total_cmp);
    corners.dedup();
    let pays = |pair: &&[f64]| {
        let price = if pair[1].is_finite() { pair[0].midpoint(pair[1]) } else { 2.0 * pair[0] };
        setup.payoff(price) > TIE * price
    };
    let mut regions: Vec<[f64; 2]> =
        corners.windows(2).filter(pays).map(|pair| [pair[0], pair[1]]).collect();
    regions.dedup_by(|next, kept| {
        let touches = next[0] == kept[1];
        kept[1] = if touches { next[1] } else { kept[1] };
        touches
    });
    regions
}
