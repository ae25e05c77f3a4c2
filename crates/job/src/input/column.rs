//! A table's column, and how its heading is compared with a name.

use super::{to_ascii, vocabulary};

#[derive(Clone, Debug)]
pub(crate) struct Column {
    pub(super) index: usize,
    pub(super) name: String,
    /// The heading's letters and digits, in lower case and without its unit.
    pub(super) key: String,
    pub(super) unit: String,
    /// Whether the user said what it holds.
    pub(super) is_chosen: bool,
}

impl Column {
    pub(super) fn new(index: usize, name: &str) -> Self {
        let text = vocabulary::undecorated(name).chars().map(to_ascii);
        let text = text.collect::<String>().to_lowercase();
        let (words, unit) = text.split_once(['(', '[']).unwrap_or((&text, ""));
        let unit = if text.contains('%') { "%".to_owned() } else { letters(unit) };
        Self { index, name: name.to_owned(), key: letters(words), unit, is_chosen: false }
    }

    /// The position, from 0.
    pub(crate) fn index(&self) -> usize {
        self.index
    }

    /// The heading as written.
    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether the heading is one of `names`, whatever its case, spacing, punctuation and unit.
    pub(crate) fn is(&self, names: &[&str]) -> bool {
        names.iter().any(|name| spells(&self.key, name))
    }

    /// As [`is`](Self::is), also for a second column of one name, which pandas saves as `Bid.1`.
    pub(crate) fn is_or_repeats(&self, names: &[&str]) -> bool {
        let first = self.key.strip_suffix('1').filter(|_| self.name.ends_with(".1"));
        names.iter().any(|name| spells(first.unwrap_or(&self.key), name))
    }

    /// In lower case, from brackets in the heading or from a row of units; or empty.
    pub(crate) fn unit(&self) -> &str {
        &self.unit
    }

    /// Whether `--column` named it.
    pub(crate) fn is_chosen(&self) -> bool {
        self.is_chosen
    }
}

fn spells(key: &str, name: &str) -> bool {
    key.chars().eq(name.chars().filter(|c| c.is_alphanumeric()))
}

pub(super) fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).collect()
}
