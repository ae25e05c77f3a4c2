//! The policy of a holder with several rights.
//!
//! With r rights he exercises where the payoff beats a threshold: what waiting with r is worth, less
//! what the other r − 1 are worth once the wait is over. Every number of rights shares one set of
//! features, so each costs only its own coefficients.

use std::ops::RangeInclusive;
use std::sync::Arc;

use snell_models::Block;

use crate::policy::rule::Site;
use crate::problem::spacing::Spacing;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger, map, update, update_with_two};
use crate::simulate::workspace::RuleBuffers;

/// Fills `buffers.features`, or returns false.
pub(crate) type WriteFeatures = Box<dyn Fn(Site, &mut RuleBuffers) -> bool + Send + Sync>;

/// The fits at one node. Each list of coefficients has an entry for 1 right, for 2, and so on up to
/// the most that can still be used.
pub(crate) struct RightsRule {
    pub(crate) write_features: WriteFeatures,
    /// The features that explain a value, and those that explain each move's holding.
    pub(crate) value_rows: Vec<usize>,
    pub(crate) hedge_rows: Vec<Vec<usize>>,
    pub(crate) waiting: Vec<Vec<f64>>,
    pub(crate) thresholds: Vec<Vec<f64>>,
    /// Of the [instruments](write_instruments).
    pub(crate) holdings: Vec<Vec<f64>>,
    /// Only where future values are wanted: for each of [`Spacing::running_waits`], its end and what
    /// the rights are worth during it.
    pub(crate) resting: Vec<(usize, Vec<Vec<f64>>)>,
}

/// One path's rights, and the node from which it may use the next.
#[derive(Clone, Copy)]
pub(crate) struct Holding {
    pub(crate) rights: usize,
    pub(crate) resumes: usize,
}

impl Holding {
    pub(crate) fn is_free(self, node: usize) -> bool {
        self.rights > 0 && self.resumes <= node
    }

    /// Uses a right at `node` if it may and the `surplus` for its rights is positive, and says whether
    /// it has. Rights that can no longer be used lapse.
    pub(crate) fn decide(
        &mut self,
        spacing: &Spacing,
        node: usize,
        surplus: impl FnOnce(usize) -> f64,
    ) -> bool {
        let exercises = self.is_free(node) && surplus(self.rights) > 0.0;
        if exercises {
            *self = Self { rights: self.rights - 1, resumes: spacing.resumes(node) };
        }
        self.rights = self.rights.min(spacing.capacity(self.resumes.max(node + 1)));
        exercises
    }
}

/// The numbers of rights that some path holds, besides none.
pub(crate) fn span(holdings: &[Holding]) -> RangeInclusive<usize> {
    let held = holdings.iter().map(|holding| holding.rights).filter(|&rights| rights > 0);
    held.clone().min().unwrap_or(1)..=held.max().unwrap_or(0)
}

pub(crate) struct SeveralRights {
    /// The grid of the fit. Decisions are taken on it even in a greek's scenario, which freezes them.
    /// Methods take the grid on which the paths move, whose discounts and weights make amounts cash.
    pub(crate) grid: Arc<Grid>,
    pub(crate) spacing: Spacing,
    /// For each node. Without a rule the holder waits, except at maturity.
    pub(crate) rules: Vec<Option<RightsRule>>,
}

/// What the policy makes of some paths at one node. Blocks have a row for each number of rights
/// from 0, and amounts are cash today.
#[derive(Default)]
pub(crate) struct Outlook {
    pub(crate) payoffs: Vec<f64>,
    /// The payoff less the threshold: the policy exercises where it is positive.
    pub(crate) surpluses: Block,
    /// Of the hedge, over the next step.
    pub(crate) gains: Block,
    buffers: RuleBuffers,
    has_features: bool,
    instruments: Block,
}

impl SeveralRights {
    /// Every number of rights but none.
    pub(crate) fn all(&self) -> RangeInclusive<usize> {
        1..=self.spacing.rights()
    }

    /// Path-steps that take about as long as one step with this many numbers of rights.
    pub(crate) fn work(levels: usize) -> u64 {
        1 + levels as u64 / 8
    }

    /// Fills the payoffs, and the surpluses for these numbers of `rights`.
    pub(crate) fn assess(
        &self,
        (grid, node): (&Grid, usize),
        paths: &Paths,
        rights: RangeInclusive<usize>,
        outlook: &mut Outlook,
    ) {
        let Outlook { payoffs, surpluses, buffers, .. } = outlook;
        payoffs.resize(paths.len(), 0.0);
        self.grid.write_payoffs(node, paths, payoffs);
        let site = Site { grid: &self.grid, node, paths, payoffs };
        let rule = self.rules[node].as_ref().filter(|rule| (rule.write_features)(site, buffers));
        surpluses.reshape(self.spacing.rights() + 1, paths.len());
        for rights in rights {
            let row = surpluses.row_mut(rights);
            match rule.filter(|_| self.spacing.allows(node)) {
                Some(rule) => {
                    combine(of(&rule.thresholds, rights), &rule.values(&buffers.features), row);
                    update(row, payoffs, |threshold, payoff| payoff - larger(threshold, 0.0));
                    grid.make_cash(paths, row);
                }
                None if node == grid.last() => {
                    row.copy_from_slice(payoffs);
                    grid.make_cash(paths, row);
                }
                None => row.fill(f64::NEG_INFINITY),
            }
        }
        grid.make_cash(paths, payoffs);
        outlook.has_features = rule.is_some();
    }

    /// Writes what the `paths`, just assessed for all numbers of rights, are taken to be worth.
    pub(crate) fn write_values(
        &self,
        (grid, node): (&Grid, usize),
        paths: &Paths,
        from: &Outlook,
        out: &mut Block,
    ) {
        out.reshape(self.spacing.rights() + 1, paths.len());
        out.iter_mut().for_each(|row| row.fill(0.0));
        for rights in self.all() {
            let row = out.row_mut(rights);
            if let Some(rule) = self.rules[node].as_ref().filter(|_| from.has_features) {
                combine(of(&rule.waiting, rights), &rule.values(&from.buffers.features), row);
                map(row, |value| larger(value, 0.0));
                grid.make_cash(paths, row);
            }
            update(row, from.surpluses.row(rights), |value, surplus| value + larger(surplus, 0.0));
        }
    }

    /// Writes what each path's rights are worth once it has decided at `node`, where it has just been
    /// assessed, in engine amounts. It is NaN where nothing could be fitted.
    pub(crate) fn write_held(
        &self,
        node: usize,
        holdings: &[Holding],
        from: &Outlook,
        values: &mut [f64],
    ) {
        let rule = self.rules[node].as_ref().filter(|_| from.has_features);
        let features = rule.map_or_else(Vec::new, |rule| rule.values(&from.buffers.features));
        for (path, (value, holding)) in values.iter_mut().zip(holdings).enumerate() {
            *value = match rule {
                _ if holding.rights == 0 => 0.0,
                None => f64::NAN,
                Some(rule) => {
                    let rest = rule.resting.iter().find(|rest| rest.0 == holding.resumes);
                    let fit = of(rest.map_or(&rule.waiting, |rest| &rest.1), holding.rights);
                    let terms = fit.iter().zip(&features).map(|(weight, row)| weight * row[path]);
                    larger(terms.sum(), 0.0)
                }
            };
        }
    }

    /// Fills the gains for these numbers of `rights`, as the paths just assessed at `start` make
    /// these `moves`.
    pub(crate) fn hedge(
        &self,
        (grid, node): (&Grid, usize),
        start: &Paths,
        moves: &Block,
        rights: RangeInclusive<usize>,
        outlook: &mut Outlook,
    ) {
        let Outlook { gains, buffers, instruments, has_features, .. } = outlook;
        gains.reshape(self.spacing.rights() + 1, start.len());
        gains.row_mut(0).fill(0.0);
        let Some(rule) = self.rules[node].as_ref().filter(|_| *has_features) else {
            return rights.for_each(|rights| gains.row_mut(rights).fill(0.0));
        };
        write_instruments(&rule.hedge_rows, &buffers.features, moves, instruments);
        let instruments: Vec<&[f64]> = instruments.iter().collect();
        for rights in rights {
            let holdings = &of(&rule.holdings, rights)[..instruments.len()];
            combine(holdings, &instruments, gains.row_mut(rights));
            grid.make_cash(start, gains.row_mut(rights));
        }
    }
}

impl RightsRule {
    fn values<'a>(&self, features: &'a Block) -> Vec<&'a [f64]> {
        self.value_rows.iter().map(|&row| features.row(row)).collect()
    }
}

/// Each of the `moves` times each of its `rows` of the `features`.
pub(crate) fn write_instruments(
    rows: &[Vec<usize>],
    features: &Block,
    moves: &Block,
    out: &mut Block,
) {
    out.reshape(rows.iter().take(moves.rows()).map(Vec::len).sum(), features.paths());
    let pairs = rows.iter().zip(moves.iter());
    let pairs =
        pairs.flat_map(|(rows, each)| rows.iter().map(move |&row| [features.row(row), each]));
    for (product, pair) in out.iter_mut().zip(pairs) {
        update_with_two(product, pair, |_, feature, change| feature * change);
    }
}

/// More rights than can be used are worth no more.
fn of(coefficients: &[Vec<f64>], rights: usize) -> &[f64] {
    &coefficients[rights.min(coefficients.len()) - 1]
}

fn combine(coefficients: &[f64], rows: &[&[f64]], out: &mut [f64]) {
    if rows.is_empty() || snell_regress::combine(coefficients, rows, out).is_err() {
        out.fill(0.0);
    }
}
