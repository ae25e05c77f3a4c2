//! The bias of the steps, measured without noise.
//!
//! The scheme's own law at maturity is carried forward on a grid, at several step lengths. European
//! prices under each are compared with those on much shorter steps, which are shortest where the
//! volatility is steep in the spot.

use super::step::Step;
use super::{LocalVolatility, SUDDEN};

/// The fewest steps that are measured; and the most, on a gentle surface and on a rough one.
const FEWEST: u32 = 4;
const MOST: [u32; 2] = [32, 128];
/// A step follows the surface if its root times the volatility's slope in the log spot is under this.
const GENTLE: f64 = 0.15;
/// Beyond what is measured, the bias falls as these powers of the length: if steps follow the
/// surface, even with a strike on a kink; and if they do not.
const ORDERS: [f64; 2] = [1.5, 1.0];
/// The reference has this many times the most steps, and up to so many for each steep stretch of
/// time and for all of them together.
const FINER: f64 = 3.0;
const STEEP_STEPS: [f64; 2] = [96.0, 400.0];
/// Allows for the reference's own bias, and for exercise.
const MARGIN: f64 = 1.7;
/// The grid's nodes to a deviation of the log price at maturity, and its nodes on each side.
const DENSITY: usize = 32;
const HALF: usize = 10 * DENSITY;
/// Normals are summed this far out, on at most this many points each side.
const FURTHEST: f64 = 6.0;
const MAX_POINTS: f64 = 100.0;
const NEGLIGIBLE: f64 = 1e-10;

/// The bias of European prices at one maturity, as a share of the forward.
#[derive(Debug)]
pub(super) struct Bias {
    pub(super) maturity: f64,
    /// Numbers of steps, the most first, each with the worst bias of that many or more.
    measured: Vec<(f64, f64)>,
    order: f64,
}

impl Bias {
    pub(super) fn measure(model: &LocalVolatility, maturity: f64) -> Self {
        let (spot, surface) = (model.market.spots()[0], &model.surface);
        let least = 0.1 * surface.highest(0.0, maturity) * maturity.sqrt() + 1e-9;
        let deviation = surface.variance(0.0, maturity, spot).sqrt().max(least).min(3.0);
        let spacing = deviation / DENSITY as f64;
        let ratios: Vec<f64> =
            (0..=2 * HALF).map(|node| ((node as f64 - HALF as f64) * spacing).exp()).collect();
        let needed = maturity * (surface.steepest(0.0, maturity) / GENTLE).powi(2);
        let most = (needed.min(f64::from(MOST[1])) as u32).max(MOST[0]).next_power_of_two();
        let reference = law(model, &reference_times(model, maturity, most), spacing, &ratios);

        let (mut measured, mut worst, mut steps) = (Vec::new(), 0.0_f64, most);
        while steps >= FEWEST {
            let times: Vec<f64> =
                (0..=steps).map(|step| maturity * f64::from(step) / f64::from(steps)).collect();
            let chances = law(model, &times, spacing, &ratios);
            // Puts are bounded, so the grid's far ends do not matter.
            let error = |strike: usize| {
                let gain = |node: usize| (ratios[strike] - ratios[node]) / ratios[strike].max(1.0);
                (0..strike).map(|at| (chances[at] - reference[at]) * gain(at)).sum::<f64>().abs()
            };
            let strikes = (HALF - 3 * DENSITY..=HALF + 3 * DENSITY).step_by(2);
            worst = strikes.map(error).fold(1.01 * worst + 1e-16, f64::max);
            measured.push((f64::from(steps), MARGIN * worst));
            steps /= 2;
        }
        // No halving removes more than three quarters, except by chance.
        measured[0].1 = measured[0].1.max(0.25 * measured[1].1);
        Self { maturity, measured, order: ORDERS[usize::from(needed > f64::from(most))] }
    }

    /// The longest step whose bias is half of `accuracy`. Nothing is known of longer ones than were measured.
    pub(super) fn longest_step(&self, accuracy: f64) -> f64 {
        let allowed = 0.5 * accuracy;
        let steps = match self.measured.iter().position(|&(_, bias)| bias > allowed) {
            None => f64::from(FEWEST),
            Some(index) => {
                let (steps, bias) = self.measured[index];
                let order = match index {
                    0 => self.order,
                    _ => (bias / self.measured[index - 1].1).log2(),
                };
                steps * (bias / allowed).powf(order.recip())
            }
        };
        self.maturity / steps
    }
}

fn reference_times(model: &LocalVolatility, maturity: f64, most: u32) -> Vec<f64> {
    let mut cuts: Vec<f64> = model.surface.cuts(0.0, maturity).collect();
    cuts.pop();
    cuts.dedup_by(|later, kept| *later - *kept < SUDDEN);
    cuts.push(maturity);
    let wanted = |pair: &[f64]| {
        let slope = model.surface.steepest((pair[0] + SUDDEN).min(pair[1]), pair[1]);
        (FINER * (pair[1] - pair[0]) * (slope / GENTLE).powi(2)).min(STEEP_STEPS[0])
    };
    let share = (STEEP_STEPS[1] / cuts.windows(2).map(wanted).sum::<f64>()).min(1.0);
    let mut times = vec![0.0];
    for pair in cuts.windows(2) {
        let span = pair[1] - pair[0];
        let steps = (FINER * f64::from(most) * span / maturity).max(share * wanted(pair)).ceil();
        times.extend((1..=steps as u32).map(|step| pair[0] + span * f64::from(step) / steps));
    }
    times
}

/// The chance of ending at each of these `ratios` to the forward.
fn law(model: &LocalVolatility, times: &[f64], spacing: f64, ratios: &[f64]) -> Vec<f64> {
    let mut chances = vec![0.0_f64; ratios.len()];
    chances[HALF] = 1.0;
    for pair in times.windows(2) {
        let (from, to) = (pair[0], pair[1]);
        let (step, carry) = (Step::new(model, from, to), model.market.carry(0, from, to));
        let forward = model.market.spots()[0] * model.market.carry(0, 0.0, from).exp();
        let mut next = vec![0.0; ratios.len()];
        for (node, &chance) in chances.iter().enumerate().filter(|at| at.1.abs() > NEGLIGIBLE) {
            let [mean, slope, bend] = step.law(forward * ratios[node]);
            let start = node as f64 + (mean - carry) / spacing;
            spread(chance, [start, slope / spacing, bend / spacing], &mut next);
        }
        chances = next;
    }
    chances
}

/// Adds the law of `start` + `slope` Z + `bend` (Z² − 1), in nodes. Cubic weights keep three moments.
fn spread(chance: f64, [start, slope, bend]: [f64; 3], chances: &mut [f64]) {
    let points = (FURTHEST * slope).clamp(8.0, MAX_POINTS).ceil();
    let gap = FURTHEST / points;
    let mut weight = chance * gap * (-0.5 * FURTHEST.powi(2)).exp() / std::f64::consts::TAU.sqrt();
    let (mut growth, slowing) = ((gap * (FURTHEST - 0.5 * gap)).exp(), (-gap * gap).exp());
    for point in 0..=2 * points as u32 {
        let normal = f64::from(point) * gap - FURTHEST;
        let end = start + slope * normal + bend * (normal * normal - 1.0);
        let end = end.max(1.0).min((chances.len() - 3) as f64);
        let node = end as usize;
        let share = end - node as f64;
        let (inner, outer) = (share * (share - 1.0) / 6.0, 0.5 * (share + 1.0) * (share - 2.0));
        let parts =
            [inner * (2.0 - share), outer * (share - 1.0), -outer * share, inner * (share + 1.0)];
        chances[node - 1..].iter_mut().zip(parts).for_each(|(sum, part)| *sum += weight * part);
        (weight, growth) = (weight * growth, growth * slowing);
    }
}
