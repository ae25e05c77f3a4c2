//! Keys named outside a job file, by a flag or by a book's column.

use super::section::{Kind, nearest};
use super::{EXPOSURE, SECTIONS, Value, contract, market, method, model};
use crate::error::{Error, Result};
use crate::input::quoted;

/// Every key that some kind takes, as `(section, key)`. A key may come more than once.
pub(crate) fn keys() -> impl Iterator<Item = (&'static str, &'static str)> {
    fn of<Read>(kinds: &[Kind<Read>]) -> Vec<&'static str> {
        kinds.iter().flat_map(|kind| kind.keys).copied().chain(["kind"]).collect()
    }
    let method = [method::COMMON_KEYS, &of(method::KINDS)].concat();
    let keys = [market::KEYS.to_vec(), of(model::KINDS), of(contract::KINDS), method];
    SECTIONS.into_iter().zip(keys).flat_map(|(name, keys)| keys.into_iter().map(move |k| (name, k)))
}

/// The section that takes `key`, if only one does.
pub(super) fn home_of(key: &str) -> Option<&'static str> {
    let mut homes = keys().filter(|entry| entry.1 == key).map(|entry| entry.0);
    let first = homes.next()?;
    homes.all(|home| home == first).then_some(first)
}

/// The full path of a key that may leave out its section. A section alone stands for its kind.
pub(crate) fn path_of(name: &str) -> Result<String> {
    let (head, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
    if SECTIONS.contains(&head) {
        return Ok(if rest.is_empty() { format!("{head}.kind") } else { name.to_owned() });
    }
    // Its keys always name their section, so that `dates` alone stays the contract's.
    if head == EXPOSURE && !rest.is_empty() {
        return Ok(name.to_owned());
    }
    if let Some(home) = home_of(head) {
        return Ok(format!("{home}.{name}"));
    }
    let names: Vec<&str> = keys().map(|entry| entry.1).chain(SECTIONS).collect();
    let advice = match nearest(head, &names) {
        Some(near) if near == head => format!(": name its section, as in contract.{head}"),
        Some(near) => format!(": did you mean {near}?"),
        None => String::new(),
    };
    Err(Error::input(format!("unknown key {}{advice}", quoted(name))))
}

/// Whether the kind that `job` has in a section takes the key at `path`.
pub(crate) fn takes(job: &Value, path: &str) -> bool {
    fn has<Read>(kinds: &[Kind<Read>], name: Option<&Value>, key: &str) -> bool {
        let kind = name.map_or(kinds.first(), |name| kinds.iter().find(|kind| name.is(kind.name)));
        kind.is_some_and(|kind| kind.keys.contains(&key))
    }
    let (section, key) = path.split_once('.').unwrap_or_default();
    let name = job.at(&format!("{section}.kind"));
    match section {
        "market" => true,
        "model" => has(model::KINDS, name, key),
        "contract" => has(contract::KINDS, name, key),
        "method" => has(method::KINDS, name, key),
        _ => false,
    }
}

/// New values for some keys, by path. [`Value::Null`] removes a key.
#[derive(Default)]
pub(crate) struct Changes(Vec<(String, Value)>);

impl Changes {
    pub(crate) fn push(&mut self, path: &str, value: Value) {
        self.0.push((path.to_owned(), value));
    }

    /// Lays the changes over `job`, first dropping those of its keys that they leave without use.
    pub(crate) fn apply(self, job: &mut Value) -> Result<()> {
        // A parameter's name means different things in different models, but for this one.
        self.follow_kind(job, "model", model::KINDS, |key| key == "volatility");
        self.follow_kind(job, "contract", contract::KINDS, |_| true);
        self.follow_kind(job, "method", method::KINDS, |_| true);
        let exercise = |name| self.get("contract.exercise").is_some_and(|new| new.is(name));
        if exercise("american") || exercise("european") {
            // A European swaption expires at its first exercise.
            let is_swaption = job.at("contract.kind").is_some_and(|kind| kind.is("swaption"));
            let keep_lock_out = exercise("american") || is_swaption;
            job.retain("contract", |key| match key {
                "dates" | "exercise_now" => false,
                "first_exercise" => keep_lock_out,
                _ => true,
            });
        } else if self.get("contract.dates").is_some() {
            job.retain("contract", |key| key != "exercise");
        }
        self.0.into_iter().try_for_each(|(path, value)| job.set(&path, value))
    }

    fn get(&self, path: &str) -> Option<&Value> {
        let change = self.0.iter().rfind(|change| change.0 == path);
        change.map(|change| &change.1).filter(|value| **value != Value::Null)
    }

    fn follow_kind<Read>(
        &self,
        job: &mut Value,
        section: &str,
        kinds: &[Kind<Read>],
        carries_over: fn(&str) -> bool,
    ) {
        let path = format!("{section}.kind");
        let find = |name: &Value| kinds.iter().find(|kind| name.is(kind.name));
        let Some(new) = self.get(&path).and_then(find) else { return };
        let old = job.at(&path).and_then(find).unwrap_or(&kinds[0]);
        if old.name != new.name {
            job.retain(section, |key| {
                !old.keys.contains(&key) || (new.keys.contains(&key) && carries_over(key))
            });
        }
    }
}
