//! Exercise rules.

pub(crate) mod ledger;
pub(crate) mod regimes;
pub(crate) mod rights;
pub(crate) mod rule;

use std::sync::Arc;

use snell_models::Error as InputError;

use self::rights::SeveralRights;
use self::rule::{Rule, Site};
use crate::Error;
use crate::problem::column;
use crate::simulate::grid::Grid;
use crate::simulate::paths::{Paths, larger, map, update};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};

/// When to exercise: a rule for each date. Cheap to clone.
///
/// Any policy, however poor, gives true bounds through [`Policy::lower_bound`] and
/// [`Dual`](crate::Dual). It never takes a payoff of zero or less, unless the contract pays flows.
/// An issuer's policy is the other way round: its own value is the upper bound.
#[derive(Clone)]
pub struct Policy {
    pub(crate) grid: Arc<Grid>,
    /// One for each node but the last. Without a rule, the holder waits.
    pub(crate) rules: Vec<Option<Arc<dyn Rule>>>,
    /// Under several rights, what stands in place of the rules.
    pub(crate) rights: Option<Arc<SeveralRights>>,
    /// Whether the rules, the floor or the control need `Paths::european`.
    pub(crate) uses_european: bool,
    /// Whether waiting is taken to be worth at least the European value.
    pub(crate) european_floor: bool,
    /// How much of the stopped European value is subtracted as a control.
    pub(crate) control_weight: f64,
    /// Whether paths hold the rules' hedges.
    pub(crate) is_hedged: bool,
}

impl Policy {
    /// A policy with no use for the European value.
    pub(crate) fn new(grid: Arc<Grid>, rules: Vec<Option<Arc<dyn Rule>>>) -> Self {
        Self {
            grid,
            rules,
            rights: None,
            uses_european: false,
            european_floor: false,
            control_weight: 0.0,
            is_hedged: true,
        }
    }

    /// The exercise dates, in years.
    pub fn dates(&self) -> Vec<f64> {
        self.grid.nodes.iter().filter(|node| node.exercise).map(|node| node.time).collect()
    }

    /// Whether to exercise at `time`, one of the [`dates`](Self::dates).
    ///
    /// `state` is the model's state (for Black-Scholes, the spots) followed by the contract's own.
    /// Far from where the fitting paths went, the answer is an extrapolation.
    ///
    /// # Errors
    /// If `time` is no exercise date, `state` has the wrong length or a value out of range, or the
    /// contract has several rights.
    pub fn exercises(&self, time: f64, state: &[f64]) -> Result<bool, Error> {
        self.choice(time, state).map(|[payoff, continuation]| payoff > continuation)
    }

    /// What the policy takes waiting to be worth to the holder, in the money of `time`: infinite where it has no
    /// rule and always waits. The arguments are those of [`Policy::exercises`].
    ///
    /// # Errors
    /// As [`Policy::exercises`].
    pub fn continuation_value(&self, time: f64, state: &[f64]) -> Result<f64, Error> {
        self.choice(time, state).map(|[_, continuation]| self.grid.sign() * continuation)
    }

    /// The regression's coefficients at `time`, in that date's money; empty if it had none.
    /// See [`Features`](crate::Features) for the variables.
    ///
    /// # Errors
    /// If `time` is no exercise date.
    pub fn coefficients(&self, time: f64) -> Result<Vec<f64>, Error> {
        let node = self.node(time)?;
        let fitted = self.rule(node).map_or_else(Vec::new, |rule| rule.coefficients());
        Ok(fitted
            .iter()
            .map(|value| self.grid.sign() * value / self.grid.nodes[node].discount)
            .collect())
    }

    pub(crate) fn rule(&self, node: usize) -> Option<&dyn Rule> {
        self.rules.get(node)?.as_deref()
    }

    /// Brings `paths.european` up to `node`, if the policy uses it.
    pub(crate) fn prepare(&self, node: usize, paths: &mut Paths) {
        if self.uses_european {
            self.grid.value_european(node, paths);
        }
    }

    /// Fills `workspace.choice` and the hedge's holdings. Where the node allows it, the policy
    /// exercises if the payoff exceeds the continuation.
    pub(crate) fn assess(&self, node: usize, paths: &Paths, workspace: &mut Workspace) {
        self.consult_rule(node, paths, workspace);
        if let Some(ended) = self.grid.ended(paths) {
            let values = workspace.choice.row_mut(CONTINUATION);
            for row in workspace.rule.holdings.iter_mut().chain([values]) {
                update(row, ended, |value, ended| if ended == 0.0 { value } else { 0.0 });
            }
        }
    }

    fn consult_rule(&self, node: usize, paths: &Paths, workspace: &mut Workspace) {
        let grid = &*self.grid;
        workspace.choice.reshape(2, paths.len());
        workspace.rule.holdings.reshape(0, paths.len());
        let [payoffs, values] = workspace.choice.rows_mut([PAYOFF, CONTINUATION]);
        grid.write_payoffs(node, paths, payoffs);
        let Some(rule) = self.rule(node) else {
            return values.fill(if node == grid.last() { 0.0 } else { f64::INFINITY });
        };
        rule.continuation(Site { grid, node, paths, payoffs }, &mut workspace.rule, values);
        let least = grid.least_continuation();
        match paths.european().filter(|_| self.european_floor) {
            Some(european) => {
                update(values, european, move |value, floor| larger(value, larger(floor, least)))
            }
            None => map(values, move |value| larger(value, least)),
        }
    }

    fn node(&self, time: f64) -> Result<usize, Error> {
        self.grid.problem.require_one_right("a question to a policy")?;
        let found = self
            .grid
            .nodes
            .iter()
            .rposition(|node| node.exercise && (node.time - time).abs() < 1e-9);
        Ok(found.ok_or_else(|| InputError::invalid("time", time, "one of the policy's dates"))?)
    }

    fn choice(&self, time: f64, state: &[f64]) -> Result<[f64; 2], Error> {
        let (node, today) = (self.node(time)?, &self.grid.today);
        let rows = self.grid.problem.model().initial_state().len();
        let length = rows + today.own.rows();
        let mut spots = state.iter().take(self.grid.problem.model().assets());
        let within = state.iter().all(|value| value.abs() <= snell_models::MAX_AMOUNT);
        if state.len() != length || !within || spots.any(|&spot| spot < 0.0) {
            let allowed = format!("{length} numbers within ±1e30, with no negative spot");
            return Err(InputError::invalid("state", format!("{state:?}"), allowed).into());
        }
        let (state, own) = state.split_at(rows);
        let state = self.grid.drift.iter().fold(state.to_vec(), |state, drift| drift.extend(state));
        let mut paths = Paths { state: column(&state), own: column(own), ..Paths::default() };
        self.prepare(node, &mut paths);
        Workspace::with(|workspace| {
            self.assess(node, &paths, workspace);
            let discount = self.grid.nodes[node].discount;
            Ok([PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row)[0] / discount))
        })
    }
}

impl std::fmt::Debug for Policy {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Policy").field("dates", &self.dates().len()).finish_non_exhaustive()
    }
}
