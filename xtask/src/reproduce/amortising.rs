//! Longstaff and Schwartz (2001), §5: the option to cancel an index-amortising swap.

use snell::prelude::*;

use super::Reproduction;
use crate::Result;
use crate::table::{Row, Table};

pub(super) const TABLES: &[Reproduction] =
    &[("ls-cancellable", "The option to cancel an index-amortising swap", cancellation)];

/// Each factor's start, speed, level and volatility: the paper's footnote 15.
const FACTORS: [[f64; 4]; 2] = [[0.002, 0.1, 0.01, 0.006951], [0.05, 1.0, 0.0525, 0.00867]];
const AMORTISATION: [(f64, f64); 4] = [(0.04, 4.0), (0.05, 0.5), (0.06, 0.1), (0.07, 0.0)];
const MONTHS: usize = 60;
const MONTH: f64 = 1.0 / 12.0;

fn cancellation(table: &mut Table) -> Result {
    let factors = FACTORS.map(|[a, b, c, d]| VasicekFactor::new(a, b, c, d));
    let model = Vasicek::new(&factors.into_iter().collect::<std::result::Result<Vec<_>, _>>()?)?;
    let paper = Lsm::new().paths(5_000).features(Features::polynomials(Family::Monomial, 2));
    for (seed, coupon) in (0..).zip([0.054, 0.058, 0.062]) {
        let terms = Swap::new(FixedLeg::Receive, 100.0, coupon, 5.0, 12)?;
        let plain = AmortisingSwap::new(terms, &AMORTISATION)?;
        let cancellable = plain.clone().cancellable(&terms.dates_from(MONTH)?)?;
        let problems =
            [Problem::new(model.clone(), cancellable)?, Problem::new(model.clone(), plain)?];
        let [with, without] = [true, false].map(|cancellable| quadrature(coupon, cancellable));

        let auto = Auto::new().tolerance(if table.full { 0.005 } else { 0.01 });
        let bounded = auto.clone().seed(2 * seed).price(&problems[0])?;
        let swap = auto.tolerance(0.005).seed(2 * seed + 1).price(&problems[1])?.price;
        let row = Row::new(format!("coupon {coupon}: swap"), swap);
        table.add(row.exact(without).within(GRID_ERROR));
        let lsm = paper.clone().seed(seed).price(&problems[0])?.price;
        for (name, estimate, [low, high]) in [
            ("lower bound", bounded.lower.ok_or("no lower bound")?, [-0.01, GRID_ERROR]),
            ("upper bound", bounded.upper.ok_or("no upper bound")?, [-GRID_ERROR, 0.01]),
            ("lsm", lsm, [-0.05, 0.05]),
        ] {
            let option = Estimate::new(
                estimate.value - swap.value,
                estimate.std_error.hypot(swap.std_error),
            );
            let row = Row::new(format!("coupon {coupon}: option, {name}"), option);
            table.add(row.exact(with - without).bias(low, high));
        }
    }
    table.note(
        "The paper's parameters, with monthly payments for its continuous ones, on 100. Its own",
    );
    table.note(
        "figures were not at hand, so the exact column is a quadrature over both factors and the",
    );
    table.note(
        "balance. The option is the cancellable swap less the plain one. lsm has the paper's 5,000",
    );
    table
        .note("antithetic paths, and ten functions to its nine; in sample, it may err either way.");
    Ok(())
}

/// How far the quadrature may be from its limit.
const GRID_ERROR: f64 = 0.002;
/// The distance between a factor's nodes: under a month's standard deviation.
const SPACING: f64 = 0.00125;
/// Intervals in the grid of the balance.
const BALANCES: usize = 48;

/// One factor on a grid about its start, with nothing taken from the library.
struct Axis {
    factor: [f64; 4],
    nodes: Vec<f64>,
    /// From each node, the first node within reach in a month, and the weights from there on,
    /// discounted for this factor.
    weights: Vec<(usize, Vec<f64>)>,
}

impl Axis {
    fn new(factor @ [start, kappa, theta, sigma]: [f64; 4], reach: i32) -> Self {
        let nodes: Vec<f64> =
            (-reach..=reach).map(|node| start + SPACING * f64::from(node)).collect();
        let kept = (-kappa * MONTH).exp();
        let variance = sigma * sigma * (1.0 - kept * kept) / (2.0 * kappa);
        let row = |&level: &f64| {
            // The mean under the month's forward measure.
            let mean =
                theta + kept * (level - theta) - 0.5 * (sigma * (1.0 - kept) / kappa).powi(2);
            let exponents = nodes.iter().map(|next| 0.5 * (next - mean).powi(2) / variance);
            let first = exponents.clone().take_while(|&exponent| exponent > 18.0).count();
            let densities: Vec<f64> =
                exponents.filter(|&x| x <= 18.0).map(|x| (-x).exp()).collect();
            let unit = bond(factor, level, MONTH) / densities.iter().sum::<f64>();
            (first, densities.iter().map(|density| unit * density).collect())
        };
        Self { factor, weights: nodes.iter().map(row).collect(), nodes }
    }

    /// Takes `values`, one run of `run` for each node, back a month along this axis.
    fn discount(&self, values: &mut [f64], run: usize) {
        let later = values.to_vec();
        for (sums, (first, weights)) in values.chunks_mut(run).zip(&self.weights) {
            sums.fill(0.0);
            for (later, weight) in later.chunks(run).skip(*first).zip(weights) {
                sums.iter_mut().zip(later).for_each(|(sum, value)| *sum += weight * value);
            }
        }
    }
}

fn bond([_, kappa, theta, sigma]: [f64; 4], level: f64, years: f64) -> f64 {
    let duration = (1.0 - (-kappa * years).exp()) / kappa;
    let long_rate = theta - 0.5 * (sigma / kappa).powi(2);
    (long_rate * (duration - years) - (sigma * duration).powi(2) / (4.0 * kappa) - duration * level)
        .exp()
}

fn speed(index: f64) -> f64 {
    let fall = |pair: &[(f64, f64)]| {
        (pair[0].1 - pair[1].1) * ((pair[1].0 - index) / (pair[1].0 - pair[0].0)).clamp(0.0, 1.0)
    };
    AMORTISATION.windows(2).map(fall).sum()
}

/// The swap's value by backward induction on a grid.
fn quadrature(coupon: f64, cancellable: bool) -> f64 {
    let (slow, fast, run) = (Axis::new(FACTORS[0], 52), Axis::new(FACTORS[1], 26), BALANCES + 1);
    // For each pair of nodes, a month's net payment on the whole notional and its run-off.
    let terms = |[x, y]: [f64; 2]| {
        let bond = |years| bond(slow.factor, x, years) * bond(fast.factor, y, years);
        let annuity: f64 = (1..=20).map(|half| 0.5 * bond(0.5 * f64::from(half))).sum();
        let payment = 100.0 * ((1.0 + coupon * MONTH) * bond(MONTH) - 1.0);
        [payment, MONTH * speed((1.0 - bond(10.0)) / annuity) * BALANCES as f64]
    };
    let pairs = slow.nodes.iter().flat_map(|&x| fast.nodes.iter().map(move |&y| [x, y]));
    let terms: Vec<[f64; 2]> = pairs.map(terms).collect();
    let mut values = vec![0.0; terms.len() * run];
    for month in (0..MONTHS).rev() {
        slow.discount(&mut values, fast.nodes.len() * run);
        values.chunks_mut(fast.nodes.len() * run).for_each(|plane| fast.discount(plane, run));
        for (values, &[payment, run_off]) in values.chunks_mut(run).zip(&terms) {
            for (balance, value) in values.iter_mut().enumerate() {
                *value += payment * balance as f64 / BALANCES as f64;
            }
            for balance in (1..run).rev().filter(|_| month > 0) {
                let value = interpolate(values, (balance as f64 - run_off).max(0.0));
                values[balance] = if cancellable { value.max(0.0) } else { value };
            }
        }
    }
    values[terms.len() / 2 * run + BALANCES]
}

fn interpolate(values: &[f64], place: f64) -> f64 {
    let (below, above) = (values[place.floor() as usize], values[place.ceil() as usize]);
    below + place.fract() * (above - below)
}
