//! Finite differences under local volatility. They share nothing with the simulated steps.
//!
//! The nodes stand still, closest at the spot. Each time step is the extrapolation of two implicit
//! halves and one whole, which is of second order and damps every kink.

use snell_models::{LocalVariance, Vanilla};

use super::outcome::Outcome;
use super::setup::{Event, Setup};

/// At the first level: the nodes on each side of the spot, and the steps over the whole life.
const FIRST_NODES: usize = 40;
const FIRST_STEPS: f64 = 12.0;
/// The most nodes × steps at one level: about a second.
const MAX_WORK: usize = 12_000_000;
/// The nodes reach this many deviations beyond the spot, the forward and the strikes.
const REACH: f64 = 7.0;
/// The most solves that one step takes to settle where to exercise.
const MAX_SOLVES: usize = 50;

/// Doubles the nodes and the steps until the error is under `target`, or the work too much.
pub(super) fn refine(setup: &Setup, local: &dyn LocalVariance, target: f64) -> Outcome {
    let (mut coarser, mut change) = (roll_back(setup, local, 0).0, f64::INFINITY);
    for level in 1.. {
        let (mut outcome, work) = roll_back(setup, local, level);
        let latest = (outcome.price - coarser.price).abs();
        // Kinks between nodes make one change unreliable, so the one before it counts too.
        outcome.error = latest.max(0.25 * change);
        if outcome.error <= target || (level > 1 && 4 * work > MAX_WORK) {
            return outcome.extrapolated(coarser);
        }
        (coarser, change) = (outcome, latest);
    }
    coarser
}

fn roll_back(setup: &Setup, local: &dyn LocalVariance, level: u32) -> (Outcome, usize) {
    let (spots, centre) = nodes(setup, local, FIRST_NODES << level);
    let payoffs: Vec<f64> = spots.iter().map(|&spot| setup.payoff(spot)).collect();
    let (mut values, mut work) = (smoothed_payoffs(setup.legs, &spots), 0);
    let mut solver = Solver::new(setup, local, &spots);
    let exercise = |values: &mut [f64]| {
        values.iter_mut().zip(&payoffs).for_each(|(value, payoff)| *value = value.max(*payoff));
    };
    for (index, pair) in setup.events.windows(2).enumerate().rev() {
        let (start, Event { time: end, continuous, dividend, .. }) = (pair[0].time, pair[1]);
        if pair[1].exercise_after && index + 2 < setup.events.len() {
            exercise(&mut values);
        }
        if dividend > 0.0 {
            values = spots.iter().map(|spot| read(&spots, &values, spot - dividend)).collect();
        }
        if pair[1].exercise_before {
            exercise(&mut values);
        }
        let share = (end - start) / setup.maturity();
        let steps = ((FIRST_STEPS * share.sqrt()).ceil() as u32) << level;
        // Steps start short, where the kink is fresh.
        let time = |step: u32| end - (end - start) * (f64::from(step) / f64::from(steps)).powi(2);
        for step in 0..steps {
            solver.step([time(step + 1), time(step)], continuous.then_some(&payoffs), &mut values);
        }
        work += steps as usize * spots.len();
    }
    let [below, above] = [centre - 1, centre]
        .map(|node| (values[node + 1] - values[node]) / (spots[node + 1] - spots[node]));
    let gamma = 2.0 * (above - below) / (spots[centre + 1] - spots[centre - 1]);
    let delta = below + 0.5 * gamma * (spots[centre] - spots[centre - 1]);
    (Outcome { price: values[centre], delta, gamma, error: 0.0 }, work)
}

/// Zero, and then `half` prices on each side of the spot, whose index comes with them.
fn nodes(setup: &Setup, local: &dyn LocalVariance, half: usize) -> (Vec<f64>, usize) {
    let (spot, maturity) = (setup.spot(), setup.maturity());
    let deviation = |log: f64| {
        let mut variance = [0.0];
        local.write(0.0, maturity, &[spot * log.exp()], &mut variance);
        variance[0].sqrt()
    };
    let paid: f64 = setup.events.iter().map(|event| event.dividend).sum();
    let drift = (setup.forward(maturity) / spot).ln().abs() + (paid / spot).min(3.0);
    let strikes = setup.legs.iter().map(|leg| (leg.1.strike() / spot).ln().abs());
    let reach = |side: f64| {
        let further = |log: f64, _| log + 0.1 * REACH * deviation(side * log);
        (0..10).fold(strikes.clone().fold(0.0, f64::max) + drift + 1e-3, further).min(60.0)
    };
    let (reach, width) = (reach(-1.0).max(reach(1.0)), 0.5 * (deviation(0.0) + drift) + 1e-4);
    let width = width.min(0.5);
    let spacing = (reach / width).asinh() / half as f64;
    let node =
        |index: usize| spot * (width * ((index as f64 - half as f64) * spacing).sinh()).exp();
    ([0.0].into_iter().chain((0..=2 * half).map(node)).collect(), half + 1)
}

/// The payoff's mean about each node, so that the error does not depend on where a strike falls.
fn smoothed_payoffs(legs: &[(f64, Vanilla)], spots: &[f64]) -> Vec<f64> {
    let mean = |node: usize| {
        let is_inner = node > 1 && node + 1 < spots.len();
        let radius = if is_inner { 0.25 * (spots[node + 1] - spots[node - 1]) } else { 0.0 };
        let leg = |&(weight, option): &(f64, Vanilla)| {
            let overlap = radius - (spots[node] - option.strike()).abs();
            let rounding = if overlap > 0.0 { 0.25 * overlap * overlap / radius } else { 0.0 };
            weight * (option.payoff(spots[node]) + rounding)
        };
        legs.iter().map(leg).sum()
    };
    (0..spots.len()).map(mean).collect()
}

/// The value at `spot`, or at zero if that is negative, on the line between two nodes.
fn read(spots: &[f64], values: &[f64], spot: f64) -> f64 {
    let node = spots.partition_point(|&node| node <= spot).clamp(1, spots.len() - 1) - 1;
    let share = (spot.max(0.0) - spots[node]) / (spots[node + 1] - spots[node]);
    values[node] + share * (values[node + 1] - values[node])
}

struct Solver<'a> {
    setup: &'a Setup<'a>,
    local: &'a dyn LocalVariance,
    spots: &'a [f64],
    /// Where the last solve exercised.
    exercised: Vec<bool>,
}

impl<'a> Solver<'a> {
    fn new(setup: &'a Setup<'a>, local: &'a dyn LocalVariance, spots: &'a [f64]) -> Self {
        Self { setup, local, spots, exercised: vec![false; spots.len()] }
    }

    fn step(&mut self, [from, to]: [f64; 2], floor: Option<&[f64]>, values: &mut [f64]) {
        let middle = 0.5 * (from + to);
        let [early, late] = [[from, middle], [middle, to]].map(|[from, to]| {
            let mut variances = vec![0.0; self.spots.len()];
            self.local.write(from, to, self.spots, &mut variances);
            variances
        });
        let both: Vec<f64> = early.iter().zip(&late).map(|(early, late)| early + late).collect();
        let whole = self.implicit([from, to], &both, floor, values);
        let half = self.implicit([middle, to], &late, floor, values);
        let halves = self.implicit([from, middle], &early, floor, &half);
        for (node, value) in values.iter_mut().enumerate() {
            let limit = 2.0 * halves[node] - whole[node];
            *value = floor.map_or(limit, |floor| limit.max(floor[node]));
        }
    }

    /// One implicit step. With a `floor`, it repeats until the exercised nodes settle (Howard's
    /// policy iteration), which finds any number of boundaries.
    fn implicit(
        &mut self,
        [from, to]: [f64; 2],
        variances: &[f64],
        floor: Option<&[f64]>,
        later: &[f64],
    ) -> Vec<f64> {
        let (spots, market, last) = (self.spots, self.setup.market, later.len() - 1);
        // In this form the forward and the bond are both exact.
        let growth = -(-market.carry(0, from, to)).exp_m1();
        let discount = (-market.interest(from, to)).exp();
        let pull = |node: usize| {
            let down = 1.0 - spots[node - 1] / spots[node];
            if node == last {
                return [-growth / down, 0.0];
            }
            let up = spots[node + 1] / spots[node] - 1.0;
            // Where the drift outruns the spread, this differences upwind.
            let variance = variances[node].max(growth * up).max(-growth * down);
            let share = 1.0 / (down * up * (down + up));
            [(variance - growth * up) * up * share, (variance + growth * down) * down * share]
        };
        let pulls: Vec<[f64; 2]> = [[0.0; 2]].into_iter().chain((1..=last).map(pull)).collect();
        let (mut values, mut ratios) = (vec![0.0; later.len()], vec![0.0; later.len()]);
        for _ in 0..MAX_SOLVES {
            let (mut carried, mut ratio) = (0.0, 0.0);
            for (node, &[below, above]) in pulls.iter().enumerate() {
                (carried, ratio) = match floor.filter(|_| self.exercised[node]) {
                    Some(floor) => (floor[node], 0.0),
                    None => {
                        let inverse = 1.0 / (1.0 + below + above - below * ratio);
                        // The trace keeps far values clear of subnormal numbers, which are slow.
                        let source = discount * later[node] + 1e-150;
                        ((source + below * carried) * inverse, above * inverse)
                    }
                };
                (values[node], ratios[node]) = (carried, ratio);
            }
            (0..last).rev().for_each(|node| values[node] += ratios[node] * values[node + 1]);
            let (Some(floor), mut is_settled) = (floor, true) else { break };
            for (node, &[below, above]) in pulls.iter().enumerate() {
                let near = below * values[node.max(1) - 1] + above * values[last.min(node + 1)];
                let waiting = (discount * later[node] + near) / (1.0 + below + above);
                let exercises = floor[node] > 0.0 && waiting < floor[node] * (1.0 - 1e-14);
                is_settled &= std::mem::replace(&mut self.exercised[node], exercises) == exercises;
            }
            if is_settled {
                break;
            }
        }
        values
    }
}
