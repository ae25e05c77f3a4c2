//! One trade along a batch of paths: whether it has been exercised, and what is left of it.

use snell_american::{Error, FutureValues, Position, Problem, Scenarios};
use snell_contracts::Snapshot;
use snell_models::Block;
use snell_simd::vectorised;

use crate::netting_set::Trade;

/// A trade with its values fitted.
pub(crate) struct Valued<'a> {
    trade: &'a Trade,
    values: FutureValues,
    delivered: Option<FutureValues>,
}

impl<'a> Valued<'a> {
    pub(crate) fn new(trade: &'a Trade, dates: &[f64], seed: u64) -> Result<Self, Error> {
        let fit = |problem: &Problem| FutureValues::fit(problem, dates, seed);
        let delivered = trade.delivered.as_ref().map(fit).transpose()?;
        Ok(Self { trade, values: fit(&trade.problem)?, delivered })
    }

    pub(crate) fn parts(&self) -> impl Iterator<Item = &FutureValues> {
        std::iter::once(&self.values).chain(&self.delivered)
    }
}

/// A contract's own state on each path, whether or not the path holds it.
struct Track<'a> {
    values: &'a FutureValues,
    /// How many of its times have been reached.
    reached: usize,
    position: Position,
}

impl<'a> Track<'a> {
    fn new(values: &'a FutureValues, paths: usize) -> Self {
        Self { values, reached: 0, position: values.open(paths) }
    }

    /// The index of `time` among its own, if it is one. The state is then brought up to it.
    fn reach(&mut self, time: f64, state: &Block) -> Option<usize> {
        let next = self.reached;
        self.values.time(next).filter(|&own| own <= time + Scenarios::SAME_TIME)?;
        self.values.update(next, state, &mut self.position);
        self.reached += 1;
        Some(next)
    }
}

pub(crate) struct Holding<'a> {
    trade: &'a Trade,
    contract: Track<'a>,
    delivered: Option<Track<'a>>,
    /// When each path's exercise takes effect; infinite until it has been exercised.
    effective: Vec<f64>,
    /// The times of exercise whose notice is still running, and when each ends.
    notices: Vec<[f64; 2]>,
}

/// Room for one row of values and one of choices.
pub(crate) struct Scratch {
    values: Vec<f64>,
    stops: Vec<bool>,
}

impl Scratch {
    pub(crate) fn new(paths: usize) -> Self {
        Self { values: vec![0.0; paths], stops: vec![false; paths] }
    }
}

impl<'a> Holding<'a> {
    pub(crate) fn new(valued: &'a Valued, paths: usize) -> Self {
        Self {
            trade: valued.trade,
            contract: Track::new(&valued.values, paths),
            delivered: valued.delivered.as_ref().map(|values| Track::new(values, paths)),
            effective: vec![f64::INFINITY; paths],
            notices: Vec::new(),
        }
    }

    /// Makes the payments and the choice of `time`. If there are `totals`, adds what is then left.
    pub(crate) fn visit(
        &mut self,
        time: f64,
        state: &Block,
        totals: Option<&mut [f64]>,
        Scratch { values, stops }: &mut Scratch,
    ) {
        let own = self.contract.values;
        let mut is_alive = false;
        // Several of its times may differ by rounding alone.
        while let Some(index) = self.contract.reach(time, state) {
            is_alive = true;
            if totals.is_some() || own.allows_exercise(index) {
                own.write(index, state, &mut self.contract.position, values, stops);
            }
            if own.allows_exercise(index) {
                self.exercise(time, stops);
            }
        }
        let reach = |track: &mut Track| std::iter::from_fn(|| track.reach(time, state)).last();
        let delivered = self.delivered.as_mut().and_then(reach);
        let Some(totals) = totals else { return };
        if is_alive {
            self.add(totals, values, |effective| effective == f64::INFINITY);
        }
        let now = time + Scenarios::SAME_TIME;
        if let Some((index, track)) = delivered.zip(self.delivered.as_mut())
            && self.effective.iter().any(|&effective| effective <= now)
        {
            track.values.write(index, state, &mut track.position, values, stops);
            self.add(totals, values, move |effective| effective <= now);
        }
        self.notices.retain(|&[_, end]| end > now);
        let problem = &self.trade.problem;
        let Some(settlement) = problem.contract().settlement() else { return };
        for &[exercised, end] in &self.notices {
            let snapshot =
                Snapshot::new(time, problem.model(), state, self.contract.position.own());
            settlement.write_pending(exercised, &snapshot, values);
            self.add(totals, values, move |effective| effective == end);
        }
    }

    fn exercise(&mut self, time: f64, stops: &[bool]) {
        let settlement = self.trade.problem.contract().settlement();
        let end = settlement.map_or(time, |settlement| settlement.effective(time));
        for (effective, &stops) in self.effective.iter_mut().zip(stops) {
            *effective = if stops && *effective == f64::INFINITY { end } else { *effective };
        }
        if end > time {
            self.notices.push([time, end]);
        }
    }

    /// Adds the `values` of the paths that `hold` them, by when their exercise takes effect.
    fn add(&self, totals: &mut [f64], values: &[f64], hold: impl Fn(f64) -> bool) {
        let (quantity, effective) = (self.trade.quantity, &self.effective[..]);
        vectorised(
            #[inline(always)]
            move || {
                for ((total, value), &effective) in totals.iter_mut().zip(values).zip(effective) {
                    let amount = quantity * value;
                    *total += if hold(effective) { amount } else { 0.0 };
                }
            },
        );
    }
}
