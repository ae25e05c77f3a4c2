//! Gaussian rates as a replica's bonds see them, and how that moves with each variable.
//!
//! Over step s the log of a discounted bond gains u·z − ½|u|², where z is the step's normals and u, its
//! loading, is the same from every state. Today's prices and the loadings are all that a model's
//! inputs can change. Both are read off the model's own steps, and differenced with no paths.

use snell_contracts::Snapshot;
use snell_models::Block;
use snell_models::time::SAME_DATE;

use super::clock::Landmarks;
use super::common::RARE_NORMAL;
use super::stencil::scenario;
use super::variable::Variable;
use crate::simulate::grid::Grid;

/// The move in a variable. Truncation and rounding both leave about 1e-9 of a slope.
const NUDGE: f64 = 1e-6;
/// A loading that moves by less than this has only been rounded.
const ROUNDING: f64 = 1e-14;
/// Loadings whose second difference is over this share of their first have a kink, as the root of a
/// variance has at zero. Second differences under the floor are a smooth one's.
const KINK: f64 = 0.01;
const KINK_FLOOR: f64 = 1e-10;
/// The most exercise dates that are tried for a stake.
const STAKED_NODES: usize = 16;
/// The most pairs of a step and a bond: a hundred years of quarters.
const MOST_PAIRS: usize = 400 * 400;

/// A contract as fixed flows: those that it has anyway, and those that each exercise adds.
pub(super) struct Replica {
    /// Of the bonds that exercise deals in, in order.
    pub(super) maturities: Vec<f64>,
    /// By node up to the last that has any, which bonds exercise gives whoever exercises, and how many.
    pub(super) exercises: Vec<Vec<(usize, f64)>>,
}

/// The derivatives in one variable.
pub(super) struct Slopes {
    /// Of the value without exercise.
    pub(super) plain: f64,
    /// Of the log of each bond's price today.
    pub(super) log_prices: Vec<f64>,
    /// Of the loadings, for the steps in which they move.
    pub(super) loadings: Vec<(usize, Vec<f64>)>,
}

impl Replica {
    /// None unless the rates are Gaussian, the paths are drawn plainly, and the contract has one.
    pub(super) fn new(grid: &Grid) -> Option<Self> {
        let (model, contract) = (grid.problem.model(), grid.problem.contract());
        model.gaussian_rates().filter(|_| model.assets() == 0 && grid.drift.is_none())?;
        if contract.schedule().is_continuous() || grid.problem.rights() > 1 {
            return None;
        }
        let (settlement, today) = (contract.settlement()?, grid.snapshot(0, &grid.today));
        settlement.replica(&today, None)?;
        let (mut flows, mut pairs) = (Vec::new(), 0);
        for (index, node) in grid.nodes.iter().enumerate() {
            flows.push(match grid.decides(index) {
                true => settlement.replica(&today, Some(node.time))?,
                false => Vec::new(),
            });
            pairs = pairs.max(flows[index].len() * grid.last());
            if pairs > MOST_PAIRS {
                return None;
            }
        }
        flows
            .truncate(flows.iter().rposition(|flows| !flows.is_empty()).map_or(0, |last| last + 1));
        let mut maturities: Vec<f64> = flows.iter().flatten().map(|flow| flow.0).collect();
        maturities.sort_by(f64::total_cmp);
        maturities.dedup();
        let place = |&(time, amount): &(f64, f64)| {
            (maturities.partition_point(|&maturity| maturity < time), grid.sign() * amount)
        };
        let exercises = flows.iter().map(|flows| flows.iter().map(place).collect()).collect();
        Some(Self { maturities, exercises })
    }

    /// The steps up to the last exercise.
    pub(super) fn steps(&self) -> usize {
        self.exercises.len().saturating_sub(1)
    }

    /// The first bond that is still there at the end of a step.
    pub(super) fn first_bond(&self, grid: &Grid, step: usize) -> usize {
        self.maturities.partition_point(|&time| time < grid.nodes[step + 1].time - SAME_DATE)
    }

    /// By step: for each bond from its first, the loading on each normal.
    pub(super) fn loadings(&self, grid: &Grid) -> Vec<Vec<f64>> {
        let of_step = |step| loadings(grid, step, &self.maturities[self.first_bond(grid, step)..]);
        (0..self.steps()).map(of_step).collect()
    }

    /// About the most that the derivative can be on one path that is exercised, however rarely.
    pub(super) fn stake(&self, grid: &Grid, slopes: &Slopes) -> f64 {
        let prices = Vec::from_iter(self.maturities.iter().map(|&time| price(grid, time)));
        let at = |node: usize| {
            let values =
                || self.exercises[node].iter().map(|&(bond, amount)| (bond, amount * prices[bond]));
            let mut variance = 0.0;
            for (step, loadings) in slopes.loadings.iter().filter(|moved| moved.0 < node) {
                let first = self.first_bond(grid, *step);
                for factor in 0..grid.factors() {
                    let loading = |bond: usize| {
                        loadings[bond.saturating_sub(first) * grid.factors() + factor]
                    };
                    variance +=
                        values().map(|(bond, value)| value * loading(bond)).sum::<f64>().powi(2);
                }
            }
            let level: f64 = values().map(|(bond, value)| value * slopes.log_prices[bond]).sum();
            level.abs() + RARE_NORMAL * variance.sqrt()
        };
        (1..=self.steps())
            .rev()
            .filter(|&node| !self.exercises[node].is_empty())
            .step_by(self.steps().div_ceil(STAKED_NODES))
            .map(at)
            .fold(0.0, f64::max)
    }

    /// None if the variable is at an end of its range, or the `base` loadings have a kink in it.
    pub(super) fn slopes(
        &self,
        grid: &Grid,
        base: &[Vec<f64>],
        variable: Variable,
    ) -> Option<Slopes> {
        // Time runs one way, and a date may lie on a point of the curve.
        let (nudge, moves, weights) = match variable {
            Variable::Time => {
                let room = Landmarks::new(&grid.problem).room();
                (NUDGE.min(1e-3 * room), [1.0, 2.0], [2.0, -0.5])
            }
            _ => (NUDGE, [1.0, -1.0], [0.5, -0.5]),
        };
        let [near, far] = moves.map(|by| scenario(grid, variable, by * nudge).ok());
        let moved = [&near?, &far?];
        let slope = |centre: f64, [near, far]: [f64; 2]| {
            (weights[0] * (near - centre) + weights[1] * (far - centre)) / nudge
        };
        let of = |figure: &dyn Fn(&Grid) -> f64| slope(figure(grid), moved.map(figure));
        let mut slopes = Slopes {
            plain: grid.sign() * of(&plain_value),
            log_prices: self
                .maturities
                .iter()
                .map(|&time| of(&|grid| price(grid, time).ln()))
                .collect(),
            loadings: Vec::new(),
        };
        for (step, base) in base.iter().enumerate() {
            let maturities = &self.maturities[self.first_bond(grid, step)..];
            // Most variables leave most steps alone, which the shortest and the longest bond show.
            let ends = loadings(moved[0], step, &[*maturities.first()?, *maturities.last()?]);
            let known = base[..grid.factors()].iter().chain(&base[base.len() - grid.factors()..]);
            if ends.iter().zip(known).all(|(moved, base)| (moved - base).abs() <= ROUNDING) {
                continue;
            }
            let [near, far] = moved.map(|grid| loadings(grid, step, maturities));
            let changes = || base.iter().zip(&near).zip(&far).map(|((b, n), f)| [n - b, f - b]);
            let first = changes().map(|[near, _]| near.abs()).fold(0.0, f64::max);
            let is_smooth =
                |[near, far]: [f64; 2]| (far - moves[1] * near).abs() <= KINK * first + KINK_FLOOR;
            if !changes().all(is_smooth) {
                return None;
            }
            slopes.loadings.push((step, changes().map(|change| slope(0.0, change)).collect()));
        }
        Some(slopes)
    }
}

fn price(grid: &Grid, maturity: f64) -> f64 {
    let mut price = [0.0];
    grid.snapshot(0, &grid.today).bond(maturity, &mut price);
    price[0]
}

/// The holder's value if nobody ever exercises.
fn plain_value(grid: &Grid) -> f64 {
    let (settlement, today) = (grid.problem.contract().settlement(), grid.snapshot(0, &grid.today));
    let flows = settlement.and_then(|settlement| settlement.replica(&today, None));
    flows.iter().flatten().map(|&(time, amount)| amount * price(grid, time)).sum()
}

/// Takes the step with each normal at 1 in turn, and with none.
fn loadings(grid: &Grid, step: usize, maturities: &[f64]) -> Vec<f64> {
    let (model, factors) = (grid.problem.model(), grid.factors());
    let (mut paths, mut shocks) =
        (grid.today.repeated(factors + 1), Block::new(model.shocks(), factors + 1));
    (0..factors).for_each(|factor| shocks.row_mut(factor)[factor] = 1.0);
    grid.steps[step].shape(&mut shocks);
    grid.steps[step].advance(&mut shocks, &mut paths.state);
    let end = Snapshot::new(grid.nodes[step + 1].time, model, &paths.state, &paths.own);
    let (mut prices, mut loadings) = (vec![0.0; factors + 1], Vec::new());
    for &maturity in maturities {
        end.bond(maturity, &mut prices);
        grid.make_cash(&paths, &mut prices);
        loadings.extend(prices[..factors].iter().map(|price| (price / prices[factors]).ln()));
    }
    loadings
}
