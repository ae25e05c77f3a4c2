//! What the user says of a file's layout: `--sheet` and `--column`.

use std::cell::{Cell, RefCell};

use super::column::{Column, letters};
use super::source::Sheet;
use super::{Source, listed, quoted};
use crate::error::{Error, Result};
use crate::options::{Options, Parsed};

#[derive(Default)]
pub(crate) struct Reading {
    sheets: Vec<String>,
    choices: Vec<Choice>,
    /// Those of every table that was found.
    headings: RefCell<Vec<String>>,
}

/// One `NAME=HEADING`.
struct Choice {
    meaning: Column,
    heading: String,
    is_used: Cell<bool>,
}

impl Reading {
    /// For a command that reads `sources`, and knows columns by `names`.
    pub(crate) fn new(
        options: &Options,
        sources: &[&Source],
        names: &[impl AsRef<str>],
    ) -> Result<Self> {
        let names: Vec<&str> = names.iter().map(AsRef::as_ref).collect();
        let sheets = options.each("sheet", |name| sheet(name, sources))?;
        let choices = options.each("column", |text| Choice::new(text, &names))?;
        Ok(Self { sheets, choices, headings: RefCell::default() })
    }

    /// Refuses a heading that no table had.
    pub(crate) fn finish(&self) -> Result<()> {
        let Some(unused) = self.choices.iter().find(|choice| !choice.is_used.get()) else {
            return Ok(());
        };
        Err(Error::input(format!(
            "--column {}: no column is headed {}. The headings are {}",
            unused.meaning.name,
            quoted(&unused.heading),
            listed(self.headings.borrow().iter().map(String::as_str))
        )))
    }

    /// The sheets that were named, if `source` has any; or else those that are not hidden.
    pub(super) fn sheets<'a>(&self, source: &'a Source) -> Vec<&'a Sheet> {
        let is_named = |sheet: &Sheet| self.sheets.iter().any(|name| sheet.is(name));
        let has_named = source.sheets().iter().any(is_named);
        let is_wanted = |sheet: &&Sheet| if has_named { is_named(sheet) } else { !sheet.is_hidden };
        source.sheets().iter().filter(is_wanted).collect()
    }

    pub(super) fn column(&self, index: usize, heading: &str) -> Column {
        let mut column = Column::new(index, heading);
        if let Some(Choice { meaning, .. }) = self.choices.iter().find(|c| c.matches(heading)) {
            (column.key, column.is_chosen) = (meaning.key.clone(), true);
            if !meaning.unit.is_empty() {
                column.unit = meaning.unit.clone();
            }
        }
        column
    }

    /// Takes note of a table's header.
    pub(super) fn found(&self, columns: &[Column]) {
        for choice in &self.choices {
            if columns.iter().any(|column| choice.matches(&column.name)) {
                choice.is_used.set(true);
            }
        }
        self.headings.borrow_mut().extend(columns.iter().map(|column| column.name.clone()));
    }
}

impl Choice {
    fn new(text: &str, names: &[&str]) -> Parsed<Self> {
        let parts = text.split_once('=').filter(|parts| !parts.1.trim().is_empty());
        let (name, heading) = parts.ok_or("write it as NAME=HEADING, such as strike=Exercise")?;
        let meaning = Column::new(0, name.trim());
        if !meaning.is(names) {
            return Err(match crate::job::nearest(&meaning.name, names) {
                Some(near) => format!("{} is not read; did you mean {near}?", quoted(name)),
                None => {
                    format!("{} is not read; the name comes first, then the heading", quoted(name))
                }
            });
        }
        Ok(Self { meaning, heading: heading.trim().to_owned(), is_used: Cell::new(false) })
    }

    /// Case and spacing do not count, but a percent sign does: `Vol` is not `Vol %`.
    fn matches(&self, heading: &str) -> bool {
        let plain = |text: &str| (letters(text).to_lowercase(), text.contains('%'));
        heading == self.heading
            || (plain(heading) == plain(&self.heading) && !plain(heading).0.is_empty())
    }
}

fn sheet(name: &str, sources: &[&Source]) -> Parsed<String> {
    let sheets = || sources.iter().flat_map(|source| source.sheets());
    let titles: Vec<&str> = sheets().filter_map(|sheet| sheet.title.as_deref()).collect();
    if titles.is_empty() {
        Err("only a workbook has sheets".to_owned())
    } else if sheets().any(|sheet| sheet.is(name)) {
        Ok(name.to_owned())
    } else {
        Err(format!("there is no such sheet. The sheets are {}", listed(titles.into_iter())))
    }
}
