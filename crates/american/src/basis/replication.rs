//! Regression on the *end* of each step (Glasserman and Yu 2004), for one asset.
//!
//! The cash flow is fitted by a portfolio of calls and puts that expire at the next node. Where the
//! step prices those exactly, the portfolio's price is the value of waiting, and its payoff less its
//! price is a martingale increment. Unlike a holding of the asset, that hedge follows a jump of any
//! size, and the regression sees none of the step's own noise.

use std::ops::Range;
use std::sync::Arc;

use snell_models::{Block, Side, Transition, Vanilla};

use crate::Error;
use crate::basis::regressors::{Layout, Regressors, StepEndRegressors};
use crate::policy::rule::{OptionHedge, Rule, Site};
use crate::simulate::grid::Grid;
use crate::simulate::paths::{add_scaled, fused_update, larger, update};
use crate::simulate::workspace::RuleBuffers;

/// The fewest sample points between two strikes, or beyond the outermost.
const SUPPORT: usize = 3;
/// The points on which strikes are placed, for each strike.
const SAMPLE: usize = 96;
/// The most places tried for one cut.
const CANDIDATES: usize = 32;
/// Passes in which each strike moves to the best place between its neighbours.
const SWEEPS: usize = 2;

/// Whether the state is one price, whose options every step can value.
pub(crate) fn is_possible(grid: &Grid) -> bool {
    let (today, model) = (&grid.today, grid.problem.model());
    let priced = |step: &dyn Transition| step.expected_payoff(&[], &today.state, &mut [0.0]);
    (today.state.rows(), today.own.rows(), model.assets()) == (1, 0, 1)
        && !grid.pays_flows
        && grid.problem.rights() == 1
        && grid.steps.iter().all(|step| priced(&**step))
}

/// The options at one node: with a constant, they span the broken lines that bend at the strikes.
pub(crate) struct Options {
    options: Vec<Vanilla>,
    layout: Layout,
}

impl Regressors for Options {
    fn layout(&self) -> &Layout {
        &self.layout
    }

    fn write(&self, _: Site, _: &mut RuleBuffers) -> Result<(), Error> {
        Err(Error::unsupported("options on the next date are no functions of the present state"))
    }

    fn at_step_end(&self) -> Option<&dyn StepEndRegressors> {
        Some(self)
    }
}

impl Options {
    /// Up to `strikes` strikes, placed where cash bends as a function of the spot in these `points`.
    pub(crate) fn place(points: impl Iterator<Item = (f64, f64)>, strikes: usize) -> Self {
        let mut points: Vec<_> = points.take(SAMPLE * strikes).collect();
        points.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let mut bends = Segments::new(&points).bends(strikes);
        if bends.is_empty() {
            bends.push(points.len() / 2);
        }
        // Each option faces its nearer tail, where it is worth little; one strike has both.
        let middle = bends.partition_point(|&bend| bend < points.len() / 2).min(bends.len() - 1);
        let puts = bends[..=middle].iter().map(|&bend| (Side::Put, bend));
        let calls = bends[middle..].iter().map(|&bend| (Side::Call, bend));
        let (least, most) = (points[0].0, points[points.len() - 1].0);
        let pays = |&(side, bend): &(Side, usize)| {
            let end = if side == Side::Put { least } else { most };
            (points[bend].0 - end).abs() > 1e-9 * end
        };
        let option = |(side, bend): (Side, usize)| Vanilla::new(side, points[bend].0).ok();
        let options: Vec<_> = puts.chain(calls).filter(pays).filter_map(option).collect();
        Self {
            layout: Layout { value: (0..=options.len()).collect(), hedges: Vec::new() },
            options,
        }
    }
}

impl StepEndRegressors for Options {
    /// A constant, then each option.
    fn write_columns(&self, spots: &[f64], columns: &mut Block) {
        columns.reshape(self.layout.columns(), spots.len());
        columns.row_mut(0).fill(1.0);
        for (row, &option) in columns.iter_mut().skip(1).zip(&self.options) {
            let unit = option.strike().recip();
            update(row, spots, move |_, spot| unit * option.payoff(spot));
        }
    }

    fn rule(&self, coefficients: &[f64], premium: bool) -> Arc<dyn Rule> {
        let amount = |(&option, weight): (&Vanilla, &f64)| (weight / option.strike(), option);
        let holdings = self.options.iter().zip(&coefficients[1..]).map(amount).collect();
        Arc::new(Portfolio { cash: coefficients[0], holdings, premium })
    }
}

/// One node's rule and hedge, in engine amounts.
struct Portfolio {
    cash: f64,
    holdings: Vec<(f64, Vanilla)>,
    premium: bool,
}

impl OptionHedge for Portfolio {
    fn payoff(&self, spot: f64) -> f64 {
        self.holdings
            .iter()
            .fold(self.cash, |sum, (amount, option)| sum + amount * option.payoff(spot))
    }

    fn subtract_gain(&self, prices: &Block, spots: &[f64], cash: &mut [f64]) {
        if prices.rows() == 0 {
            return;
        }
        add_scaled(cash, 1.0, prices.row(0));
        for &(amount, option) in &self.holdings {
            let (sign, strike) = (option.side().sign(), option.strike());
            fused_update(cash, spots, move |math, cash, spot| {
                math.mul_add(larger(sign * (spot - strike), 0.0), -amount, cash)
            });
        }
    }
}

impl Rule for Portfolio {
    /// The prices are those of the site's own step, so the hedge stays fair in a bumped model.
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        let step = &site.grid.steps[site.node];
        buffers.holdings.reshape(1, values.len());
        let prices = buffers.holdings.row_mut(0);
        if !step.expected_payoff(&self.holdings, &site.paths.state, prices) {
            buffers.holdings.reshape(0, values.len());
            return values.fill(f64::INFINITY);
        }
        let cash = self.cash;
        update(values, prices, move |_, price| price + cash);
        if let Some(european) = site.paths.european().filter(|_| self.premium) {
            add_scaled(values, 1.0, european);
        }
    }

    fn option_hedge(&self) -> Option<&dyn OptionHedge> {
        Some(self)
    }
}

/// Straight-line fits to runs of points that are sorted by abscissa.
struct Segments<'a> {
    points: &'a [(f64, f64)],
    /// Running sums of x, y, x² and xy, about the middle point.
    sums: Vec<[f64; 4]>,
}

impl<'a> Segments<'a> {
    fn new(points: &'a [(f64, f64)]) -> Self {
        let centre = points[points.len() / 2];
        let mut sums = vec![[0.0; 4]; points.len() + 1];
        // Outwards from the middle, so that a far outlier does not swamp the points before it.
        let terms = |k: usize| {
            let (x, y) = (points[k].0 - centre.0, points[k].1 - centre.1);
            [x, y, x * x, x * y]
        };
        for k in points.len() / 2..points.len() {
            sums[k + 1] = std::array::from_fn(|sum| sums[k][sum] + terms(k)[sum]);
        }
        for k in (0..points.len() / 2).rev() {
            sums[k] = std::array::from_fn(|sum| sums[k + 1][sum] - terms(k)[sum]);
        }
        Self { points, sums }
    }

    /// The sum of squares that a line explains.
    fn explained(&self, run: Range<usize>) -> f64 {
        let [x, y, xx, xy] =
            std::array::from_fn(|sum| self.sums[run.end][sum] - self.sums[run.start][sum]);
        let share = (run.len() as f64).recip();
        let (spread, covariation) = (xx - x * x * share, xy - x * y * share);
        let sloped = if spread > 1e-10 * xx { covariation * covariation / spread } else { 0.0 };
        y * y * share + sloped
    }

    /// The first point of the second part in the best cut of `run`, behind what the cut gains.
    fn best_cut(&self, run: Range<usize>) -> Option<(f64, usize)> {
        let (start, end) = (run.start, run.end);
        // Variance gamma leaves many paths on one spot, between which there is nothing to cut.
        let is_gap = |&cut: &usize| self.points[cut].0 > self.points[cut - 1].0 * (1.0 + 1e-7);
        let whole = self.explained(run);
        (start + SUPPORT..=end.saturating_sub(SUPPORT))
            .step_by((end - start).div_ceil(CANDIDATES))
            .filter(is_gap)
            .map(|cut| (self.explained(start..cut) + self.explained(cut..end) - whole, cut))
            .max_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Up to `count` increasing indices at which to bend: added greedily, then moved in turn.
    fn bends(&self, count: usize) -> Vec<usize> {
        let mut edges = vec![0, self.points.len()];
        let mut cuts = vec![self.best_cut(0..self.points.len())];
        for _ in 0..count {
            let offers = cuts.iter().enumerate().filter_map(|(run, cut)| Some((run, (*cut)?)));
            let best = offers.max_by(|(_, a), (_, b)| a.0.total_cmp(&b.0));
            let Some((run, (_, cut))) = best.filter(|(_, (gain, _))| *gain > 0.0) else { break };
            let parts = [edges[run]..cut, cut..edges[run + 1]];
            cuts.splice(run..=run, parts.map(|part| self.best_cut(part)));
            edges.insert(run + 1, cut);
        }
        let inner = 1..edges.len() - 1;
        for edge in std::iter::repeat_n(inner.clone(), SWEEPS).flatten() {
            if let Some((_, cut)) = self.best_cut(edges[edge - 1]..edges[edge + 1]) {
                edges[edge] = cut;
            }
        }
        edges[inner].to_vec()
    }
}
