//! Which work narrows the interval at the least cost. Costs are in path-steps.

use snell_qmc::Estimate;

use crate::bounds::dual::Nesting;
use crate::certify::nesting::Deeper;
use crate::certify::tuning::{CURED_SHARE, MEASURING_SHARE, RICHER_COST, SLIGHT_SHARE, VAGUE_GAP};

/// What to do in the next round.
pub(crate) enum NextRound {
    /// Grow the lower bound's sample and the gap's by these factors.
    Grow([f64; 2]),
    /// Start the gap again with more nested paths, or longer ones.
    Deepen(Nesting),
    /// Start again with a better policy.
    Refit,
}

/// Where the two bounds stand.
pub(crate) struct Standing {
    pub(crate) tolerance: f64,
    /// How far the interval reaches beyond the lower bound and beyond the gap.
    pub(crate) margins: [f64; 2],
    /// What the two samples have cost.
    pub(crate) costs: [f64; 2],
    pub(crate) gap: Estimate,
    /// The part of the gap that is due to the fit.
    pub(crate) faults: f64,
    pub(super) deeper: Vec<Deeper>,
    /// The cost of a better fit, if one is allowed.
    pub(crate) refit: Option<f64>,
}

impl Standing {
    pub(crate) fn plan(&self) -> NextRound {
        let ([lower_cost, gap_cost], gap) = (self.costs, self.gap.value);
        let (factors, total) = self.growth(gap, gap_cost, 1.0);
        let mut best = (NextRound::Grow(factors), total - lower_cost - gap_cost);
        for deeper in &self.deeper {
            let cost = self.growth(deeper.gap, deeper.cost, deeper.spread).1 - lower_cost;
            if cost < best.1 {
                best = (NextRound::Deepen(deeper.nesting), cost);
            }
        }
        if let Some(refit) = self.refit {
            let cost =
                refit + RICHER_COST * self.growth(gap - CURED_SHARE * self.faults, gap_cost, 1.0).1;
            if cost < best.1 {
                best = (NextRound::Refit, cost);
            }
        }
        // Every choice rests on the gap, so it is measured well before much is spent on one.
        let is_vague = self.gap.std_error > (VAGUE_GAP * gap).max(SLIGHT_SHARE * self.tolerance);
        let at_stake = if let (NextRound::Refit, Some(refit)) = (&best.0, self.refit) {
            refit
        } else {
            best.1
        };
        if is_vague && gap_cost < MEASURING_SHARE * at_stake {
            NextRound::Grow([1.0, 2.0])
        } else {
            best.0
        }
    }

    /// The cheapest factors that meet the tolerance beside this `gap`, and the samples' cost then.
    /// `spread` multiplies the gap's margin.
    fn growth(&self, gap: f64, gap_cost: f64, spread: f64) -> ([f64; 2], f64) {
        // A gap that leaves no room still ranks the choices, by how much they shrink it.
        let (least, room) = (SLIGHT_SHARE * self.tolerance, self.tolerance - gap);
        let room = if room > least { room } else { least * least / (2.0 * least - room) };
        let [lower, upper] = [self.margins[0], spread * self.margins[1]];
        let choice = |step: u8| {
            let share = 0.02 * f64::from(step);
            let below = (share * room).min(lower);
            let left = ((room - below).powi(2) - below * below).sqrt();
            let factors =
                [lower / (share * room), upper / left].map(|ratio| ratio.powi(2).max(1.0));
            (factors, factors[0] * self.costs[0] + factors[1] * gap_cost)
        };
        (2..25).map(choice).fold(choice(1), |best, next| if next.1 < best.1 { next } else { best })
    }
}
