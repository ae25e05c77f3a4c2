//! The sum of a book's positions.

use std::collections::BTreeMap;
use std::fmt;

use super::Row;

/// A row's holding, in a book with quantities.
#[derive(Clone, Debug)]
pub(crate) struct Position {
    /// Empty if the book names none.
    pub(crate) currency: String,
    /// The price times the units held, if both are known.
    pub(crate) value: Option<f64>,
}

/// Adds up the positions of a book with quantities, each currency apart. It displays as one line.
#[derive(Clone, Debug, Default)]
pub struct Total {
    sums: BTreeMap<String, f64>,
    counted: usize,
    missing: usize,
}

impl Total {
    /// Takes in a row.
    pub fn add(&mut self, row: &Row) {
        match &row.position {
            Some(Position { currency, value: Some(value) }) => {
                *self.sums.entry(currency.clone()).or_default() += value;
                self.counted += 1;
            }
            Some(_) => self.missing += 1,
            None => {}
        }
    }

    /// Whether no row had a position's value.
    pub fn is_empty(&self) -> bool {
        self.sums.is_empty()
    }
}

impl fmt::Display for Total {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let sums = self.sums.iter().map(|(currency, sum)| {
            format!("{sum:.2} {}", currency.escape_debug()).trim_end().to_owned()
        });
        let (sums, plural) =
            (sums.collect::<Vec<_>>().join(", "), if self.counted == 1 { "" } else { "s" });
        write!(formatter, "{sums} in {} position{plural}", self.counted)?;
        match self.missing {
            0 => Ok(()),
            missing => write!(formatter, ", and {missing} more without a value"),
        }
    }
}
