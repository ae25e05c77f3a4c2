//! The tree that TOML, JSON, flags and a book's rows all become.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result};
use crate::input::quoted;

/// The most keys in one table. No kind has a quarter as many.
const MAX_KEYS: usize = 100;

/// The most values in a job. The parsers need some hundred bytes for each.
const MAX_VALUES: usize = 1_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Value {
    Null,
    Bool(bool),
    Integer(i128),
    Float(f64),
    /// A name, a date, or a number as someone typed it: the key that reads it decides.
    Text(String),
    List(Vec<Value>),
    Table(Vec<(String, Value)>),
}

impl Value {
    /// Reads JSON if the text opens with a brace, and TOML otherwise.
    pub(crate) fn document(text: &str) -> Result<Self> {
        if text.bytes().filter(|byte| b",=[{".contains(byte)).count() > MAX_VALUES {
            return Err(Error::input(format!("over the limit of {MAX_VALUES} values")));
        }
        // Text pasted from a page or a word processor has these, and nobody can see the difference.
        let text = &text.replace(['\u{a0}', '\u{202f}'], " ").replace(['“', '”'], "\"");
        if text.trim_start().starts_with("//") {
            return Err(Error::input("it opens with a // comment: JSON has none, and TOML uses #"));
        }
        if text.trim_start().starts_with('{') {
            let refuse = |error: serde_json::Error| {
                let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default();
                Error::input(format!("not valid JSON: {error}, {}", quoted(line.trim())))
            };
            return serde_json::from_str(text).map_err(refuse);
        }
        let table = DeTable::parse(text).map_err(|error| toml_error(text, &error))?;
        Self::from_toml(DeValue::Table(table.into_inner()))
    }

    /// What a flag or a cell holds: text, unless it opens a list or a table in TOML or JSON.
    pub(crate) fn typed(text: &str) -> Result<Self> {
        let text = text.trim();
        if !text.starts_with(['[', '{']) {
            return Ok(Self::Text(text.to_owned()));
        }
        match DeValue::parse(text) {
            Ok(value) => Self::from_toml(value.into_inner()),
            Err(error) => serde_json::from_str(text).map_err(|_| {
                let why = error.message();
                Error::input(format!("{} is not a list or a table: {why}", quoted(text)))
            }),
        }
    }

    fn from_toml(value: DeValue) -> Result<Self> {
        let unreadable = |text: &str| Error::input(format!("{} is too large", quoted(text)));
        Ok(match value {
            DeValue::String(text) => Self::Text(text.into_owned()),
            DeValue::Integer(whole) => Self::Integer(
                i128::from_str_radix(whole.as_str(), whole.radix())
                    .map_err(|_| unreadable(whole.as_str()))?,
            ),
            DeValue::Float(float) => {
                Self::Float(float.as_str().parse().map_err(|_| unreadable(float.as_str()))?)
            }
            DeValue::Boolean(flag) => Self::Bool(flag),
            DeValue::Datetime(date) => Self::Text(date.to_string()),
            DeValue::Array(items) => Self::List(
                (items.into_iter().map(|item| Self::from_toml(item.into_inner())))
                    .collect::<Result<_>>()?,
            ),
            DeValue::Table(table) if table.len() > MAX_KEYS => {
                return Err(Error::input(format!("over {MAX_KEYS} keys in one table")));
            }
            DeValue::Table(table) => {
                let mut entries = Vec::new();
                for (key, item) in table {
                    entries.push((key.get_ref().to_string(), Self::from_toml(item.into_inner())?));
                }
                Self::Table(entries)
            }
        })
    }

    /// Whether this is `name`, in any case and with any of `-`, `_` or a space between words.
    pub(crate) fn is(&self, name: &str) -> bool {
        let Self::Text(text) = self else { return false };
        text.trim().replace(['_', ' '], "-").eq_ignore_ascii_case(name)
    }

    /// Keeps the chosen keys of one section.
    pub(crate) fn retain(&mut self, section: &str, keep: impl Fn(&str) -> bool) {
        let Self::Table(sections) = self else { return };
        if let Some((_, Self::Table(keys))) = sections.iter_mut().find(|entry| entry.0 == section) {
            keys.retain(|entry| keep(&entry.0));
        }
    }

    /// The value at a path such as `contract.average.fixings`.
    pub(crate) fn at(&self, path: &str) -> Option<&Self> {
        path.split('.').try_fold(self, |value, key| match value {
            Self::Table(entries) => entries.iter().find(|entry| entry.0 == key).map(|e| &e.1),
            _ => None,
        })
    }

    /// Puts `value` at `path`, in place of whatever is there.
    pub(crate) fn set(&mut self, path: &str, value: Self) -> Result<()> {
        let mut place = self;
        if path.split('.').count() > 4 {
            return Err(Error::input(format!("{} is nested too deeply to be a key", quoted(path))));
        }
        let mut parent = "the job";
        for key in path.split('.') {
            if *place == Self::Null {
                *place = Self::Table(Vec::new());
            }
            let Self::Table(entries) = place else {
                return Err(Error::input(format!(
                    "{parent} = {place} is not allowed: it must be a table of keys"
                )));
            };
            let index = entries.iter().position(|entry| entry.0 == key).unwrap_or_else(|| {
                entries.push((key.to_owned(), Self::Null));
                entries.len() - 1
            });
            (place, parent) = (&mut entries[index].1, key);
        }
        *place = value;
        Ok(())
    }

    /// [`set`](Self::set), unless something is there.
    pub(crate) fn set_default(&mut self, path: &str, value: Self) -> Result<()> {
        if matches!(self.at(path), None | Some(Self::Null)) {
            self.set(path, value)
        } else {
            Ok(())
        }
    }

    pub(crate) fn to_json(&self) -> serde_json::Value {
        match self {
            Self::Null => serde_json::Value::Null,
            Self::Bool(flag) => (*flag).into(),
            Self::Integer(whole) => {
                serde_json::Number::from_i128(*whole).map_or((*whole as f64).into(), Into::into)
            }
            // JSON has no such numbers, and null would leave the key out.
            Self::Float(float) if !float.is_finite() => float.to_string().into(),
            Self::Float(float) => (*float).into(),
            // What a flag gave as text goes back as the number or the boolean that it spells.
            Self::Text(text) => serde_json::from_str(text)
                .ok()
                .filter(|json: &serde_json::Value| json.is_number() || json.is_boolean())
                .unwrap_or_else(|| text.as_str().into()),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Table(entries) => {
                entries.iter().map(|(key, value)| (key.clone(), value.to_json())).collect()
            }
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

/// The parser's own message quotes the whole line, however long.
fn toml_error(text: &str, error: &toml::de::Error) -> Error {
    let why = error.message();
    let Some(before) = error.span().and_then(|span| text.get(..span.start)) else {
        return Error::input(format!("not valid TOML: {why}"));
    };
    let index = before.matches('\n').count();
    let line = quoted(text.lines().nth(index).unwrap_or_default().trim());
    Error::input(format!("not valid TOML at line {}, {line}: {why}", index + 1))
}

/// Short enough for a message.
impl fmt::Display for Value {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Null => write!(formatter, "null"),
            Self::Bool(flag) => write!(formatter, "{flag}"),
            Self::Integer(whole) => write!(formatter, "{whole}"),
            Self::Float(float) => write!(formatter, "{float:?}"),
            Self::Text(text) => write!(formatter, "{}", quoted(text)),
            Self::List(items) => write!(formatter, "a list of {}", items.len()),
            Self::Table(_) => write!(formatter, "a table"),
        }
    }
}

/// Unlike `serde_json::Value`, this refuses a repeated key.
impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Builder)
    }
}

struct Builder;

type Built<E> = std::result::Result<Value, E>;

impl<'de> Visitor<'de> for Builder {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a value")
    }

    fn visit_unit<E>(self) -> Built<E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, flag: bool) -> Built<E> {
        Ok(Value::Bool(flag))
    }

    fn visit_i64<E>(self, whole: i64) -> Built<E> {
        Ok(Value::Integer(whole.into()))
    }

    fn visit_u64<E>(self, whole: u64) -> Built<E> {
        Ok(Value::Integer(whole.into()))
    }

    fn visit_f64<E>(self, float: f64) -> Built<E> {
        Ok(Value::Float(float))
    }

    fn visit_str<E>(self, text: &str) -> Built<E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut sequence: A) -> Built<A::Error> {
        let mut items = Vec::new();
        while let Some(item) = sequence.next_element()? {
            items.push(item);
        }
        Ok(Value::List(items))
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Built<A::Error> {
        let mut entries: Vec<(String, Value)> = Vec::new();
        while let Some(key) = map.next_key::<String>()? {
            if entries.iter().any(|entry| entry.0 == key) {
                return Err(de::Error::custom(format!("duplicate key {}", quoted(&key))));
            }
            if entries.len() == MAX_KEYS {
                return Err(de::Error::custom(format!("over {MAX_KEYS} keys in one object")));
            }
            entries.push((key, map.next_value()?));
        }
        Ok(Value::Table(entries))
    }
}
