//! The cash that paths collect under a policy with several rights, worked backwards from maturity.
//!
//! With h the payoff, G the hedge's gain and ρ the node at which a wait from k is over, r rights get
//!
//!   Y_k^r = h_k + Y_ρ^{r−1} − Σ_{k≤j<ρ} G_j^{r−1}  where the policy exercises,
//!   Y_k^r = Y_{k+1}^r − G_k^r                       elsewhere.

use std::collections::VecDeque;

use snell_models::Block;

use crate::problem::spacing::Spacing;
use crate::simulate::paths::{add_scaled, update_with_two};

/// Blocks have a row for each number of rights from 0.
pub(crate) struct Ledger {
    /// The earliest node that has been entered.
    node: usize,
    /// The hedge's gains, summed over the steps that have been entered.
    gains: Block,
    /// Y plus the sum of the gains from its node on: at `node`, and at those that a wait can reach.
    totals: VecDeque<Block>,
}

impl Ledger {
    /// For paths with these `payoffs` at maturity, in cash today.
    pub(crate) fn new(spacing: &Spacing, payoffs: &[f64]) -> Self {
        let gains = Block::new(spacing.rights() + 1, payoffs.len());
        let mut totals = gains.clone();
        for row in totals.iter_mut().skip(1) {
            update_with_two(
                row,
                [payoffs; 2],
                |_, payoff, _| if payoff < 0.0 { 0.0 } else { payoff },
            );
        }
        Self { node: spacing.last(), gains, totals: [totals].into() }
    }

    /// Enters the hedge's `gains` over the step before the earliest node.
    pub(crate) fn hedge(&mut self, gains: &Block) {
        self.gains
            .iter_mut()
            .zip(gains.iter())
            .for_each(|(sum, gains)| add_scaled(sum, 1.0, gains));
    }

    /// Writes the cash of these `rights` if they are not used just before the earliest node.
    pub(crate) fn write_waiting(&self, rights: usize, out: &mut [f64]) {
        self.write(0, rights, out);
    }

    /// Writes the cash of the `rights` that are left by an exercise just before the earliest node.
    pub(crate) fn write_resting(&self, spacing: &Spacing, rights: usize, out: &mut [f64]) {
        self.write_resuming(spacing, spacing.resumes(self.node - 1), rights, out);
    }

    /// The same for an exercise then or earlier, whose wait is over at the node `resumes`.
    pub(crate) fn write_resuming(
        &self,
        spacing: &Spacing,
        resumes: usize,
        rights: usize,
        out: &mut [f64],
    ) {
        // Only rights that can be used are hedged.
        match rights.min(spacing.capacity(resumes)) {
            0 => out.fill(0.0),
            usable => self.write(resumes - self.node, usable, out),
        }
    }

    fn write(&self, ahead: usize, rights: usize, out: &mut [f64]) {
        let rows = [self.totals[ahead].row(rights), self.gains.row(rights)];
        update_with_two(out, rows, |_, total, gains| total - gains);
    }

    /// Enters the node before the earliest, once its step is [hedged](Self::hedge). The `payoffs`
    /// are taken where the `surpluses` are positive.
    pub(crate) fn decide(&mut self, spacing: &Spacing, payoffs: &[f64], surpluses: &Block) {
        let mut totals = self.totals[0].clone();
        if spacing.allows(self.node - 1) {
            let mut taken = vec![0.0; payoffs.len()];
            for rights in 1..=spacing.rights() {
                self.write_resting(spacing, rights - 1, &mut taken);
                let more = [payoffs, self.gains.row(rights)];
                update_with_two(&mut taken, more, |rest, payoff, gains| rest + payoff + gains);
                let choice = [surpluses.row(rights), &taken];
                update_with_two(totals.row_mut(rights), choice, |held, surplus, taken| {
                    if surplus > 0.0 { taken } else { held }
                });
            }
        }
        self.node -= 1;
        self.totals.push_front(totals);
        self.totals.truncate(spacing.resumes(self.node.saturating_sub(1)) + 1 - self.node);
    }
}
