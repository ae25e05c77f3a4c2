//! Where the strikes lie at each date.

use snell_contracts::Party;
use snell_models::{Block, Model, Transition};

use super::broken_line::Strikes;
use super::kernel::Return;
use crate::Problem;
use crate::simulate::grid::Grid;

/// The widest cell, in the log of the spot, over which a polynomial follows a value well.
const WIDEST: f64 = 0.1;
/// The narrowest, so that a bend is not lost in the rounding of its neighbours' difference.
const NARROWEST: f64 = 1e-7;
/// The most cells at one date, for a fineness of 1. Under jumps a step costs their square.
const DATE_CELLS: f64 = 2048.0;
/// The most cells over all dates, which take about 400 MB.
const ALL_CELLS: f64 = 16e6;
/// The cells on each side of the forward, at the least: room for bumps and for a boundary.
const MARGIN_CELLS: f64 = 64.0;
/// The spots, over today's, beyond which the ladder's sums would lose their digits.
const EXTREME_SPOT: f64 = 1e60;
/// The variance of the log price from which the tails come near such spots.
const MOST_VARIANCE: f64 = 64.0;

/// How fine a ladder is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Resolution {
    /// The noise wanted on one path, as a share of the contract's scale.
    pub(crate) accuracy: f64,
    /// Multiplies every spacing that follows from it.
    pub(crate) fineness: f64,
    /// The chance of a path beyond the strikes, where a line can be wrong by the contract's scale.
    pub(crate) tail: f64,
}

/// One node's strikes, and the step from it.
pub(super) struct Rung {
    pub(super) strikes: Strikes,
    /// The spots that all but a `tail` of the paths stay within.
    pub(super) spots: [f64; 2],
    /// Of the log price, seen from today.
    pub(super) deviation: f64,
    /// None at maturity, and before a dividend.
    pub(super) step: Option<Return>,
}

/// Whether the state is one price with independent returns, which one holder may stop for a payoff
/// that does not jump.
pub(crate) fn suits(problem: &Problem) -> bool {
    let (model, contract) = (problem.model(), problem.contract());
    let maturity = contract.schedule().maturity();
    (model.initial_state().len(), model.assets(), problem.own_rows()) == (1, 1, 0)
        && model.characteristic_function(0.5 * maturity, maturity, 1.0.into()).is_some()
        && (f64::MIN_POSITIVE..MOST_VARIANCE).contains(&log_variance(model, maturity))
        && contract.has_continuous_payoff()
        && !(contract.pays_flows() || problem.drift.is_some())
        && contract.triggers().is_none()
        && (contract.exerciser(), contract.rights().count()) == (Party::Holder, 1)
}

/// The variance of the one asset's log price at `time`, short of ruin; 0 if the model cannot say.
pub(crate) fn log_variance(model: &dyn Model, time: f64) -> f64 {
    const FREQUENCY: f64 = 0.1;
    let size =
        |frequency: f64| Some(model.characteristic_function(0.0, time, frequency.into())?.norm());
    let measured = || Some(-2.0 * (size(FREQUENCY)? / size(0.0)?).ln() / (FREQUENCY * FREQUENCY));
    model.lognormal_variance(time).or_else(measured).unwrap_or(0.0).max(0.0)
}

/// One rung for each node, unless some step cannot price a put or the spots are too extreme.
pub(super) fn rungs(grid: &Grid, resolution: Resolution) -> Option<Vec<Rung>> {
    let (model, last) = (grid.problem.model(), grid.last());
    let (market, spot) = (model.market()?, grid.today.state.row(0)[0]);
    let time = |node: usize| grid.nodes[node + usize::from(grid.dividend(node).is_some())].time;
    let variances: Vec<f64> = (0..=last).map(|node| log_variance(model, time(node))).collect();
    let bands = bands(grid, &variances, (-2.0 * resolution.tail.ln()).sqrt())?;

    // A line's error goes as the spacing squared times the curvature, which is about 0.4 over the
    // deviation. Its root mean square is a 27th of that, and the dates' errors are independent.
    let deviation = variances[last].sqrt();
    let even = (20.0 * resolution.accuracy * deviation / (last as f64).sqrt()).sqrt();
    let widest = resolution.fineness * even.min(deviation / 8.0).min(WIDEST);
    let most_cells = (DATE_CELLS / resolution.fineness).min(ALL_CELLS / last as f64);
    let least_dividend = market.dividends().iter().map(|paid| paid.1);
    let lowest = 0.05 * least_dividend.fold(grid.problem.contract().scale(), f64::min);

    let first_variance = variances.iter().copied().find(|&variance| variance > 0.0)?;
    let (mut rungs, mut anchor, mut left) = (Vec::with_capacity(last + 1), spot, 1.0);
    for node in 0..=last {
        // What a decision or a short step leaves sharp needs finer cells. The variance can stand
        // still over one step, so both sides are looked at.
        let (before, after) = (variances[node.saturating_sub(1)], variances[last.min(node + 1)]);
        let local = match variances[node] > 0.0 {
            true => {
                (variances[node] - before).max(after - variances[node]).min(variances[node] / 16.0)
            }
            false => first_variance / 16.0,
        };
        let [low, high] = bands[node];
        let sharp = (resolution.fineness * local.sqrt()).min(widest);
        let finest = ((high - low) / most_cells).max(NARROWEST);
        let halvings = (widest / sharp).log2().ceil().min((widest / finest).log2().floor());
        let spacing = (widest * (-halvings).exp2()).min(WIDEST.max(finest));

        let forward = spot * market.carry(0, 0.0, time(node)).exp();
        let margin = (MARGIN_CELLS * spacing).min(bands[last][1] - bands[last][0]).max(spacing);
        let [low, high] = [low.min(-margin), high.max(margin)].map(|end| forward * end.exp());
        let spots = [(low * left).max(low.min(lowest)), high];
        if [spots[0], high, anchor]
            .iter()
            .any(|end| !(1.0 / EXTREME_SPOT..EXTREME_SPOT).contains(&(end / spot)))
        {
            return None;
        }
        let (strikes, mut step) = (Strikes { anchor, spacing }, None);
        if let Some(dividend) = grid.dividend(node) {
            left -= dividend / low;
        } else if let Some(transition) = grid.steps.get(node) {
            let median = quantile(model, &**transition, 0.0);
            (anchor, step) = (anchor * median, Some(Return::new(transition.clone(), median)?));
        }
        rungs.push(Rung { strikes, spots, deviation: variances[node].sqrt(), step });
    }
    Some(rungs)
}

/// At each node, the logs of the spot over its forward that lie this many normal `deviations` out.
fn bands(grid: &Grid, variances: &[f64], deviations: f64) -> Option<Vec<[f64; 2]>> {
    let (model, maturity) = (grid.problem.model(), grid.nodes[grid.last()].time);
    if model.lognormal_variance(maturity).is_some() {
        let band = |variance: &f64| {
            [-deviations, deviations].map(|end| end * variance.sqrt() - 0.5 * variance)
        };
        return Some(variances.iter().map(band).collect());
    }
    // A jump goes as far in a day as in a year, so maturity's band serves every date.
    let (whole, carry) =
        (model.transitions(&[0.0, maturity]).ok()?.pop()?, model.market()?.carry(0, 0.0, maturity));
    let [low, middle, high] =
        [-deviations, 0.0, deviations].map(|normal| quantile(model, &*whole, normal).ln() - carry);
    Some(vec![[low - middle.max(0.0), high - middle.min(0.0)]; variances.len()])
}

/// A step's return when its first normal is this, and the others are zero.
fn quantile(model: &dyn Model, step: &dyn Transition, normal: f64) -> f64 {
    let (mut shocks, mut state) = (Block::new(model.shocks(), 1), Block::new(1, 1));
    (shocks.row_mut(0)[0], state.row_mut(0)[0]) = (normal, 1.0);
    step.shape(&mut shocks);
    step.advance(&mut shocks, &mut state);
    state.row(0)[0]
}
