//! The right to take what is left of a swap on one of several dates, as drivers and as hedges.

use crate::ladder::Ladder;
use crate::{CurveHedge, DatedSwap, Driver, Move, Snapshot, Step, bonds};

/// A model with few factors has options on them. Under any other, the swaps themselves sum up the
/// curve better than a few bonds would.
#[derive(Clone, Copy)]
pub(crate) struct SwapChoice<'a> {
    pub(crate) swap: &'a DatedSwap,
    /// The periods from which it may be taken.
    pub(crate) starts: &'a [usize],
    /// 1 to take the holder's side of the swap, and −1 to take the other.
    pub(crate) side: f64,
}

impl<'a> SwapChoice<'a> {
    pub(crate) fn drivers(self, today: &Snapshot) -> Vec<Driver> {
        match self.hedge(today) {
            Some(hedge) => hedge.drivers(today),
            None => vec![Driver::Level; Ladder::PORTFOLIOS],
        }
    }

    pub(crate) fn write_drivers(self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        match self.hedge(now) {
            Some(hedge) => hedge.write_drivers(now, drivers),
            None => self.ladder(now.time()).write_drivers(now, drivers),
        }
    }

    /// A ladder's are its drivers' gains, and the square of the longest bond's.
    pub(crate) fn moves(self, today: &Snapshot) -> Vec<Move> {
        match self.hedge(today) {
            Some(hedge) => hedge.moves(today),
            None => [&[Move::Linear; Ladder::PORTFOLIOS][..], &[Move::Quadratic]].concat(),
        }
    }

    pub(crate) fn write_moves(self, step: &Step, moves: &mut [&mut [f64]]) {
        if let Some(hedge) = self.hedge(step.before()) {
            return hedge.write_moves(step, moves);
        }
        let (linear, quadratic) = moves.split_at_mut(Ladder::PORTFOLIOS);
        let (discounts, maturity) = (bonds::step_discounts(step), self.swap.periods.maturity());
        bonds::write_gains(step, &discounts, maturity, linear[0], quadratic[0]);
        self.ladder(step.before().time()).write_moves(step, &discounts, linear);
    }

    fn hedge(self, now: &Snapshot) -> Option<CurveHedge> {
        now.gaussian_rates().map(|_| CurveHedge::new(&[self.swap.periods.maturity()]))
    }

    /// The swaps that may be taken after `time`.
    fn ladder(self, time: f64) -> Ladder<'a> {
        Ladder::new(self.swap, self.swap.periods.open_after(self.starts, time), self.side)
    }
}
