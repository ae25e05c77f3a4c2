//! A sheet's events, checked, and run symbolically: what they pay, store and offer at one time.

use std::collections::HashSet;

use snell_contracts::Party;

use crate::language::{Expression, Names, Scope};
use crate::machine::{Binary, Graph, Id, Node, Unary};
use crate::sheet::Action;
use crate::{Error, TermSheet, limits};

/// One of the sheet's expressions.
pub(crate) struct Source {
    expression: Expression,
    pub(crate) event: usize,
    key: String,
    /// Its value in terms of the state as it stands.
    pub(crate) node: Id,
}

impl Source {
    pub(crate) fn error(&self, cause: &str) -> Error {
        self.expression.error(cause).within(self.event, &self.key)
    }
}

/// An event whose state and expressions are indices.
pub(crate) struct Clause {
    pub(crate) when: Option<usize>,
    pub(crate) action: Action<usize, usize>,
}

/// A sheet's events, parsed and checked.
pub(crate) struct Script {
    pub(crate) graph: Graph,
    pub(crate) sources: Vec<Source>,
    pub(crate) clauses: Vec<Clause>,
    /// The sheet's own variables, which are the leading rows of the contract's state.
    pub(crate) state: Vec<Id>,
    pub(crate) party: Party,
    names: Names,
    operations: usize,
}

/// What the events of one time come to.
pub(crate) struct Outcome {
    /// What is paid if nobody exercises.
    pub(crate) flow: Id,
    /// What the best exercise pays on top of that. It gives up the later events' payments.
    pub(crate) offer: Option<Id>,
    /// The new state: the sheet's variables, then how the path has ended, if it can.
    pub(crate) state: Vec<Id>,
    /// Every value that was stored. Each must be a number, even if a later event replaces it.
    pub(crate) stored: Vec<Id>,
}

impl Script {
    pub(crate) fn new(sheet: &TermSheet, initial: &[f64]) -> Result<Self, Error> {
        if !(1..=limits::EVENTS).contains(&sheet.events.len()) {
            let (count, most) = (sheet.events.len(), limits::EVENTS);
            return Err(Error::new(format!("a sheet needs 1 to {most} events, and has {count}")));
        }
        let (names, mut graph) = (Names::new(sheet)?, Graph::new(initial));
        let state = (0..sheet.state.len()).map(|row| graph.add(Node::Own(row))).collect();
        let (sources, clauses, party) = (Vec::new(), Vec::new(), party(sheet)?);
        let mut script = Self { graph, sources, clauses, state, party, names, operations: 0 };
        for (index, event) in sheet.events.iter().enumerate() {
            let when = event.when.as_ref().map(|text| script.read(text, "when")).transpose()?;
            let action = match &event.action {
                Action::Pay(text) => Action::Pay(script.read(text, "pay")?),
                Action::End(text) => Action::End(script.read(text, "end")?),
                Action::Exercise(party, text) => {
                    let key = if *party == Party::Holder { "holder" } else { "issuer" };
                    Action::Exercise(*party, script.read(text, key)?)
                }
                Action::Set(values) => Action::Set(script.read_values(values, index)?),
            };
            script.clauses.push(Clause { when, action });
        }
        Ok(script)
    }

    /// Adds an expression of the next event.
    fn read(&mut self, text: &str, key: &str) -> Result<usize, Error> {
        let event = self.clauses.len();
        let expression = Expression::parse(text).map_err(|error| error.within(event, key))?;
        self.sources.push(Source { expression, event, key: key.into(), node: 0 });
        let source = self.sources.len() - 1;
        self.sources[source].node = self.translate(source, &self.state.clone())?;
        Ok(source)
    }

    fn read_values(
        &mut self,
        values: &[(String, String)],
        event: usize,
    ) -> Result<Vec<(usize, usize)>, Error> {
        let mut read: Vec<(usize, usize)> = Vec::new();
        for (name, text) in values {
            let row = self.names.state(name).map_err(|error| error.within(event, "set"))?;
            if read.iter().any(|earlier| earlier.0 == row) {
                return Err(Error::new(format!("`{name}` is set twice")).within(event, "set"));
            }
            read.push((row, self.read(text, &format!("set.{name}"))?));
        }
        if read.is_empty() {
            return Err(Error::new("it names no state").within(event, "set"));
        }
        Ok(read)
    }

    fn translate(&mut self, source: usize, state: &[Id]) -> Result<Id, Error> {
        let Source { expression, event, key, .. } = &self.sources[source];
        self.operations += expression.size();
        if self.operations > limits::OPERATIONS {
            return Err(Error::new(format!(
                "the sheet is too long: its events come to over {} operations",
                limits::OPERATIONS
            )));
        }
        let scope = Scope { names: &self.names, state };
        scope.translate(expression, &mut self.graph).map_err(|error| error.within(*event, key))
    }

    /// The `sheet`'s constants and state that no expression reads.
    pub(crate) fn unread(&self, sheet: &TermSheet) -> Vec<String> {
        let read = self.sources.iter().flat_map(|source| source.expression.names());
        let read: HashSet<&str> = read.collect();
        let names = sheet.constants.iter().chain(&sheet.state).map(|named| &named.0);
        names.filter(|name| !read.contains(name.as_str())).cloned().collect()
    }

    pub(crate) fn ends(&self, event: usize) -> bool {
        matches!(self.clauses[event].action, Action::End(_))
    }

    pub(crate) fn exercises(&self, event: usize) -> bool {
        matches!(self.clauses[event].action, Action::Exercise(..))
    }

    /// The row of the state that says how a path has ended, if it can.
    pub(crate) fn ended_row(&self) -> Option<usize> {
        (0..self.clauses.len()).any(|event| self.ends(event)).then_some(self.state.len())
    }

    /// Runs the `events` with these indices, in order.
    pub(crate) fn run(&mut self, events: &[usize]) -> Result<Outcome, Error> {
        let (flow, mut live) = (self.graph.constant(0.0), self.graph.constant(1.0));
        let mut outcome =
            Outcome { flow, offer: None, state: self.state.clone(), stored: Vec::new() };
        if let Some(row) = self.ended_row() {
            outcome.state.push(self.graph.add(Node::Own(row)));
            live = self.graph.unary(Unary::Not, outcome.state[row]);
        }
        let mut endings = 0.0;
        for &event in events {
            let guard = match self.clauses[event].when {
                Some(source) => {
                    let condition = self.translate(source, &outcome.state)?;
                    let truth = self.graph.unary(Unary::Truth, condition);
                    self.graph.guarded(source, live, truth)
                }
                None => live,
            };
            self.act(event, guard, &mut outcome)?;
            if self.ends(event) {
                endings += 1.0;
                let (graph, ended) = (&mut self.graph, &mut outcome.state[self.state.len()]);
                let (earlier, own) = (graph.add(Node::Occasions), graph.constant(endings));
                let occasion = graph.binary(Binary::Add, earlier, own);
                *ended = graph.choice([guard, occasion, *ended]);
                live = graph.binary(Binary::Subtract, live, guard);
            }
        }
        Ok(outcome)
    }

    /// Takes an event's action on the paths where `guard` holds.
    fn act(&mut self, event: usize, guard: Id, outcome: &mut Outcome) -> Result<(), Error> {
        let before = outcome.state.clone();
        let amount = |script: &mut Self, source| {
            let value = script.translate(source, &before)?;
            Ok::<_, Error>(script.graph.guarded(source, guard, value))
        };
        match self.clauses[event].action.clone() {
            Action::Pay(source) | Action::End(source) => {
                let (paid, graph) = (amount(self, source)?, &mut self.graph);
                outcome.flow = graph.binary(Binary::Add, outcome.flow, paid);
                outcome.offer =
                    outcome.offer.map(|offer| graph.binary(Binary::Subtract, offer, paid));
            }
            Action::Set(values) => {
                for (row, source) in values {
                    let value = amount(self, source)?;
                    outcome.state[row] = self.graph.choice([guard, value, before[row]]);
                    outcome.stored.extend([guard, value]);
                }
            }
            Action::Exercise(party, source) => {
                let (value, graph) = (amount(self, source)?, &mut self.graph);
                let never = graph.constant(party.never());
                let offer = graph.choice([guard, value, never]);
                let better = if party == Party::Holder { Binary::Max } else { Binary::Min };
                outcome.offer =
                    Some(outcome.offer.map_or(offer, |other| graph.binary(better, other, offer)));
            }
        }
        Ok(())
    }
}

/// Who may exercise: the holder, if nobody may.
fn party(sheet: &TermSheet) -> Result<Party, Error> {
    let first = |wanted| {
        let is_theirs =
            |action: &_| matches!(*action, Action::Exercise(party, _) if party == wanted);
        sheet.events.iter().position(|event| is_theirs(&event.action))
    };
    match (first(Party::Holder), first(Party::Issuer)) {
        (Some(holder), Some(issuer)) => Err(Error::new(format!(
            "event {} is the holder's, and a sheet cannot have both holder and issuer: \
             that game has no bounds here",
            holder + 1
        ))
        .within(issuer, "issuer")),
        (_, Some(_)) => Ok(Party::Issuer),
        _ => Ok(Party::Holder),
    }
}
