//! One table of a job, which knows which of its keys were read.

use std::cell::{Cell, RefCell};

use super::field::Field;
use super::value::Value;
use crate::error::{Error, Result};
use crate::input::date::Date;
use crate::input::moment::Moment;
use crate::input::quoted;

/// What all the sections of a job share.
#[derive(Default)]
pub(crate) struct Context {
    pub(super) now: Cell<Option<Moment>>,
    /// Each asset's, once the model is known.
    pub(super) spots: RefCell<Vec<f64>>,
    pub(super) warnings: RefCell<Vec<String>>,
    pub(super) schedule: RefCell<Vec<ScheduleRow>>,
}

/// A period on calendar dates, as the result shows it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ScheduleRow {
    pub(crate) dates: snell::calendar::Period,
    /// The years from today to its exercise date, if the option can be taken then.
    pub(crate) exercise: Option<f64>,
}

/// One choice for a section's `kind`.
pub(crate) struct Kind<Read> {
    pub(crate) name: &'static str,
    /// Every key that `read` may ask for, besides `kind`.
    pub(crate) keys: &'static [&'static str],
    pub(crate) read: Read,
}

pub(crate) struct Section<'a> {
    /// Such as `contract.average`; empty for the job itself.
    path: String,
    entries: &'a [(String, Value)],
    read: Vec<Cell<bool>>,
    context: &'a Context,
}

impl<'a> Section<'a> {
    pub(super) fn new(path: String, entries: &'a [(String, Value)], context: &'a Context) -> Self {
        Self { path, entries, read: vec![Cell::new(false); entries.len()], context }
    }

    /// The key's value, which may be absent.
    pub(crate) fn get(&self, key: &str) -> Option<Field<'a>> {
        let index = self.entries.iter().position(|entry| entry.0 == key)?;
        self.read[index].set(true);
        let value = &self.entries[index].1;
        (*value != Value::Null).then(|| Field::new(self.path_of(key), value, self.context))
    }

    pub(crate) fn require(&self, key: &str) -> Result<Field<'a>> {
        self.get(key).ok_or_else(|| Error::input(format!("{} is missing", self.path_of(key))))
    }

    /// An optional key, as in `section.optional("paths", Field::count)?`.
    pub(crate) fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// Passes an optional key to a builder: `section.apply(lsm, "paths", Field::count, Lsm::paths)?`.
    pub(crate) fn apply<B, T>(
        &self,
        builder: B,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T>,
        set: impl FnOnce(B, T) -> B,
    ) -> Result<B> {
        Ok(match self.optional(key, read)? {
            Some(value) => set(builder, value),
            None => builder,
        })
    }

    /// Each asset's spot today, for a section that is read after the model.
    pub(super) fn spots(&self) -> Vec<f64> {
        self.context.spots.borrow().clone()
    }

    /// A required plain number.
    pub(crate) fn number(&self, key: &str) -> Result<f64> {
        self.require(key)?.number()
    }

    /// A key that is false unless given.
    pub(crate) fn flag(&self, key: &str) -> Result<bool> {
        Ok(self.optional(key, Field::flag)?.unwrap_or(false))
    }

    /// `market.valuation_date`.
    pub(super) fn today(&self) -> Option<Date> {
        self.context.now.get().map(|now| now.date)
    }

    /// Puts the contract's calendar dates in the result.
    pub(super) fn show_schedule(&self, rows: Vec<ScheduleRow>) {
        self.context.schedule.replace(rows);
    }

    /// A table within this one; empty if it is absent.
    pub(super) fn section(&self, key: &str) -> Result<Self> {
        match self.get(key) {
            Some(field) => field.section(),
            None => Ok(Self::new(self.path_of(key), &[], self.context)),
        }
    }

    /// Finds the section's kind, and refuses keys that neither it nor `common` has.
    pub(super) fn kind<Read>(
        &self,
        kinds: &'static [Kind<Read>],
        common: &[&str],
    ) -> Result<&'static Kind<Read>> {
        let choices: Vec<_> = kinds.iter().map(|kind| (kind.name, kind)).collect();
        let Some(field) = self.get("kind") else {
            let mut keys = [&["kind"], common].concat();
            keys.extend(kinds.iter().flat_map(|kind| kind.keys));
            if let Some(typo) = self.given().find(|key| nearest(key, &keys) == Some("kind")) {
                return Err(self.unknown(typo, &["kind"]));
            }
            let names = list(kinds.iter().map(|kind| kind.name), "or");
            return Err(Error::input(format!("{}.kind is missing: it must be {names}", self.path)));
        };
        let kind = field.choice(&choices)?;
        let keys = [&["kind"], kind.keys, common].concat();
        for key in self.given().filter(|key| !keys.contains(key)) {
            let owners = kinds.iter().filter(|other| other.keys.contains(&key));
            let owners = list(owners.map(|other| other.name), "and");
            if !owners.is_empty() {
                return Err(Error::input(format!(
                    "{} does not apply to {}, only to {owners}; the keys here are {}",
                    self.path_of(key),
                    kind.name,
                    list(keys.iter().copied(), "and")
                )));
            }
        }
        self.allow(&keys).map(|()| kind)
    }

    /// Refuses other keys. Do it before reading, so that a misspelt key is not called missing.
    pub(super) fn allow(&self, keys: &[&str]) -> Result<()> {
        match self.given().find(|key| !keys.contains(key)) {
            Some(key) => Err(self.unknown(key, keys)),
            None => Ok(()),
        }
    }

    /// Refuses a key that was allowed, but that the other keys left unread.
    pub(super) fn finish(&self) -> Result<()> {
        let mut entries = self.entries.iter().zip(&self.read);
        match entries.find(|((_, value), read)| !read.get() && *value != Value::Null) {
            Some(((key, value), _)) => Err(Error::input(format!(
                "{} = {value} does not apply to this job: remove it",
                self.path_of(key)
            ))),
            None => Ok(()),
        }
    }

    /// Refuses `key`, if it is given; `why` follows "does not apply".
    pub(crate) fn forbid(&self, key: &str, why: &str) -> Result<()> {
        self.get(key).map_or(Ok(()), |field| Err(field.error(format!("does not apply {why}"))))
    }

    fn given(&self) -> impl Iterator<Item = &'a str> {
        self.entries.iter().filter(|entry| entry.1 != Value::Null).map(|entry| entry.0.as_str())
    }

    fn unknown(&self, key: &str, keys: &[&str]) -> Error {
        let place = if self.path.is_empty() { "the job" } else { &self.path };
        let home =
            super::keys::home_of(key).filter(|home| *home != self.path && !self.path.contains('.'));
        let advice = match (home, nearest(key, keys)) {
            (Some(home), _) => format!("it belongs in {home}."),
            (None, Some(near)) => format!("did you mean {near}?"),
            (None, None) => "remove it.".to_owned(),
        };
        let keys = list(keys.iter().copied(), "and");
        Error::input(format!(
            "unknown key {} in {place}: {advice} The keys are {keys}",
            quoted(key)
        ))
    }

    fn path_of(&self, key: &str) -> String {
        if self.path.is_empty() { key.to_owned() } else { format!("{}.{key}", self.path) }
    }
}

/// The name that `typed` is most likely a slip for, or the start of.
pub(crate) fn nearest<'a>(typed: &str, names: &[&'a str]) -> Option<&'a str> {
    let typed = typed.chars().take(64).collect::<String>().to_lowercase();
    let distance = |name: &str| match strsim::damerau_levenshtein(&typed, name) {
        edits if 3 * edits <= name.len().max(3) => Some(edits),
        _ => (typed.len() >= 3 && name.contains(&typed)).then_some(name.len()),
    };
    names.iter().filter_map(|&name| Some((distance(name)?, name))).min().map(|best| best.1)
}

/// "a, b and c".
pub(crate) fn list<'a>(names: impl Iterator<Item = &'a str>, conjunction: &str) -> String {
    match &names.collect::<Vec<_>>()[..] {
        [rest @ .., last] if !rest.is_empty() => {
            format!("{} {conjunction} {last}", rest.join(", "))
        }
        few => few.concat(),
    }
}
