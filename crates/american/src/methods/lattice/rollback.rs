//! One pass from maturity to today, on one axis. Values are in today's money throughout.

use snell_simd::vectorised;

use super::axis::{Axis, correct_kink};
use super::certain;
use super::implicit::Stepper;
use super::outcome::Outcome;
use super::setup::Setup;
use super::sweep::larger;

/// Nodes and time steps of the coarsest pass. Each level doubles both.
const NODES: usize = 100;
const STEPS: f64 = 20.0;
/// The levels that an error estimate needs, and the most that are tried.
const LEVELS: std::ops::RangeInclusive<u32> = 3..=8;
/// The most nodes times steps in one pass: about a second's work.
const WORK_LIMIT: usize = 1 << 27;
/// Below this variance the nodes would be too close to tell apart, and it is left out.
const LEAST_VARIANCE: f64 = 1e-15;
/// The error from the axis's ends and from rounding, per unit of strike and of standard deviation.
const TRUNCATION: f64 = 2e-8;
/// The factor by which an estimated error is widened, as far as the target allows.
const MARGIN: f64 = 4.0;
/// How long before a dividend, in years, the last chance to exercise is reported.
const JUST_BEFORE: f64 = 1e-7;

/// What a pass shows of each exercise decision.
pub(super) struct Decision<'a> {
    pub(super) time: f64,
    pub(super) payoffs: &'a [f64],
    /// The value of waiting; or, if `floored`, the larger of that and the payoff.
    pub(super) values: &'a [f64],
    pub(super) floored: bool,
}

pub(super) fn nodes(level: u32) -> usize {
    NODES << level
}

pub(super) fn finest_level(setup: &Setup) -> u32 {
    let continuous = setup.events.iter().filter(|event| event.continuous).count() as f64;
    let steps = (STEPS * continuous.sqrt()).max(3.0 * continuous) as usize;
    let affordable =
        |&level: &u32| nodes(level) * (setup.events.len() + (steps << level)) <= WORK_LIMIT;
    LEVELS.rev().find(affordable).unwrap_or(*LEVELS.start())
}

fn at_level(setup: &Setup, level: u32) -> Outcome {
    roll_back(setup, &Axis::new(setup, nodes(level), &[]), level, None)
}

/// A price good to about 1e-5 of the strike, for a small part of the least work of [`refine`].
pub(super) fn rough_price(setup: &Setup) -> f64 {
    if (setup.variance)(setup.maturity()) < LEAST_VARIANCE {
        return certain::best_exercise(setup).price;
    }
    let setup = &Setup { events: &setup.useful_events(), ..*setup };
    let finer = at_level(setup, 1);
    if setup.is_continuous() { finer.extrapolated(at_level(setup, 0)).price } else { finer.price }
}

/// Doubles the nodes and steps until the error is within `target`, or the work limit is reached.
pub(super) fn refine(setup: &Setup, target: f64) -> Outcome {
    let variance = (setup.variance)(setup.maturity());
    if variance < LEAST_VARIANCE {
        return certain::best_exercise(setup);
    }
    let setup = &Setup { events: &setup.useful_events(), ..*setup };
    let size: f64 = setup.legs.iter().map(|(weight, option)| weight.abs() * option.strike()).sum();
    let floor = TRUNCATION * size * variance.sqrt().clamp(1e-4, 1.0);
    let (mut coarser, mut level) = (at_level(setup, 0), 0);
    let (mut last_price, mut last_change) = (f64::INFINITY, f64::INFINITY);
    loop {
        level += 1;
        let finer = at_level(setup, level);
        // Only continuous exercise has an error of second order to remove.
        let best = if setup.is_continuous() { finer.extrapolated(coarser) } else { finer };
        let change = (best.price - last_price).abs();
        // A boundary that falls between nodes makes the changes erratic, so the one before counts too.
        let unsettled = change.max(0.25 * last_change) + best.error;
        if unsettled <= (target - floor).max(0.1 * floor) || level >= finest_level(setup) {
            // Two changes can both be small by chance, so any room left in the target is a margin.
            let error = (MARGIN * unsettled).min(target - floor).max(unsettled) + floor;
            return Outcome { error, ..best };
        }
        (coarser, last_price, last_change) = (finer, best.price, change);
    }
}

/// The value if the holder does not exercise today, unless exercise is continuous.
pub(super) fn roll_back(
    setup: &Setup,
    axis: &Axis,
    level: u32,
    observer: Option<&mut dyn FnMut(Decision)>,
) -> Outcome {
    let (is_observed, mut ignore) = (observer.is_some(), |_: Decision| {});
    let observe: &mut dyn FnMut(Decision) = match observer {
        Some(observer) => observer,
        None => &mut ignore,
    };
    let zeros = vec![0.0; axis.ratios.len()];
    let mut pass =
        Pass { setup, axis, values: zeros.clone(), payoffs: zeros, worthless: 0.0, observe };
    pass.expire();
    for (index, pair) in setup.events.windows(2).enumerate().rev() {
        let (from, event) = (pair[0].time, pair[1]);
        let is_last = index + 2 == setup.events.len();
        let covered = setup.events.get(index + 2).is_some_and(|next| next.continuous);
        if event.exercise_after && !is_last && !covered {
            pass.exercise(event.time, event.time);
        }
        if event.dividend > 0.0 {
            axis.undo_drop(
                &mut pass.values,
                event.dividend / setup.forward(event.time),
                pass.worthless,
            );
        }
        if event.exercise_before {
            pass.exercise(event.time, event.time - JUST_BEFORE.min(0.5 * (event.time - from)));
        }
        if event.continuous {
            let share = (event.time - from) / setup.maturity();
            pass.exercise_throughout(
                from,
                event.time,
                ((STEPS * share.sqrt()).ceil() as usize).max(3) << level,
            );
        } else {
            // Of today's values only those beside the spot are read, unless there is an observer.
            let wanted = match index == 0 && !is_observed {
                true => axis.centre - 1..axis.centre + 2,
                false => 0..axis.ratios.len(),
            };
            let variance = (setup.variance)(event.time) - (setup.variance)(from);
            axis.expect(&mut pass.values, variance, wanted);
        }
    }
    if setup.maturity() == 0.0 {
        return certain::best_exercise(setup);
    }
    if setup.events[0].exercise_after && !setup.is_continuous() {
        pass.write_payoffs(0.0);
        (pass.observe)(Decision {
            time: 0.0,
            payoffs: &pass.payoffs,
            values: &pass.values,
            floored: false,
        });
    }
    pass.outcome()
}

struct Pass<'a> {
    setup: &'a Setup<'a>,
    axis: &'a Axis,
    values: Vec<f64>,
    payoffs: Vec<f64>,
    /// The value once dividends have taken the price to zero.
    worthless: f64,
    observe: &'a mut dyn FnMut(Decision),
}

impl Pass<'_> {
    fn write_payoffs(&mut self, time: f64) {
        let (discount, forward) = (self.setup.market.discount(time), self.setup.forward(time));
        for (leg, &(weight, option)) in self.setup.legs.iter().enumerate() {
            let (weight, sign, strike) = (weight * discount, option.side().sign(), option.strike());
            let nodes = self.payoffs.iter_mut().zip(&self.axis.ratios);
            vectorised(
                #[inline(always)]
                move || {
                    for (payoff, ratio) in nodes {
                        let others = if leg == 0 { 0.0 } else { *payoff };
                        *payoff = others + weight * larger(sign * (forward * ratio - strike), 0.0);
                    }
                },
            );
        }
        self.worthless = self.worthless.max(discount * self.setup.payoff(0.0));
    }

    /// The fractional node of each strike, and the rise in the payoff's slope there.
    fn strikes(&self, time: f64) -> Vec<(f64, f64)> {
        let unit = self.setup.market.discount(time) * self.axis.spacing.abs();
        let forward = self.setup.forward(time);
        let legs = self.setup.legs.iter();
        legs.map(|(weight, option)| {
            (self.axis.position(option.strike() / forward), weight * unit * option.strike())
        })
        .collect()
    }

    fn expire(&mut self) {
        let maturity = self.setup.maturity();
        self.write_payoffs(maturity);
        self.values.copy_from_slice(&self.payoffs);
        for (position, jump) in self.strikes(maturity) {
            correct_kink(&mut self.values, position, jump);
        }
    }

    fn exercise(&mut self, time: f64, reported: f64) {
        self.write_payoffs(time);
        (self.observe)(Decision {
            time: reported,
            payoffs: &self.payoffs,
            values: &self.values,
            floored: false,
        });
        let gain = |node: usize| self.payoffs[node] - self.values[node];
        let mut kinks = self.strikes(time);
        kinks.retain(|&(position, _)| {
            let node = (position as usize).min(self.values.len() - 2);
            gain(node) > 0.0 && gain(node + 1) > 0.0
        });
        for node in 0..self.values.len() - 1 {
            let (here, next) = (gain(node), gain(node + 1));
            if (here > 0.0) != (next > 0.0) {
                kinks.push((node as f64 + here / (here - next), (here - next).abs()));
            }
        }
        for (value, &payoff) in self.values.iter_mut().zip(&self.payoffs) {
            *value = larger(*value, payoff);
        }
        for (position, jump) in kinks {
            correct_kink(&mut self.values, position, jump);
        }
    }

    fn exercise_throughout(&mut self, from: f64, to: f64, steps: usize) {
        let mut stepper = Stepper::new(self.axis, &self.values);
        let mut later_variance = (self.setup.variance)(to);
        for step in 1..=steps {
            // Short steps first, where the boundary moves like the square root of time.
            let share = step as f64 / steps as f64;
            let time = from + (to - from) * (1.0 - share * share * (2.0 - share));
            let variance = (self.setup.variance)(time);
            self.write_payoffs(time);
            stepper.step(&mut self.values, &self.payoffs, (later_variance - variance).max(0.0));
            (self.observe)(Decision {
                time,
                payoffs: &self.payoffs,
                values: &self.values,
                floored: true,
            });
            later_variance = variance;
        }
    }

    fn outcome(&self) -> Outcome {
        let (centre, spot) = (self.axis.centre, self.setup.spot());
        let price = self.values[centre];
        let chord = |node: usize| {
            let distance = spot * (self.axis.ratios[node] - 1.0);
            (distance, (self.values[node] - price) / distance)
        };
        let ((left, left_slope), (right, right_slope)) = (chord(centre - 1), chord(centre + 1));
        let half_gamma = (right_slope - left_slope) / (right - left);
        Outcome {
            price,
            delta: left_slope - half_gamma * left,
            gamma: 2.0 * half_gamma,
            error: self.snapping_error(),
        }
    }

    /// The boundary can only lie on a node. Beside the spot that costs up to an eighth of the value's
    /// second difference, which coarser passes do not reveal if they too exercise at the spot.
    fn snapping_error(&self) -> f64 {
        let near = self.axis.centre - 3..self.axis.centre + 4;
        let (values, payoffs) = (&self.values[near.clone()], &self.payoffs[near]);
        let excess: Vec<f64> =
            values.iter().zip(payoffs).map(|(value, payoff)| value - payoff).collect();
        let touches =
            excess.iter().zip(payoffs).any(|(&excess, &payoff)| excess == 0.0 && payoff > 0.0);
        let bends = excess.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs());
        if touches && self.setup.events[1].continuous {
            bends.fold(0.0, f64::max) / 8.0
        } else {
            0.0
        }
    }
}
