//! Follows a policy with several rights forward.

use std::ops::RangeInclusive;

use crate::Policy;
use crate::policy::rights::{Holding, Outlook, SeveralRights, span};
use crate::simulate::paths::Paths;
use crate::simulate::sampling::{Source, indices};
use crate::simulate::workspace::Workspace;

/// No number of rights, for paths that need only their features or only to move.
pub(super) const NO_LEVELS: RangeInclusive<usize> = RangeInclusive::new(1, 0);

/// Paths that move under a policy with several rights.
pub(super) struct Convoy<'a> {
    policy: &'a Policy,
    rights: &'a SeveralRights,
    source: Source,
    labels: Vec<f64>,
    pub(super) node: usize,
    pub(super) paths: Paths,
    pub(super) outlook: Outlook,
}

impl<'a> Convoy<'a> {
    pub(super) fn new(
        (policy, rights): (&'a Policy, &'a SeveralRights),
        node: usize,
        paths: Paths,
        source: Source,
    ) -> Self {
        let (labels, outlook) = (indices(paths.len()), Outlook::default());
        Self { policy, rights, source, labels, node, paths, outlook }
    }

    pub(super) fn assess(&mut self, levels: RangeInclusive<usize>) {
        self.rights.assess((&self.policy.grid, self.node), &self.paths, levels, &mut self.outlook);
    }

    /// Takes a step from where the paths were assessed, and leaves its gains in the outlook.
    pub(super) fn step(&mut self, levels: RangeInclusive<usize>, workspace: &mut Workspace) {
        let (grid, node) = (&*self.policy.grid, self.node);
        let Workspace { neighbour: start, shocks, flows, moves, .. } = workspace;
        start.copy_from(&self.paths);
        self.source.draw(grid, node, &self.labels, shocks);
        grid.advance(node, &mut self.paths, shocks, flows);
        if self.policy.is_hedged {
            grid.write_moves(node, [start, &self.paths], shocks, moves);
        } else {
            moves.reshape(0, start.len());
        }
        self.rights.hedge((grid, node), start, moves, levels, &mut self.outlook);
        self.node += 1;
    }
}

/// Each of `count` paths' hedged cash, the exercises by node, and the path-steps taken.
pub(super) fn follow(
    policy: &Policy,
    rights: &SeveralRights,
    count: usize,
    source: Source,
) -> (Vec<f64>, Vec<u64>, u64) {
    let (grid, spacing) = (&*policy.grid, &rights.spacing);
    let mut convoy = Convoy::new((policy, rights), 0, grid.today.repeated(count), source);
    let mut holdings = vec![Holding { rights: spacing.rights(), resumes: 0 }; count];
    let (mut cash, mut payoffs) = (vec![0.0; count], vec![0.0; count]);
    let (mut exercises, mut work) = (vec![0; grid.nodes.len()], 0);
    for (node, exercised) in exercises.iter_mut().enumerate() {
        convoy.assess(span(&holdings));
        // A greek's scenario has its own discounts.
        grid.write_payoffs(node, &convoy.paths, &mut payoffs);
        grid.make_cash(&convoy.paths, &mut payoffs);
        for (path, holding) in holdings.iter_mut().enumerate() {
            if holding.decide(spacing, node, |rights| convoy.outlook.surpluses.row(rights)[path]) {
                cash[path] += payoffs[path];
                *exercised += 1;
            }
        }
        let levels = span(&holdings);
        if levels.is_empty() {
            break;
        }
        work += count as u64 * SeveralRights::work(levels.clone().count());
        Workspace::with(|workspace| convoy.step(levels, workspace));
        for (path, (cash, holding)) in cash.iter_mut().zip(&holdings).enumerate() {
            *cash -= convoy.outlook.gains.row(holding.rights)[path];
        }
    }
    (cash, exercises, work)
}
