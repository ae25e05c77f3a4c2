//! What a book's columns mean, and the job keys that a row gives.

use super::headings::{self, Claim};
use crate::error::{Error, Result};
use crate::input::date::{self, Order};
use crate::input::moment::Moment;
use crate::input::number::{self, Mark, Percent};
use crate::input::vocabulary::{DAYS, EXPIRY};
use crate::input::{Column, Reading, Row, Source, Table, quoted, tenor};
use crate::job::{self, Changes, Value};

/// The short forms that desks use, by key.
const SHORT_FORMS: [(&str, &[&str], &str); 5] = [
    ("contract.kind", &["c", "ce", "calls"], "call"),
    ("contract.kind", &["p", "pe", "puts"], "put"),
    ("contract.exercise", &["a", "am", "amer"], "american"),
    ("contract.exercise", &["e", "eu", "eur", "euro"], "european"),
    ("contract.exercise", &["b", "berm"], "bermudan"),
];

/// Whole numbers above these are likelier to be days: as an expiry, and as an option's maturity.
const USUAL_YEARS: [f64; 2] = [5.0, 10.0];

/// A unit in a column's heading.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Plain,
    Percent,
    /// So many make one: 365 days a year, 10,000 basis points.
    Parts(f64),
}

struct Key {
    column: Column,
    path: String,
    claim: Claim,
    unit: Unit,
}

pub(super) struct Layout {
    keys: Vec<Key>,
    /// The columns that are copied to the output.
    pub(super) labels: Vec<Column>,
    /// The labels that might have been meant as keys.
    pub(super) strangers: Vec<String>,
    order: Option<Order>,
}

/// Finds the header: the row that names a strike or a maturity, or else any key. The names in a
/// term sheet of the `shared` keys count as keys.
pub(super) fn table<'a>(
    source: &'a Source,
    reading: &Reading,
    shared: &Value,
) -> Result<Table<'a>> {
    let mut names = headings::names();
    for table in ["constants", "state"] {
        let Some(Value::Table(own)) = shared.at(&format!("contract.{table}")) else { continue };
        for name in own.iter().map(|entry| format!("{table}.{}", entry.0.to_lowercase())) {
            names.extend([format!("contract.{name}"), name]);
        }
    }
    let any: Vec<&str> = names.iter().map(String::as_str).collect();
    Table::new(source, reading, &[&["strike", "maturity", "expiry"]])
        .or_else(|error| Table::new(source, reading, &[&any]).map_err(|_| error))
}

impl Layout {
    /// `kept` names columns to copy, whatever they are called. A key that the `shared` job
    /// gives is not taken from a heading that only might mean it.
    pub(super) fn new(
        table: &Table,
        kept: &[String],
        order: Option<Order>,
        shared: &Value,
    ) -> Result<Self> {
        let is_kept = |column: &Column, name: &String| {
            column.name() == name || column.is(&[&name.to_lowercase()])
        };
        if let Some(name) = kept.iter().find(|n| !table.columns().iter().any(|c| is_kept(c, n))) {
            return Err(table.error(format!("there is no column {} to keep", quoted(name))));
        }
        let refuse = |column: &Column, why: String| {
            table.error(format!("column {}: {why}", quoted(column.name())))
        };
        let (names, mut claims) = (headings::names(), Vec::new());
        for column in table.columns().iter().filter(|column| !column.name().is_empty()) {
            let is_label =
                headings::is_label(column) || kept.iter().any(|name| is_kept(column, name));
            let key = (!is_label).then(|| headings::key(column, &names)).transpose();
            let key = key.map_err(|why| refuse(column, why))?.flatten();
            let key =
                key.filter(|(path, claim)| *claim != Claim::Synonym || shared.at(path).is_none());
            claims.push((column, is_label, key));
        }

        let mut layout =
            Self { keys: Vec::new(), labels: Vec::new(), strangers: Vec::new(), order };
        for (column, is_label, key) in &claims {
            let is_surest = |(path, claim): &&(String, Claim)| {
                !claims
                    .iter()
                    .flat_map(|other| &other.2)
                    .any(|other| other.0 == *path && other.1 > *claim)
            };
            let earlier = |path: &str| layout.keys.iter().find(|key| key.path == path);
            let key = key.as_ref().filter(is_surest);
            let key = key.filter(|(path, claim)| *claim >= Claim::Firm || earlier(path).is_none());
            let Some((path, claim)) = key.cloned() else {
                layout.labels.push((*column).clone());
                layout.strangers.extend((!is_label).then(|| column.name().to_owned()));
                continue;
            };
            if let Some(earlier) = earlier(&path) {
                let earlier = quoted(earlier.column.name());
                let why = format!("column {earlier} also gives {path}; name one with --keep");
                return Err(refuse(column, why));
            }
            let unit = match unit(column) {
                Err(_) if claim < Claim::Firm => {
                    layout.labels.push((*column).clone());
                    layout.strangers.push(column.name().to_owned());
                    continue;
                }
                unit => unit.map_err(|why| refuse(column, why))?,
            };
            // In some rows these are only labels: a ticker, or a word that the row's kind lacks.
            let has_ticker = || table.rows().any(|row| is_ticker(&path, row.text(column)));
            if claim == Claim::Later || (path == "contract.underlying" && has_ticker()) {
                layout.labels.push((*column).clone());
            }
            layout.keys.push(Key { column: (*column).clone(), path, claim, unit });
        }
        // A table is set before the keys within it.
        layout.keys.sort_by_key(|key| key.path.matches('.').count());
        Ok(layout)
    }

    pub(super) fn gives(&self, path: &str) -> bool {
        self.keys.iter().any(|key| key.path == path)
    }

    /// Whether the row leaves out every kind that the book has a column for. That tells a row of
    /// totals from a faulty trade in a company called Total.
    pub(super) fn lacks_names(&self, row: &Row) -> bool {
        let first = row.cells().position(|cell| cell.contains(char::is_alphabetic));
        let mut kinds = self.keys.iter().filter(|key| key.path.ends_with(".kind"));
        kinds.all(|key| row.text(&key.column).is_empty() || Some(key.column.index()) == first)
    }

    /// Lays the keys in a row's filled cells over `job`.
    pub(super) fn apply(&self, cells: &mut Cells, job: &mut Value) -> Result<()> {
        if let Some(fault) = cells.row.fault() {
            return Err(Error::input(fault));
        }
        // The kinds are settled first, since they decide whether a later key applies.
        for is_later in [false, true] {
            let mut changes = Changes::default();
            for key in self.keys.iter().filter(|key| (key.claim == Claim::Later) == is_later) {
                let text = cells.row.text(&key.column);
                if text.is_empty() || is_ticker(&key.path, text) {
                    continue;
                } else if is_later && !job::takes(job, &key.path) {
                    let name = quoted(key.column.name());
                    cells
                        .warnings
                        .push(format!("column {name} does not apply, so it is only copied"));
                } else if is_later && headings::has_first_kinds(job) {
                    let (name, path) = (quoted(key.column.name()), &key.path);
                    cells
                        .warnings
                        .push(format!("column {name} is only copied; to use it, head it {path}"));
                } else {
                    changes.push(
                        &key.path,
                        cells.value(key).map_err(|error| error.within(&key.path))?,
                    );
                }
            }
            changes.apply(job)?;
        }
        let maturity = self.keys.iter().find(|key| key.path == "contract.maturity");
        let doubt = maturity.and_then(|key| days_for_years(key, cells.row, job));
        cells.warnings.extend(doubt);
        Ok(())
    }

    pub(super) fn cells<'a>(&self, table: &'a Table, row: &'a Row) -> Cells<'a> {
        let texts = || self.keys.iter().map(|key| row.text(&key.column));
        let mark = unanimous(texts().filter_map(number::evidence));
        let order = self.order.or(unanimous(texts().filter_map(date::evidence)));
        Cells { table, row, mark, order, warnings: Vec::new() }
    }
}

/// One row's cells. The row settles how its numbers and dates are spelt; if it cannot, the book does.
pub(super) struct Cells<'a> {
    table: &'a Table<'a>,
    pub(super) row: &'a Row<'a>,
    mark: Option<Mark>,
    order: Option<Order>,
    pub(super) warnings: Vec<String>,
}

impl Cells<'_> {
    /// The number that `text`, from `column`, spells.
    pub(super) fn number(&mut self, column: &Column, text: &str) -> Result<f64> {
        let read = |mark| number::parse(text, mark, Percent::Refused);
        let has_commas = self.table.separator() == ',';
        let own = self.mark.or((has_commas && !text.contains(',')).then_some(Mark::Point));
        let read = read(own).or_else(|_| read(self.table.mark(column, text))).or_else(|why| {
            // Those who write a decimal comma do not part their cells with commas.
            let value = read(Some(Mark::Point)).ok().filter(|_| has_commas).ok_or(why)?;
            self.warnings.push(format!("{} {} is read as {value}", column.name(), quoted(text)));
            Ok(value)
        });
        read.map_err(|why: String| Error::input(format!("{} {why}", quoted(text))))
    }

    fn value(&mut self, key: &Key) -> Result<Value> {
        let (row, column) = (self.row, &key.column);
        let text = row.text(column);
        let refuse = |why: &str| Error::input(format!("{} {why}", quoted(text)));
        let is_short =
            |form: &&(&str, &[&str], &str)| form.0 == key.path && row.says(column, form.1);
        if let Some(form) = SHORT_FORMS.iter().find(is_short) {
            return Ok(form.2.into());
        }
        if number::parse(text, Some(Mark::Point), Percent::Allowed).is_err() {
            let moment = Moment::parse(text, self.order)
                .or_else(|_| Moment::parse(text, self.table.order(column)));
            return match (moment, Moment::parse(text, Some(Order::DayFirst))) {
                (Ok(moment), _) => Ok(Value::Text(moment.unless_midnight().to_string())),
                (Err(why), Ok(_)) => Err(refuse(&format!("{why}, or give --date-order"))),
                _ if key.unit == Unit::Plain || tenor::label(text).is_some() => Value::typed(text),
                _ => Err(refuse("is not a number, as the unit in its heading requires")),
            };
        }
        let sign = match key.unit {
            Unit::Parts(parts) if !text.contains('%') => {
                return Ok(Value::Float(self.number(column, text)? / parts));
            }
            _ if key.unit == Unit::Percent || text.contains('%') => "%",
            _ => "",
        };
        let digits = text.replace('%', "");
        if number::parse(&digits, None, Percent::Refused).is_ok() {
            return Ok(Value::Text(format!("{digits}{sign}")));
        }
        Ok(Value::Text(format!("{}{sign}", self.number(column, &digits)?)))
    }
}

fn is_ticker(path: &str, text: &str) -> bool {
    path == "contract.underlying" && !text.is_empty() && !job::is_underlying(text)
}

/// A warning, if a maturity is a bare whole number that looks more like days than years.
fn days_for_years(key: &Key, row: &Row, job: &Value) -> Option<String> {
    let column = &key.column;
    let is_bare = key.unit == Unit::Plain && column.unit().is_empty() && !column.is(&["years"]);
    let usual = USUAL_YEARS[usize::from(!column.is(EXPIRY))];
    let is_doubted = |years: &f64| years.fract() == 0.0 && *years > usual && *years < 1e4;
    let years = row.number(column).ok().filter(is_doubted)?;
    (is_bare && (column.is(EXPIRY) || job::takes(job, "contract.strike"))).then(|| {
        let name = column.name();
        format!("{name} is read as {years} years; for days, write {years}D or give --column \"days={name}\"")
    })
}

fn unanimous<T: Copy + PartialEq>(mut votes: impl Iterator<Item = T>) -> Option<T> {
    votes.next().filter(|&first| votes.all(|vote| vote == first))
}

fn unit(column: &Column) -> std::result::Result<Unit, String> {
    match column.unit() {
        "%" | "percent" | "pct" | "inpercent" => Ok(Unit::Percent),
        "bp" | "bps" => Ok(Unit::Parts(1e4)),
        "" if column.is(DAYS) => Ok(Unit::Parts(365.0)),
        "" | "pa" | "annual" | "decimal" | "points" | "usd" | "eur" | "gbp" | "jpy" | "chf" => {
            Ok(Unit::Plain)
        }
        unit => match tenor::in_a_year(unit) {
            Some(1.0) => Ok(Unit::Plain),
            Some(parts) if unit != "m" => Ok(Unit::Parts(parts)),
            _ => {
                Err("its unit is not known: use %, bp, days, months or years, or leave it out"
                    .into())
            }
        },
    }
}
