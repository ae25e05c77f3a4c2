//! A term sheet as its author writes it.

/// When an event falls. Times are in years from today.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Dates {
    /// At maturity.
    #[default]
    Maturity,
    /// On this many even dates that end at maturity, and not today.
    Even(usize),
    /// On even dates that end at an earlier time.
    Until {
        /// How many.
        count: usize,
        /// The last.
        to: f64,
    },
    /// At these times, in any order. A time of 0 is today.
    Listed(Vec<f64>),
    /// At any moment from today on. For exercise only.
    Any,
}

/// What an event does. Its expressions are text at first, and are parsed later.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Action<Name, Expression> {
    Pay(Expression),
    Set(Vec<(Name, Expression)>),
    End(Expression),
    Exercise(snell_contracts::Party, Expression),
}

/// One line of a term sheet: an action, its dates and perhaps a condition.
///
/// Each amount is an expression; the crate's front page has the grammar. The event falls at
/// maturity unless it is put [`on`](Self::on) other dates.
#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub(crate) action: Action<String, String>,
    pub(crate) dates: Dates,
    pub(crate) when: Option<String>,
}

impl Event {
    fn new(action: Action<String, String>) -> Self {
        Self { action, dates: Dates::Maturity, when: None }
    }

    /// The holder receives the amount, which may be negative.
    pub fn pay(amount: impl Into<String>) -> Self {
        Self::new(Action::Pay(amount.into()))
    }

    /// Stores values in the named state. All of them are evaluated before any is stored.
    pub fn set<N: Into<String>, V: Into<String>>(values: impl IntoIterator<Item = (N, V)>) -> Self {
        let values = values.into_iter().map(|(name, value)| (name.into(), value.into()));
        Self::new(Action::Set(values.collect()))
    }

    /// The holder receives the amount, and the contract ends.
    pub fn end(amount: impl Into<String>) -> Self {
        Self::new(Action::End(amount.into()))
    }

    /// The holder may take the amount and end the contract.
    pub fn holder(amount: impl Into<String>) -> Self {
        Self::new(Action::Exercise(snell_contracts::Party::Holder, amount.into()))
    }

    /// The issuer may pay the amount and end the contract.
    pub fn issuer(amount: impl Into<String>) -> Self {
        Self::new(Action::Exercise(snell_contracts::Party::Issuer, amount.into()))
    }

    /// The same event on these dates.
    #[must_use]
    pub fn on(self, dates: Dates) -> Self {
        Self { dates, ..self }
    }

    /// The same event, only on paths where `condition` is not zero.
    #[must_use]
    pub fn when(self, condition: impl Into<String>) -> Self {
        Self { when: Some(condition.into()), ..self }
    }
}

/// A contract written as dated events. Nothing is checked until it is [compiled](Self::compile).
///
/// At each time, the events that fall on it run in the order given. When the contract ends, what
/// earlier events paid at that time is kept, and later events are lost.
#[derive(Clone, Debug, PartialEq)]
pub struct TermSheet {
    pub(crate) notional: f64,
    pub(crate) maturity: f64,
    pub(crate) constants: Vec<(String, f64)>,
    pub(crate) state: Vec<(String, f64)>,
    pub(crate) events: Vec<Event>,
}

impl TermSheet {
    /// A sheet with no events yet. The `notional` multiplies nothing: it is the amount of which a
    /// default tolerance is one basis point. The `maturity` is in years.
    pub fn new(notional: f64, maturity: f64) -> Self {
        Self { notional, maturity, constants: Vec::new(), state: Vec::new(), events: Vec::new() }
    }

    /// Names a number.
    #[must_use]
    pub fn constant(mut self, name: impl Into<String>, value: f64) -> Self {
        self.constants.push((name.into(), value));
        self
    }

    /// Adds a path variable, with its value today.
    #[must_use]
    pub fn state(mut self, name: impl Into<String>, today: f64) -> Self {
        self.state.push((name.into(), today));
        self
    }

    /// Adds an event after the others.
    #[must_use]
    pub fn event(mut self, event: Event) -> Self {
        self.events.push(event);
        self
    }
}
