//! What a book's columns mean, and the job keys that a row gives.

use crate::error::{Error, Result};
use crate::input::date::{self, Order};
use crate::input::number::{self, Mark, Percent};
use crate::input::{Column, Row, Source, Table, quoted};
use crate::job::{self, Changes, Value};

/// Headings in common use, and the keys that they stand for.
const ALIASES: &[(&[&str], &str)] = &[
    (&["kind", "type", "option type", "put/call", "call/put"], "contract.kind"),
    (&["vol"], "model.volatility"),
    (&["expiry", "expiration", "expiry date", "maturity date"], "contract.maturity"),
    (&["style", "exercise style"], "contract.exercise"),
];

/// Headings that are plainly not job keys, and are copied without remark.
const LABELS: &[&str] = &[
    "id", "trade", "trade id", "name", "symbol", "ticker", "book", "desk", "trader", "quantity",
    "currency", "note", "notes", "comment",
];

/// A unit in a column's heading.
#[derive(Clone, Copy)]
enum Unit {
    Plain,
    Percent,
    /// So many make one: 365 days a year, 10,000 basis points.
    Parts(f64),
}

struct Key {
    column: Column,
    path: String,
    unit: Unit,
}

pub(super) struct Layout {
    keys: Vec<Key>,
    /// The columns that are copied to the output.
    pub(super) labels: Vec<Column>,
    /// The labels that might have been meant as keys.
    pub(super) strangers: Vec<String>,
    commas: bool,
    order: Option<Order>,
}

/// Finds the header: the row that names a strike or a maturity, or else any key.
pub(super) fn table(source: &Source) -> Result<Table<'_>> {
    let mut names: Vec<String> = Vec::new();
    for (section, key) in job::keys() {
        names.extend([key.to_owned(), section.to_owned(), format!("{section}.{key}")]);
    }
    let aliases = ALIASES.iter().flat_map(|alias| alias.0).copied();
    let any: Vec<&str> = names.iter().map(String::as_str).chain(aliases).collect();
    Table::new(source, &[&["strike", "maturity", "expiry"]])
        .or_else(|error| Table::new(source, &[&any]).map_err(|_| error))
}

impl Layout {
    /// `kept` names columns to copy, whatever they are called.
    pub(super) fn new(table: &Table, kept: &[String], order: Option<Order>) -> Result<Self> {
        let (mut keys, mut labels, mut strangers) = (Vec::<Key>::new(), Vec::new(), Vec::new());
        let is_kept = |column: &Column, name: &String| {
            column.name() == name || column.is(&[&name.to_lowercase()])
        };
        if let Some(name) = kept.iter().find(|n| !table.columns().iter().any(|c| is_kept(c, n))) {
            return Err(table.error(format!("there is no column {} to keep", quoted(name))));
        }
        for column in table.columns().iter().filter(|column| !column.name().is_empty()) {
            if column.is(LABELS) || kept.iter().any(|name| is_kept(column, name)) {
                labels.push(column.clone());
                continue;
            }
            let refuse = |why| table.error(format!("column {}: {why}", quoted(column.name())));
            let Some(path) = path(column).map_err(refuse)? else {
                labels.push(column.clone());
                strangers.push(column.name().to_owned());
                continue;
            };
            if let Some(earlier) = keys.iter().find(|key| key.path == path) {
                let earlier = quoted(earlier.column.name());
                return Err(refuse(format!("column {earlier} also gives {path}; keep one")));
            }
            keys.push(Key { column: column.clone(), path, unit: unit(column).map_err(refuse)? });
        }
        // A table is set before the keys within it.
        keys.sort_by_key(|key| key.path.matches('.').count());
        Ok(Self { keys, labels, strangers, commas: table.separator() == ',', order })
    }

    pub(super) fn gives(&self, path: &str) -> bool {
        self.keys.iter().any(|key| key.path == path)
    }

    /// Whether the row leaves out every kind that the book has a column for. That tells a row of
    /// totals from a faulty trade in a company called Total.
    pub(super) fn lacks_names(&self, row: &Row) -> bool {
        let first = row.cells().position(|cell| !cell.is_empty());
        let mut kinds = self.keys.iter().filter(|key| key.path.ends_with(".kind"));
        kinds.all(|key| row.text(&key.column).is_empty() || Some(key.column.index()) == first)
    }

    /// The keys in a row's filled cells. Only the row itself settles how its numbers and dates are
    /// spelt, so that it means the same in any book.
    pub(super) fn changes(&self, row: &Row) -> Result<Changes> {
        if let Some(fault) = row.fault() {
            return Err(Error::input(fault));
        }
        let texts = || self.keys.iter().map(|key| row.text(&key.column));
        let mark = unanimous(texts().filter_map(number::evidence));
        let order = self.order.or(unanimous(texts().filter_map(date::evidence)));
        let mut changes = Changes::default();
        for key in &self.keys {
            let text = row.text(&key.column);
            if !text.is_empty() {
                let value = self.value(key, text, mark, order);
                changes.push(&key.path, value.map_err(|error| error.within(&key.path))?);
            }
        }
        Ok(changes)
    }

    fn value(
        &self,
        key: &Key,
        text: &str,
        mark: Option<Mark>,
        order: Option<Order>,
    ) -> Result<Value> {
        let refuse = |why: &str| Error::input(format!("{} {why}", quoted(text)));
        if key.path == "contract.kind" && ["p", "P", "c", "C"].contains(&text) {
            return Ok(if text.eq_ignore_ascii_case("p") { "put" } else { "call" }.into());
        }
        let read = |mark| number::parse(text, mark, Percent::Allowed);
        if read(Some(Mark::Point)).is_err() {
            return match (date::parse(text, order), date::parse(text, Some(Order::DayFirst))) {
                (Ok(date), _) => Ok(Value::Text(date.to_string())),
                (Err(why), Ok(_)) => Err(refuse(&format!("{why}, or give --date-order"))),
                _ if matches!(key.unit, Unit::Plain) => Value::typed(text),
                _ => Err(refuse("is not a number, as the unit in its heading requires")),
            };
        }
        let mark = mark.or((self.commas && !text.contains(',')).then_some(Mark::Point));
        let percent = match key.unit {
            Unit::Parts(parts) if !text.contains('%') => {
                return Ok(Value::Float(read(mark).map_err(|why| refuse(&why))? / parts));
            }
            Unit::Percent => true,
            _ => text.contains('%'),
        };
        let sign = if percent { "%" } else { "" };
        let digits = text.replace('%', "");
        if number::parse(&digits, None, Percent::Refused).is_ok() {
            return Ok(Value::Text(format!("{digits}{sign}")));
        }
        let settled = number::parse(&digits, mark, Percent::Refused).map_err(|why| refuse(&why))?;
        Ok(Value::Text(format!("{settled}{sign}")))
    }
}

fn unanimous<T: Copy + PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    votes.next().filter(|&first| votes.all(|vote| vote == first))
}

/// The key that a heading names; none for a label. A near miss is an error.
fn path(column: &Column) -> std::result::Result<Option<String>, String> {
    if let Some(alias) = ALIASES.iter().find(|alias| column.is(alias.0)) {
        return Ok(Some(alias.1.to_owned()));
    }
    let words = column.name().split(['(', '[', '%']).next().unwrap_or_default();
    let typed = words.trim().to_lowercase().replace([' ', '-'], "_");
    let mut spellings = job::keys().flat_map(|(section, key)| {
        [key.to_owned(), section.to_owned(), format!("{section}.{key}")]
    });
    let name = spellings.find(|name| column.is(&[name])).unwrap_or(typed);
    let names: Vec<&str> = job::keys().flat_map(|(section, key)| [section, key]).collect();
    let head = name.split('.').next().unwrap_or_default();
    // "dividend_yield_2y" or "strike_price" is no more a label than "stirke" is.
    let near = job::nearest(head, &names)
        .or_else(|| names.iter().copied().filter(|key| head.starts_with(&format!("{key}_"))).max());
    match (job::path_of(&name), near) {
        (Ok(path), _) => Ok(Some(path)),
        (Err(_), None) => Ok(None),
        (Err(error), Some(near)) if near == head => Err(error.to_string()),
        (Err(_), Some(near)) => Err(format!(
            "it is not a job key; did you mean {near}? To copy it to the output, name it with --keep"
        )),
    }
}

fn unit(column: &Column) -> std::result::Result<Unit, String> {
    match column.unit() {
        "%" | "percent" | "pct" | "inpercent" => Ok(Unit::Percent),
        "bp" | "bps" => Ok(Unit::Parts(1e4)),
        "days" | "d" => Ok(Unit::Parts(365.0)),
        "" | "years" | "year" | "y" | "yr" | "yrs" | "pa" | "annual" | "decimal" | "points"
        | "usd" | "eur" | "gbp" | "jpy" | "chf" => Ok(Unit::Plain),
        _ => Err("its unit is not known: use %, bp, days or years, or leave it out".to_owned()),
    }
}
