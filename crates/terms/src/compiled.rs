//! A sheet as a [`Contract`]: one program for each set of events that share a time.
//!
//! The contract's own rows are the sheet's variables; then how the path has ended, if it can; what
//! exercise pays, if there is any other row; and what today's events paid, if they can pay.

use std::sync::OnceLock;

use snell_contracts::{Contract, Driver, Move, Party, Schedule, Snapshot, Step, Triggers};
use snell_models::time::SAME_TIME;
use snell_models::{Block, Error as InputError, Vanilla};

use crate::Error;
use crate::machine::{Inputs, Output, Program};
use crate::regressors::Regressors;

/// A checked and compiled [`TermSheet`](crate::TermSheet), ready for any engine that takes a
/// [`Contract`].
#[derive(Clone, Debug)]
pub struct CompiledSheet {
    pub(crate) notional: f64,
    pub(crate) initial: Vec<f64>,
    pub(crate) schedule: Schedule,
    pub(crate) party: Party,
    pub(crate) pays_flows: bool,
    pub(crate) is_discontinuous: bool,
    pub(crate) has_payoff_jump: bool,
    /// The times of the events that have dates of their own.
    pub(crate) fixing_times: Vec<f64>,
    /// In order of time.
    pub(crate) moments: Vec<Moment>,
    pub(crate) routines: Vec<Routine>,
    /// The routine between moments.
    pub(crate) between: usize,
    /// The contract's own rows before today's events.
    pub(crate) state: Vec<f64>,
    pub(crate) offer_row: Option<usize>,
    pub(crate) due_row: Option<usize>,
    pub(crate) discrete_rows: Vec<usize>,
    pub(crate) triggers: Option<Triggers>,
    pub(crate) vanillas: Vec<(f64, Vanilla)>,
    pub(crate) regressors: Regressors,
    pub(crate) unread: Vec<String>,
    /// For each expression, the error if it is not a number.
    pub(crate) faults: Vec<Error>,
    /// The first expression that was not. It explains a failure, and never causes one.
    pub(crate) first_fault: OnceLock<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Moment {
    pub(crate) time: f64,
    pub(crate) routine: usize,
    /// How many ways to end there were before this time.
    pub(crate) occasions: usize,
}

/// What one set of events does.
#[derive(Clone, Debug)]
pub(crate) struct Routine {
    /// Gives the flow, and then a value for each of the `rows`.
    pub(crate) update: Program,
    pub(crate) rows: Vec<usize>,
    /// Gives what exercise pays, if no row keeps that.
    pub(crate) payoff: Program,
}

impl CompiledSheet {
    /// The constants and the state that no expression reads. One may be a misspelling of another.
    pub fn unread_names(&self) -> &[String] {
        &self.unread
    }

    fn inputs<'a>(&'a self, now: &'a Snapshot, own: &'a Block, occasions: usize) -> Inputs<'a> {
        Inputs { now, own, initial: &self.initial, occasions }
    }

    /// How many moments fall at or before `time`.
    fn passed(&self, time: f64) -> usize {
        self.moments.partition_point(|moment| moment.time - time < SAME_TIME)
    }

    /// Runs one moment's events, and adds what they pay to `flows`.
    fn run(&self, moment: Moment, now: &Snapshot, state: &mut Block, flows: &mut [f64]) {
        let routine = &self.routines[moment.routine];
        let results = match routine.update.run(self.inputs(now, state, moment.occasions)) {
            Ok(results) => results,
            Err(source) => {
                self.first_fault.get_or_init(|| source);
                self.offer_row.inspect(|&row| state.row_mut(row).fill(f64::NAN));
                return flows.fill(f64::NAN);
            }
        };
        match results.get(0) {
            Output::Number(0.0) => {}
            Output::Number(amount) => flows.iter_mut().for_each(|flow| *flow += amount),
            Output::Row(amounts) => {
                flows.iter_mut().zip(amounts).for_each(|(flow, amount)| *flow += amount)
            }
        }
        for (index, &row) in routine.rows.iter().enumerate() {
            results.get(1 + index).write(state.row_mut(row));
        }
    }
}

impl Contract for CompiledSheet {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.notional
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        if let Some(row) = self.offer_row {
            payoffs.copy_from_slice(now.own().row(row));
            if let Some(due) = self.due_row.map(|row| now.own().row(row)) {
                payoffs.iter_mut().zip(due).for_each(|(payoff, due)| *payoff += due);
            }
            return;
        }
        let latest = self.moments[..self.passed(now.time())].last();
        let moment = latest.filter(|moment| now.time() - moment.time < SAME_TIME);
        let routine = &self.routines[moment.map_or(self.between, |moment| moment.routine)];
        match routine.payoff.run(self.inputs(now, now.own(), 0)) {
            Ok(results) => results.get(0).write(payoffs),
            Err(source) => {
                self.first_fault.get_or_init(|| source);
                payoffs.fill(f64::NAN);
            }
        }
    }

    fn exerciser(&self) -> Party {
        self.party
    }

    fn check(&self, today: &Snapshot) -> Result<(), InputError> {
        let (compiled, given) = (self.initial.len(), today.assets());
        if compiled != given {
            return Err(InputError::Unsupported(format!(
                "the sheet was compiled for {compiled} assets, and the model has {given}"
            )));
        }
        let Some(moment) = self.moments.first().filter(|moment| moment.time == 0.0) else {
            return Ok(());
        };
        let (routine, state) =
            (&self.routines[moment.routine], repeated(&self.state, today.paths()));
        for program in [&routine.update, &routine.payoff] {
            let outcome = program.run(self.inputs(today, &state, 0));
            outcome.map_err(|source| self.faults[source].clone())?;
        }
        Ok(())
    }

    fn required_times(&self) -> Vec<f64> {
        let moments = self.moments.iter().filter(|_| self.vanillas.is_empty());
        moments.map(|moment| moment.time).collect()
    }

    fn fixing_times(&self) -> Vec<f64> {
        self.fixing_times.clone()
    }

    fn initial_state(&self, today: &Snapshot) -> Vec<f64> {
        let (mut state, mut flows) =
            (repeated(&self.state, today.paths()), vec![0.0; today.paths()]);
        if let Some(&moment) = self.moments.first().filter(|moment| moment.time == 0.0) {
            self.run(moment, today, &mut state, &mut flows);
        }
        self.due_row.inspect(|&row| state.row_mut(row).copy_from_slice(&flows));
        state.iter().map(|row| row[0]).collect()
    }

    fn pays_flows(&self) -> bool {
        self.pays_flows
    }

    fn update(&self, since: f64, now: &Snapshot, state: &mut Block, flows: &mut [f64]) {
        // With no flow to carry it, a fault stays in the payoff until an engine meets it.
        let offers = self.offer_row.filter(|_| !self.pays_flows).map(|row| state.row(row));
        if offers.is_some_and(|offers| snell_simd::sum(offers).is_nan()) {
            return;
        }
        if let Some(due) = self.due_row.filter(|_| since == 0.0).map(|row| state.row_mut(row)) {
            // Engines take no flow today, so today's is paid now, with interest.
            let mut discounts = vec![0.0; due.len()];
            now.discount(&mut discounts);
            for ((flow, due), discount) in flows.iter_mut().zip(due).zip(discounts) {
                *flow += std::mem::take(due) / discount;
            }
        }
        let moments =
            self.moments.get(self.passed(since)..self.passed(now.time())).unwrap_or_default();
        for &moment in moments {
            self.run(moment, now, state, flows);
        }
        if moments.is_empty() && self.offer_row.is_some() {
            self.run(
                Moment { time: now.time(), routine: self.between, occasions: 0 },
                now,
                state,
                flows,
            );
        }
    }

    fn triggers(&self) -> Option<&Triggers> {
        self.triggers.as_ref()
    }

    fn discrete_rows(&self) -> Vec<usize> {
        self.discrete_rows.clone()
    }

    fn payoff_row(&self) -> Option<usize> {
        self.offer_row
    }

    fn has_continuous_payoff(&self) -> bool {
        !self.is_discontinuous
    }

    fn is_discontinuous(&self) -> bool {
        self.is_discontinuous
    }

    fn has_payoff_jump(&self) -> bool {
        self.has_payoff_jump
    }

    fn fault(&self) -> Option<InputError> {
        self.first_fault.get().map(|&source| self.faults[source].clone().into())
    }

    fn vanillas(&self) -> Vec<(f64, Vanilla)> {
        self.vanillas.clone()
    }

    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        self.regressors.drivers(today)
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        self.regressors.write_drivers(self.inputs(now, now.own(), 0), drivers);
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        self.regressors.moves(today)
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        self.regressors.write_moves(step, &self.initial, moves);
    }
}

fn repeated(values: &[f64], paths: usize) -> Block {
    let mut block = Block::new(values.len(), paths);
    block.iter_mut().zip(values).for_each(|(row, &value)| row.fill(value));
    block
}
