//! One value of a job, read as the type that its key needs.

use std::fmt::Display;

use snell::models::Curve;

use super::section::{Context, Section, list, nearest};
use super::value::Value;
use crate::error::{Error, Result};
use crate::input::number::{self, Mark, Percent};

/// A volatility above this was probably meant as a percentage.
const LIKELY_VOLATILITY: f64 = 3.0;
/// So was a rate or a yield above this.
const LIKELY_RATE: f64 = 0.5;

#[derive(Clone)]
pub(crate) struct Field<'a> {
    path: String,
    pub(super) value: &'a Value,
    pub(super) context: &'a Context,
}

impl<'a> Field<'a> {
    pub(super) fn new(path: String, value: &'a Value, context: &'a Context) -> Self {
        Self { path, value, context }
    }

    pub(super) fn value(&self) -> &'a Value {
        self.value
    }

    /// `why` follows "key = value".
    pub(crate) fn error(&self, why: impl Display) -> Error {
        Error::input(format!("{} = {} {why}", self.path, self.value))
    }

    /// A doubt for the result. `why` follows "key = value".
    pub(super) fn warn(&self, why: impl Display) {
        self.context.warnings.borrow_mut().push(self.error(why).to_string());
    }

    /// A warning about a table too large to quote.
    pub(super) fn remark(&self, why: impl Display) {
        self.context.warnings.borrow_mut().push(format!("{}: {why}", self.path));
    }

    /// `allowed` follows "it must be".
    pub(crate) fn invalid(&self, allowed: impl Display) -> Error {
        self.error(format!("is not allowed: it must be {allowed}"))
    }

    /// Says under which key the library found a fault.
    pub(crate) fn within(&self, error: impl Display) -> Error {
        Error::input(format!("{}: {error}", self.path))
    }

    /// Names this key in `error`, unless that names a key within it already.
    pub(super) fn blame(&self, error: Error) -> Error {
        if error.to_string().contains(&self.path) { error } else { error.within(&self.path) }
    }

    /// Names this key in `error`, if that is about a part of it which the library knows by `names`.
    pub(crate) fn claim(&self, names: &[&str], error: snell::models::Error) -> Error {
        match error {
            snell::models::Error::Invalid { key, .. } if names.contains(&key) => self.within(error),
            _ => error.into(),
        }
    }

    /// A finite number.
    pub(crate) fn number(&self) -> Result<f64> {
        self.finite(Percent::Refused)
    }

    /// A finite number, where `"20%"` is 0.2.
    pub(crate) fn fraction(&self) -> Result<f64> {
        self.finite(Percent::Allowed)
    }

    /// A [`fraction`](Self::fraction), with a warning if it looks like a percentage.
    pub(crate) fn volatility(&self) -> Result<f64> {
        self.doubted_above(LIKELY_VOLATILITY)
    }

    /// As [`volatility`](Self::volatility), for a rate or a yield.
    pub(crate) fn rate(&self) -> Result<f64> {
        self.doubted_above(LIKELY_RATE)
    }

    fn doubted_above(&self, likely: f64) -> Result<f64> {
        let value = self.fraction()?;
        let in_percent = matches!(self.value, Value::Text(text) if text.contains('%'));
        if value.abs() > likely && !in_percent {
            let meant = number::parse(&format!("{value:e}%"), Some(Mark::Point), Percent::Allowed);
            self.context.warnings.borrow_mut().push(format!(
                "{} = {value} means {:.0}% a year; for {value}% write {}",
                self.path,
                100.0 * value,
                meant.unwrap_or(value / 100.0)
            ));
        }
        Ok(value)
    }

    fn finite(&self, percent: Percent) -> Result<f64> {
        match self.value {
            Value::Integer(whole) => Ok(*whole as f64),
            Value::Float(float) if float.is_finite() => Ok(*float),
            Value::Text(text) => {
                let mark = (!text.contains(',')).then_some(Mark::Point);
                number::parse(text, mark, percent).map_err(|why| self.error(why))
            }
            _ => Err(self.invalid("a finite number")),
        }
    }

    /// A whole number from 0 to 2⁶⁴ − 1.
    pub(crate) fn whole(&self) -> Result<u64> {
        let exact = match self.value {
            Value::Integer(whole) => u64::try_from(*whole).ok(),
            Value::Text(text) => text.trim().parse().ok(),
            _ => None,
        };
        let is_whole = |value: &f64| value.fract() == 0.0 && (0.0..u64::MAX as f64).contains(value);
        exact
            .or_else(|| self.number().ok().filter(is_whole).map(|value| value as u64))
            .ok_or_else(|| self.invalid("a whole number from 0 to 2^64 - 1"))
    }

    /// A [`whole`](Self::whole) number of things.
    pub(crate) fn count(&self) -> Result<usize> {
        Ok(usize::try_from(self.whole()?).unwrap_or(usize::MAX))
    }

    pub(crate) fn flag(&self) -> Result<bool> {
        let spells = |words: [&str; 2]| words.iter().any(|word| self.value.is(word));
        match self.value {
            Value::Bool(flag) => Ok(*flag),
            _ if spells(["true", "yes"]) => Ok(true),
            _ if spells(["false", "no"]) => Ok(false),
            _ => Err(self.invalid("true or false")),
        }
    }

    /// One of several names.
    pub(crate) fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T> {
        if let Some(choice) = choices.iter().find(|choice| self.value.is(choice.0)) {
            return Ok(choice.1);
        }
        let names: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        let near = if let Value::Text(text) = self.value { nearest(text, &names) } else { None };
        let advice = near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
        Err(self.invalid(list(names.into_iter(), "or") + &advice))
    }

    pub(crate) fn is_table(&self) -> bool {
        matches!(self.value, Value::Table(_))
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.value, Value::List(_))
    }

    /// The items of a list. Anything else stands for a list of one.
    pub(crate) fn items(&self) -> Vec<Self> {
        let Value::List(items) = self.value else { return vec![self.clone()] };
        let item =
            |(index, value)| Self::new(format!("{}[{index}]", self.path), value, self.context);
        items.iter().enumerate().map(item).collect()
    }

    /// Reads each of the [`items`](Self::items), as in `field.each(Field::number)?`.
    pub(crate) fn each<T>(&self, read: impl FnMut(&Self) -> Result<T>) -> Result<Vec<T>> {
        self.items().iter().map(read).collect()
    }

    pub(super) fn section(&self) -> Result<Section<'a>> {
        match self.value {
            Value::Table(entries) => Ok(Section::new(self.path.clone(), entries, self.context)),
            _ => Err(self.invalid("a table")),
        }
    }

    /// Reads a table that may have these keys.
    pub(crate) fn table<T>(
        &self,
        keys: &[&str],
        read: impl FnOnce(&Section<'a>) -> Result<T>,
    ) -> Result<T> {
        let shape = || self.invalid(format!("a table {{ {} }}", keys.join(", ")));
        let section = self.section().map_err(|_| shape())?;
        section.allow(keys)?;
        let value = read(&section)?;
        section.finish().map(|()| value)
    }

    /// Reads a table whose keys are the user's own names. `shape` shows one in an error.
    pub(super) fn named<T>(
        &self,
        shape: &str,
        read: impl Fn(&Self) -> Result<T>,
    ) -> Result<Vec<(&'a str, T)>> {
        let Value::Table(entries) = self.value else {
            return Err(self.invalid(format!("a table {shape}")));
        };
        let entry = |(name, value): &'a (String, Value)| {
            let shown: String = name.chars().take(64).flat_map(char::escape_debug).collect();
            let field = Self::new(format!("{}.{shown}", self.path), value, self.context);
            Ok((name.as_str(), read(&field)?))
        };
        entries.iter().filter(|entry| entry.1 != Value::Null).map(entry).collect()
    }

    /// A list of `{ time, KEY }`.
    pub(crate) fn points(
        &self,
        key: &str,
        read: fn(&Self) -> Result<f64>,
    ) -> Result<Vec<(f64, f64)>> {
        self.each(|item| {
            item.table(&["time", key], |point| {
                Ok((point.require("time")?.time()?, read(&point.require(key)?)?))
            })
        })
    }

    /// Whether this is a list of tables, and so one curve and not a list of numbers or of curves.
    pub(crate) fn is_curve(&self) -> bool {
        matches!(self.value, Value::List(items) if matches!(items.first(), Some(Value::Table(_))))
    }

    /// A number, or a curve through [`points`](Self::points).
    pub(crate) fn curve(&self, key: &str, read: fn(&Self) -> Result<f64>) -> Result<Curve> {
        if !self.is_list() {
            return Ok(read(self)?.into());
        }
        Curve::new(&self.points(key, read)?).map_err(|error| self.within(error))
    }
}
