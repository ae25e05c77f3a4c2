//! Follows a policy forward until each path stops.
//!
//! Paths may join at any node, so the lower bound and the dual's nested paths share this code.
//! Stopped paths leave, and the rest are kept packed in full blocks.

use snell_models::Block;

use crate::Policy;
use crate::bounds::hedged_step;
use crate::simulate::paths::Paths;
use crate::simulate::sampling::Source;
use crate::simulate::workspace::{CONTINUATION, PAYOFF, Workspace};

/// Paths to a block: few enough that their features stay in the cache.
const CROWD: usize = 256;

/// The ledger's rows: cash so far, net of controls, and the label under which it is reported.
const CASH: usize = 0;
const LABEL: usize = 1;

#[derive(Default)]
struct Crowd {
    paths: Paths,
    ledger: Block,
    /// The leading paths that joined before this node, and so may stop at it.
    veterans: usize,
}

impl Crowd {
    fn blocks_mut(&mut self) -> [&mut Block; 4] {
        let [state, own, european] = self.paths.blocks_mut();
        [state, own, european, &mut self.ledger]
    }

    fn resize(&mut self, paths: usize) {
        self.blocks_mut().into_iter().for_each(|block| block.resize(paths));
    }

    /// Takes as many paths from the end of `other` as fit.
    fn fill_from(&mut self, other: &mut Self) {
        let (held, offered) = (self.paths.len(), other.paths.len());
        let moved = offered.min(CROWD - held);
        self.resize(held + moved);
        for (block, source) in self.blocks_mut().into_iter().zip(other.blocks_mut()) {
            for (row, source) in block.iter_mut().zip(source.iter()) {
                row[held..].copy_from_slice(&source[offered - moved..]);
            }
        }
        other.resize(offered - moved);
    }
}

/// The end of one path.
pub(crate) struct Stop {
    pub(crate) label: usize,
    /// An unbiased estimate of what waiting was worth where the path joined, in cash today.
    pub(crate) value: f64,
    /// False if the path reached maturity with nothing to take.
    pub(crate) exercised: bool,
    /// The contract's occasion that ended it, if one did.
    pub(crate) occasion: Option<usize>,
}

pub(crate) struct Walker<'a> {
    policy: &'a Policy,
    crowds: Vec<Crowd>,
    idle: Vec<Crowd>,
    leavers: Vec<u32>,
    /// Path-steps taken.
    pub(crate) work: u64,
}

impl<'a> Walker<'a> {
    pub(crate) fn new(policy: &'a Policy) -> Self {
        Self { policy, crowds: Vec::new(), idle: Vec::new(), leavers: Vec::new(), work: 0 }
    }

    /// Adds one copy of path `path` for each label. They do not stop at the node they join.
    /// `paths` must hold the European value if, and only if, the policy uses it.
    pub(crate) fn join(
        &mut self,
        paths: &Paths,
        path: usize,
        mut labels: impl ExactSizeIterator<Item = usize>,
    ) {
        let discount = self.policy.grid.path_discounts(paths).map_or(1.0, |row| row[path]);
        let control = paths.european().map_or(0.0, |row| row[path]);
        while labels.len() > 0 {
            if self.crowds.last().is_none_or(|crowd| crowd.paths.len() == CROWD) {
                let mut crowd = self.idle.pop().unwrap_or_default();
                let rows = paths.blocks().map(Block::rows).into_iter().chain([2]);
                crowd
                    .blocks_mut()
                    .into_iter()
                    .zip(rows)
                    .for_each(|(block, rows)| block.reshape(rows, CROWD));
                crowd.resize(0);
                crowd.veterans = 0;
                self.crowds.push(crowd);
            }
            let Some(crowd) = self.crowds.last_mut() else { return };
            let held = crowd.paths.len();
            crowd.resize(CROWD.min(held + labels.len()));
            for (block, source) in crowd.paths.blocks_mut().into_iter().zip(paths.blocks()) {
                for row in 0..source.rows() {
                    block.row_mut(row)[held..].fill(source.row(row)[path]);
                }
            }
            crowd.ledger.row_mut(CASH)[held..]
                .fill(self.policy.control_weight * discount * control);
            for (slot, label) in crowd.ledger.row_mut(LABEL)[held..].iter_mut().zip(&mut labels) {
                *slot = label as u32 as f64;
            }
        }
    }

    /// Stops the paths that the policy stops at `node`, and moves the rest to the next.
    /// Unless the `source` is packed, labels must be the paths' indices in its batch.
    pub(crate) fn visit(
        &mut self,
        node: usize,
        source: &mut Source,
        workspace: &mut Workspace,
        mut report: impl FnMut(Stop),
    ) {
        let (policy, grid) = (self.policy, &*self.policy.grid);
        for crowd in &mut self.crowds {
            let may_leave = grid.decides(node) || grid.ended(&crowd.paths).is_some();
            let is_dynamic = policy.rule(node).is_some_and(|rule| rule.static_holdings().is_none());
            if grid.decides(node) || is_dynamic {
                policy.assess(node, &crowd.paths, workspace);
            } else {
                workspace.rule.holdings.reshape(0, 0);
            }
            if may_leave {
                if !grid.decides(node) {
                    workspace.choice.reshape(2, crowd.paths.len());
                    workspace.choice.iter_mut().for_each(|row| row.fill(0.0));
                }
                find_leavers(
                    &workspace.choice,
                    grid.ended(&crowd.paths),
                    crowd.veterans,
                    node == grid.last(),
                    &mut self.leavers,
                );
                for &path in &self.leavers {
                    report(stop(policy, crowd, &workspace.choice, path as usize));
                }
                for block in crowd.blocks_mut().into_iter().chain([&mut workspace.rule.holdings]) {
                    remove(block, &self.leavers);
                }
            }
            if crowd.paths.len() > 0 {
                self.work += crowd.paths.len() as u64;
                let [cash, labels] = crowd.ledger.rows_mut([CASH, LABEL]);
                hedged_step::take(policy, node, &mut crowd.paths, source, labels, cash, workspace);
            }
        }
        self.pack();
    }

    /// Fills the earlier crowds from the last ones.
    fn pack(&mut self) {
        let mut next = 0;
        while let Some(mut last) = self.crowds.pop() {
            while next < self.crowds.len() && last.paths.len() > 0 {
                self.crowds[next].fill_from(&mut last);
                next += usize::from(self.crowds[next].paths.len() == CROWD);
            }
            if last.paths.len() > 0 {
                self.crowds.push(last);
                break;
            }
            self.idle.push(last);
        }
        self.crowds.iter_mut().for_each(|crowd| crowd.veterans = crowd.paths.len());
    }
}

fn find_leavers(
    choice: &Block,
    ended: Option<&[f64]>,
    veterans: usize,
    everyone: bool,
    leavers: &mut Vec<u32>,
) {
    leavers.clear();
    if everyone {
        return leavers.extend(0..veterans as u32);
    }
    leavers.resize(veterans, 0);
    let mut count = 0;
    let choices = choice.row(PAYOFF)[..veterans].iter().zip(choice.row(CONTINUATION));
    for (path, (payoff, continuation)) in choices.enumerate() {
        leavers[count] = path as u32;
        let has_ended = ended.is_some_and(|ended| ended[path] != 0.0);
        count += usize::from(takes(*payoff, *continuation) | has_ended);
    }
    leavers.truncate(count);
}

/// An undefined payoff is taken, so that it spoils the price and is reported.
fn takes(payoff: f64, continuation: f64) -> bool {
    (payoff > continuation) | payoff.is_nan()
}

fn stop(policy: &Policy, crowd: &Crowd, choice: &Block, path: usize) -> Stop {
    let payoff = choice.row(PAYOFF)[path];
    let exercised = takes(payoff, choice.row(CONTINUATION)[path]);
    let occasion =
        policy.grid.ended(&crowd.paths).and_then(|row| (row[path] as usize).checked_sub(1));
    let control = crowd.paths.european().map_or(0.0, |row| row[path]);
    let discount = policy.grid.path_discounts(&crowd.paths).map_or(1.0, |row| row[path]);
    let amount = if exercised { payoff } else { 0.0 } - policy.control_weight * control;
    let value = crowd.ledger.row(CASH)[path] + discount * amount;
    Stop { label: crowd.ledger.row(LABEL)[path] as usize, value, exercised, occasion }
}

/// Removes the paths listed in increasing order, by moving the last ones into their places.
fn remove(block: &mut Block, leavers: &[u32]) {
    let paths = block.paths();
    for row in block.iter_mut() {
        for (&leaver, last) in leavers.iter().rev().zip((0..paths).rev()) {
            row[leaver as usize] = row[last];
        }
    }
    block.resize(paths.saturating_sub(leavers.len()));
}
