//! A policy carried into a scenario, where it exercises in just the states in which it did before.

use std::sync::Arc;

use crate::Policy;
use crate::policy::rule::{OptionHedge, OwnMoves, PolynomialHedge, Rule, Site};
use crate::simulate::grid::Grid;
use crate::simulate::paths::update_with_two;
use crate::simulate::workspace::{CONTINUATION, PAYOFF, RuleBuffers, Workspace};

/// `policy` on the `scenario`'s paths.
///
/// Its regressions will not do as they stand. They would meet the scenario's discounts and European
/// values, and beside the boundary, where waiting and exercising differ by one period's interest,
/// that moves the decision a long way.
pub(super) fn freeze(policy: &Policy, scenario: &Arc<Grid>) -> Policy {
    let original = Arc::new(policy.clone());
    let rule = |node| policy.rule(node).map(|_| Arc::new(Frozen(original.clone(), node)) as _);
    let rules = (0..policy.rules.len()).map(rule).collect();
    Policy { grid: scenario.clone(), rules, european_floor: false, ..policy.clone() }
}

/// A policy, and the node whose rule this is.
struct Frozen(Arc<Policy>, usize);

impl Rule for Frozen {
    fn continuation(&self, site: Site, buffers: &mut RuleBuffers, values: &mut [f64]) {
        let Self(policy, node) = self;
        Workspace::with(|workspace| {
            let mut paths = std::mem::take(&mut workspace.neighbour);
            paths.copy_from(site.paths);
            policy.prepare(*node, &mut paths);
            policy.assess(*node, &paths, workspace);
            workspace.neighbour = paths;
            match policy.rule(*node).filter(|rule| rule.option_hedge().is_some()) {
                // Options are a fair hedge only at the scenario's prices.
                Some(rule) => rule.continuation(site, buffers, values),
                None => std::mem::swap(&mut buffers.holdings, &mut workspace.rule.holdings),
            }
            let choice = [PAYOFF, CONTINUATION].map(|row| workspace.choice.row(row));
            update_with_two(values, choice, |_, payoff, waiting| {
                if payoff > waiting { f64::NEG_INFINITY } else { f64::INFINITY }
            });
        });
    }

    fn option_hedge(&self) -> Option<&dyn OptionHedge> {
        self.0.rule(self.1)?.option_hedge()
    }

    fn own_moves(&self) -> Option<&dyn OwnMoves> {
        self.0.rule(self.1)?.own_moves()
    }

    fn polynomial_hedge(&self) -> Option<&dyn PolynomialHedge> {
        self.0.rule(self.1)?.polynomial_hedge()
    }
}
