//! Which of a file's roots are those of adjusted contracts.
//!
//! After a split or a merger the OCC adds a digit to the root of the options that no longer
//! deliver 100 shares. Elsewhere a digit is part of a name, as in DB1, or tells two shares apart,
//! as in PETR3 and PETR4. So the digit alone settles nothing.

use std::collections::BTreeSet;

use super::symbol::{self, Symbol};
use crate::input::{Column, Table};

pub(super) struct Roots {
    adjusted: BTreeSet<String>,
    /// Roots with a digit, of which the file says nothing more.
    doubtful: Vec<String>,
}

impl Roots {
    /// The `columns` hold option symbols, tickers or roots.
    pub(super) fn new(table: &Table, columns: &[&Column]) -> Self {
        let [mut of_symbols, mut roots, mut tickers] = [const { BTreeSet::new() }; 3];
        for column in columns {
            let plain = if column.is(&["root"]) { &mut roots } else { &mut tickers };
            for row in table.rows() {
                match Symbol::parse(row.text(column)) {
                    Some(symbol) => of_symbols.insert(symbol.root),
                    None => plain.insert(first_word(row.text(column))),
                };
            }
        }
        roots.extend(of_symbols.iter().cloned());
        let (mut adjusted, mut doubtful) = (BTreeSet::new(), Vec::new());
        for (root, stem) in roots.iter().filter_map(|root| Some((root, stem(root)?))) {
            let (has_stem, is_ticker) =
                (roots.contains(stem) || tickers.contains(stem), tickers.contains(root));
            if has_stem || (of_symbols.contains(root) && !is_ticker) {
                adjusted.insert(root.clone());
            } else if !is_ticker {
                doubtful.push(root.clone());
            }
        }
        Self { adjusted, doubtful }
    }

    pub(super) fn is_adjusted(&self, root: &str) -> bool {
        self.adjusted.contains(root)
    }

    /// The underlying that a symbol, a root or a ticker names.
    pub(super) fn underlying(&self, cell: &str) -> String {
        let root = Symbol::parse(cell).map_or_else(|| first_word(cell), |symbol| symbol.root);
        let stem = stem(&root).filter(|_| self.is_adjusted(&root));
        symbol::underlying(stem.unwrap_or(&root)).to_owned()
    }

    /// A warning for each doubtful root, of the `chosen` underlying if there is one.
    pub(super) fn doubts(&self, chosen: Option<&str>) -> Vec<String> {
        let read = self.doubtful.iter().filter(|root| chosen.is_none_or(|name| name == *root));
        read.map(|root| {
            format!(
                "the root {root} is read as an ordinary contract's, though in the US its digit \
                 would mark an adjusted one; a ticker column settles it"
            )
        })
        .collect()
    }
}

/// What is left of capitals and one digit without the digit.
pub(super) fn stem(root: &str) -> Option<&str> {
    let stem = root.strip_suffix(|c: char| c.is_ascii_digit());
    stem.filter(|stem| !stem.is_empty() && stem.bytes().all(|byte| byte.is_ascii_uppercase()))
}

fn first_word(cell: &str) -> String {
    cell.split([' ', '|']).next().unwrap_or_default().to_uppercase()
}
