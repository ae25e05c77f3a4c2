//! A job's keys before they are checked.

use std::path::Path;

use serde::{Deserialize, Deserializer};

use super::{Changes, Value, path_of};
use crate::error::{Error, Result};
use crate::input::Source;

/// The largest job file, in mebibytes: room for the correlations of the largest basket.
const SIZE_LIMIT: u64 = 8;

/// The keys of a job, or of a part of one, not yet checked. Any serde format can give them.
#[derive(Clone, Debug, PartialEq)]
pub struct Keys(pub(crate) Value);

impl Keys {
    /// Reads JSON if the text opens with a brace, and TOML otherwise.
    ///
    /// # Errors
    /// If it is neither.
    pub fn parse(text: &str) -> Result<Self> {
        Value::document(text).map(Self)
    }

    /// Reads a job file, or standard input if `path` is `-`.
    ///
    /// # Errors
    /// If it cannot be read, is over 8 MiB, or is neither TOML nor JSON.
    pub fn load(path: &Path) -> Result<Self> {
        let source = Source::read_within(path, SIZE_LIMIT)?;
        Self::parse(source.text()?).map_err(|error| error.within(source.name()))
    }

    /// Sets keys as the program's `--set` does, and drops those that are then without use, such as
    /// the parameters of another model.
    ///
    /// A name may leave out its section, and a section alone stands for its kind. A string is read
    /// as a flag's text is, so it may spell a number, a list or a table. Null removes the key.
    ///
    /// # Errors
    /// If a name is not a key's, or a list or a table is malformed.
    pub fn change<'a>(
        &mut self,
        changes: impl IntoIterator<Item = (&'a str, serde_json::Value)>,
    ) -> Result<()> {
        let mut all = Changes::default();
        for (name, value) in changes {
            let path = path_of(name)?;
            let value = match value {
                serde_json::Value::String(text) => Value::typed(&text),
                other => Value::deserialize(other).map_err(Error::input),
            };
            all.push(&path, value.map_err(|error| error.within(&path))?);
        }
        all.apply(&mut self.0)
    }

    /// Whether there is a value at a path such as `contract.kind`.
    pub fn has(&self, path: &str) -> bool {
        self.0.at(path).is_some_and(|value| *value != Value::Null)
    }

    /// The keys as a JSON object, or null if there are none.
    pub fn to_json(&self) -> serde_json::Value {
        self.0.to_json()
    }
}

impl Default for Keys {
    fn default() -> Self {
        Self(Value::Null)
    }
}

impl<'de> Deserialize<'de> for Keys {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Value::deserialize(deserializer).map(Self)
    }
}
