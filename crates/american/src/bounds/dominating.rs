//! A Bermudan option that is worth at least the American one.
//!
//! Take exercise at a moment s of the period that ends at t. The spot at s is the mean of that at t
//! over its growth, so for a convex payoff h, Jensen's inequality gives
//!
//!   h(S_s) ≤ the mean, seen from s, of h(S_t / growth from s to t).
//!
//! A holder therefore loses nothing by waiting until t, if then paid the best of those amounts
//! over s, with interest. For a put without dividends that grows the strike by one period's interest.

use snell_contracts::Party;
use snell_models::Block;
use snell_qmc::Statistics;

use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger, scale, update};
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::workspace::{CONTINUATION, Workspace};
use crate::{Policy, Problem};

/// The paths on which a policy's [`Bonus`] is measured.
const BONUS_PATHS: usize = 1024;

/// Whether the argument holds: a convex payoff of the spots alone, and a rate that is not random.
pub(crate) fn is_possible(problem: &Problem) -> bool {
    let (model, contract) = (problem.model(), problem.contract());
    contract.is_convex()
        && (problem.own_rows(), contract.rights().count()) == (0, 1)
        && contract.exerciser() == Party::Holder
        && !contract.pays_flows()
        && model.market().is_some()
        && model.discount_row().is_none()
}

/// One moment of a period: the interest from it to the period's end, and that over each asset's growth.
#[derive(Clone)]
struct Moment {
    interest: f64,
    yields: Vec<f64>,
}

/// The dominating payoff on one grid.
#[derive(Clone)]
pub(crate) struct Dominating {
    /// By node, the moments besides the node's own at which the best amount can lie.
    moments: Vec<Vec<Moment>>,
}

/// What the dominating payoff adds, in cash today.
pub(crate) struct Bonus {
    /// By node, the mean gain of a holder who takes it once it beats the policy's value of waiting.
    pub(crate) taken: Vec<f64>,
    /// Each path's largest excess over the payoff. No holder can gain more than its mean.
    pub(crate) largest: Statistics,
    pub(crate) extreme: f64,
}

impl Dominating {
    /// For a grid that stands in for continuous exercise, with a date at each point of the rate
    /// curve and on both sides of each dividend.
    pub(crate) fn new(grid: &Grid) -> Option<Self> {
        let market = grid.problem.model().market().filter(|_| is_possible(&grid.problem))?;
        let mut start = None;
        let moments = grid.nodes.iter().map(|node| {
            let Some(start) = node.exercise.then(|| start.replace(node.time)).flatten() else {
                return Vec::new();
            };
            let (interest, length) = (market.interest(start, node.time), node.time - start);
            let moment = |growth: fn(f64) -> f64| Moment {
                interest: growth(interest),
                yields: market.dividend_yields().iter().map(|rate| growth(rate * length)).collect(),
            };
            // The amount is convex in the two growths together. To third order they trace a
            // parabola, which lies inside its ends and its control point.
            let control = moment(|whole| 2.0 * (0.5 * whole).exp() - 0.5 * (1.0 + whole.exp()));
            let has_yields = market.dividend_yields().iter().any(|&rate| rate != 0.0);
            std::iter::once(moment(f64::exp)).chain(has_yields.then_some(control)).collect()
        });
        Some(Self { moments: moments.collect() })
    }

    /// As [`Grid::write_payoffs`].
    pub(crate) fn write_payoffs(
        &self,
        grid: &Grid,
        node: usize,
        paths: &Paths,
        payoffs: &mut [f64],
    ) {
        grid.write_payoffs(node, paths, payoffs);
        let (mut earlier, mut amounts) = (Paths::default(), vec![0.0; payoffs.len()]);
        for Moment { interest, yields } in &self.moments[node] {
            earlier.copy_from(paths);
            for (spots, growth) in earlier.state.iter_mut().zip(yields) {
                scale(spots, growth / interest);
            }
            grid.write_payoffs(node, &earlier, &mut amounts);
            update(payoffs, &amounts, move |best, amount| larger(best, amount * interest));
        }
    }

    /// For a `policy` on this payoff's grid.
    pub(crate) fn bonus(&self, policy: &Policy, seed: u64) -> Bonus {
        let grid = &*policy.grid;
        let (mut paths, indices) = (grid.today.repeated(BONUS_PATHS), indices(BONUS_PATHS));
        let mut source = Source::packed(seed, Purpose::Outer, u64::MAX);
        let (mut shocks, mut flows) = (Block::default(), Block::default());
        let [mut raised, mut payoffs, mut largest] = [(); 3].map(|()| vec![0.0; BONUS_PATHS]);
        let (mut is_alive, mut taken) = (vec![true; BONUS_PATHS], vec![0.0; grid.nodes.len()]);
        for (node, taken) in taken.iter_mut().enumerate().skip(1) {
            source.draw(grid, node - 1, &indices, &mut shocks);
            grid.advance(node - 1, &mut paths, &mut shocks, &mut flows);
            if !grid.decides(node) {
                continue;
            }
            grid.write_payoffs(node, &paths, &mut payoffs);
            self.write_payoffs(grid, node, &paths, &mut raised);
            policy.prepare(node, &mut paths);
            Workspace::with(|workspace| {
                policy.assess(node, &paths, workspace);
                for (path, &waiting) in workspace.choice.row(CONTINUATION).iter().enumerate() {
                    let weight = grid.path_discounts(&paths).map_or(1.0, |row| row[path]);
                    let bonus = weight * (raised[path].max(0.0) - payoffs[path].max(0.0));
                    largest[path] = larger(bonus, largest[path]);
                    if is_alive[path] && raised[path] > waiting {
                        *taken += weight * (raised[path] - payoffs[path].max(waiting))
                            / BONUS_PATHS as f64;
                        is_alive[path] = false;
                    }
                }
            });
        }
        let mut statistics = Statistics::default();
        statistics.extend(&largest);
        Bonus { taken, largest: statistics, extreme: largest.into_iter().fold(0.0, f64::max) }
    }
}
