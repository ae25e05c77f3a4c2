//! From a sheet to its programs.

use std::collections::HashMap;
use std::sync::OnceLock;

use snell_contracts::{Party, Schedule, Triggers};
use snell_models::{Error as InputError, MAX_ASSETS, MAX_YEARS, Vanilla};

use crate::analysis::{Ranges, is_discontinuous, jumps_with_market, vanillas};
use crate::compiled::{Moment, Routine};
use crate::machine::{Binary, Id, Node, Program};
use crate::regressors::Regressors;
use crate::script::{Outcome, Script};
use crate::sheet::Action;
use crate::{CompiledSheet, Error, TermSheet, calendar};

/// The shortest maturity, in years: half a minute.
const SOONEST: f64 = 1e-6;
const UNDEFINED: &str = "this is not a finite number on some paths";
/// In years: half a minute.
const JUST_AFTER: f64 = 1e-6;

impl TermSheet {
    /// Checks the sheet and compiles it. `initial` holds each asset's spot today, which is what the
    /// sheet's `initial` and `performances` keep to under greeks. It is empty for a rate model.
    ///
    /// # Errors
    /// If a number, a name, a date or an expression is not allowed, the sheet names an asset that
    /// is not there, it has both holder and issuer, or it is past a limit on its size.
    pub fn compile(&self, initial: &[f64]) -> Result<CompiledSheet, Error> {
        InputError::check_amount("notional", self.notional)?;
        InputError::check("maturity", self.maturity, SOONEST..=MAX_YEARS)?;
        InputError::check("the number of assets", initial.len(), 0..=MAX_ASSETS)?;
        initial.iter().try_for_each(|&spot| InputError::check_amount("spot", spot).map(drop))?;
        let mut script = Script::new(self, initial)?;
        let dates = calendar::merge(&self.events, self.maturity)?;
        let always = calendar::continuous(&self.events);
        let schedule = schedule(&script, &dates, !always.is_empty(), self.maturity)?;

        // Maturity's events come first and stand alone, since what they pay may become the payoff.
        let mut outcomes = vec![script.run(&dates[dates.len() - 1].1)?, script.run(&always)?];
        let mut known = HashMap::from([(&always, 1)]);
        let (mut moments, mut occasions) = (Vec::new(), Vec::new());
        for (time, events) in &dates {
            let routine = match known.get(events) {
                _ if *time == self.maturity => 0,
                Some(&routine) => routine,
                None => {
                    known.insert(events, outcomes.len());
                    outcomes.push(script.run(events)?);
                    outcomes.len() - 1
                }
            };
            moments.push(Moment { time: *time, routine, occasions: occasions.len() });
            occasions.extend(events.iter().filter(|&&e| script.ends(e)).map(|&e| (*time, e)));
        }

        let mut state: Vec<f64> = self.state.iter().map(|variable| variable.1).collect();
        let ranges = ranges(&script, &state);
        let regressors = Regressors::new(&mut script, &ranges, &state, &dates);
        let discrete_rows = (0..state.len())
            .filter(|&row| ranges.is_discrete(row) && !regressors.follows(row))
            .collect();
        let pays = |outcome: &Outcome| script.graph.value(outcome.flow) != Some(0.0);
        let pays_flows = script.party == Party::Issuer
            || outcomes[1..].iter().any(pays)
            || !ranges.is_not_negative(&script.graph, outcomes[0].flow);
        let pays_today = moments[0].time == 0.0 && pays(&outcomes[moments[0].routine]);
        let triggers = script.ended_row().map(|row| Triggers::new(row, occasions)).transpose()?;
        let mut add_row = |value: f64| {
            state.push(value);
            state.len() - 1
        };
        let has_rows = triggers.as_ref().map(|_| add_row(0.0)).is_some() || !self.state.is_empty();
        let idle = if pays_flows { script.party.never() } else { 0.0 };
        let offer_row = (has_rows || pays_today).then(|| add_row(idle));
        let due_row = pays_today.then(|| add_row(0.0));

        let payoffs: Vec<Id> =
            outcomes.iter_mut().map(|outcome| payoff(&mut script, outcome, pays_flows)).collect();
        let is_plain = initial.len() == 1 && state.is_empty() && !pays_flows;
        let vanillas = is_plain.then(|| common_vanillas(&script, &payoffs, &schedule)).flatten();
        let routine = |(outcome, &payoff)| Routine::new(&script, outcome, payoff, offer_row);
        let conditions = script.clauses.iter().filter_map(|clause| clause.when);
        let roots: Vec<Id> = script.sources.iter().map(|source| source.node).collect();
        // A right that opens or closes at a time needs a date on each side of it, and on it.
        let turns = script.graph.turns.iter().filter(|_| !always.is_empty());
        let turns = turns
            .flat_map(|&turn| [turn, turn + JUST_AFTER])
            .filter(|&time| 0.0 < time && time <= self.maturity);
        let fixings = dates.iter().filter(|date| date.1 != always).map(|date| date.0).chain(turns);
        Ok(CompiledSheet {
            notional: self.notional,
            initial: initial.to_vec(),
            schedule,
            party: script.party,
            pays_flows,
            is_discontinuous: is_discontinuous(&script.graph, &roots)
                || conditions.into_iter().any(|source| script.graph.varies(roots[source])),
            has_payoff_jump: jumps_with_market(&script.graph, payoffs[1]),
            fixing_times: fixings.filter(|_| vanillas.is_none()).collect(),
            moments,
            routines: outcomes.iter().zip(&payoffs).map(routine).collect(),
            // A plain option has its payoff at all times, as the engines' fast paths expect.
            between: usize::from(vanillas.is_none()),
            state,
            offer_row,
            due_row,
            discrete_rows,
            triggers,
            vanillas: vanillas.unwrap_or_default(),
            regressors,
            unread: script.unread(self),
            faults: script.sources.iter().map(|source| source.error(UNDEFINED)).collect(),
            first_fault: OnceLock::new(),
        })
    }
}

fn schedule(
    script: &Script,
    dates: &[(f64, Vec<usize>)],
    is_continuous: bool,
    maturity: f64,
) -> Result<Schedule, InputError> {
    if is_continuous {
        return Schedule::american(maturity);
    }
    let chances = dates.iter().filter(|date| date.1.iter().any(|&event| script.exercises(event)));
    Schedule::listed(maturity, &chances.map(|date| date.0).collect::<Vec<_>>())
}

fn ranges(script: &Script, today: &[f64]) -> Ranges {
    let stored = script.clauses.iter().flat_map(|clause| match &clause.action {
        Action::Set(values) => &values[..],
        _ => &[],
    });
    let stored: Vec<_> = stored.map(|&(row, source)| (row, script.sources[source].node)).collect();
    Ranges::new(&script.graph, today, &stored)
}

/// What exercise pays. Where there are no flows, it takes in the `outcome`'s, which is maturity's.
fn payoff(script: &mut Script, outcome: &mut Outcome, pays_flows: bool) -> Id {
    let graph = &mut script.graph;
    if pays_flows {
        return outcome.offer.unwrap_or_else(|| graph.constant(script.party.never()));
    }
    let zero = graph.constant(0.0);
    let offer = graph.binary(Binary::Max, outcome.offer.unwrap_or(zero), zero);
    graph.binary(Binary::Add, std::mem::replace(&mut outcome.flow, zero), offer)
}

/// The options that every exercise pays, if they are always the same.
fn common_vanillas(
    script: &Script,
    payoffs: &[Id],
    schedule: &Schedule,
) -> Option<Vec<(f64, Vanilla)>> {
    let mut options =
        payoffs.iter().enumerate().filter(|&(routine, _)| routine != 1 || schedule.is_continuous());
    let first = vanillas(&script.graph, *options.next()?.1)?;
    options
        .all(|(_, &payoff)| vanillas(&script.graph, payoff).as_ref() == Some(&first))
        .then_some(first)
}

impl Routine {
    fn new(script: &Script, outcome: &Outcome, payoff: Id, offer_row: Option<usize>) -> Self {
        let graph = &script.graph;
        let state = outcome.state.iter().copied().enumerate();
        let changed = state.filter(|&(row, value)| graph.node(value) != Node::Own(row));
        let (rows, values): (Vec<usize>, Vec<Id>) =
            changed.chain(offer_row.map(|row| (row, payoff))).unzip();
        let mut outputs = [&[outcome.flow], &values[..]].concat();
        let needed = graph.needs(&outputs);
        let is_lost = |id: &&Id| needed.binary_search(id).is_err() && graph.value(**id).is_none();
        outputs.extend(outcome.stored.iter().filter(is_lost));
        let update = Program::new(graph, &outputs);
        let direct = offer_row.is_none().then(|| Program::new(graph, &[payoff]));
        Self { update, rows, payoff: direct.unwrap_or_default() }
    }
}
