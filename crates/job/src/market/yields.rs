//! Par yields or swap rates: a row for each tenor, or a row for each day as the US Treasury has.

use super::rate_cells::{Quote, Unit, years};
use crate::error::Result;
use crate::input::date::Date;
use crate::input::{Column, Reading, Row, Source, Table, quoted, tenor};

const DATE: &[&str] = &["date", "observation_date", "quote_date", "valuation_date", "as_of"];
const TENOR: &[&str] =
    &["tenor", "term", "maturity", "years", "months", "tenor_years", "tenor_months"];
const RATE: &[&str] =
    &["par_yield", "par_rate", "swap_rate", "rate", "yield", "mid", "rate_pct", "yield_pct"];

/// Bare numbers that all stay under this are fractions: no curve lies flat under 0.2%.
const LARGEST_FRACTION: f64 = 0.2;
/// Up to this, the other reading is possible too.
const DOUBTFUL: std::ops::Range<f64> = 0.12..0.6;
/// The bootstrap's time grows with the square of their number.
const MAX_TENORS: usize = 200;

#[derive(Debug, PartialEq)]
pub(crate) struct Yields {
    pub(crate) date: Option<Date>,
    /// `(tenor, rate)`, by rising tenor; at least one.
    pub(crate) quotes: Vec<(f64, f64)>,
    pub(crate) warnings: Vec<String>,
}

struct Entry {
    date: Option<Date>,
    tenor: f64,
    quote: Quote,
    line: usize,
}

impl Yields {
    /// The names that `--column` takes.
    pub(crate) fn names() -> Vec<&'static str> {
        [DATE, TENOR, RATE].concat()
    }

    /// Those of the day `wanted`, or of the latest.
    pub(crate) fn read(source: &Source, reading: &Reading, wanted: Option<Date>) -> Result<Self> {
        let (table, mut entries) = match Table::new(source, reading, &[TENOR, RATE]) {
            Ok(table) => by_tenor(&table).map(|entries| (table, entries))?,
            Err(error) => {
                let has_tenors = |table: &Table| tenors(table).next().is_some();
                let table =
                    Table::new(source, reading, &[DATE]).ok().filter(has_tenors).ok_or(error)?;
                by_day(&table).map(|entries| (table, entries))?
            }
        };
        let mut warnings = Vec::new();
        let largest = Quote::largest_bare(entries.iter().map(|entry| entry.quote)).unwrap_or(0.0);
        let unit = if largest < LARGEST_FRACTION { Unit::Fraction } else { Unit::Percent };
        if DOUBTFUL.contains(&largest) {
            let percent = 100.0 * Quote::Bare(largest).fraction(unit);
            warnings.push(format!(
                "{largest} was read as {percent:.2}%; a % in each cell or heading settles the unit"
            ));
        }

        let latest = entries.iter().filter_map(|entry| entry.date).max();
        let date = wanted.or(latest);
        if let Some((day, latest)) = wanted.zip(latest)
            && entries.iter().all(|entry| entry.date != wanted)
        {
            let earlier = entries.iter().filter_map(|entry| entry.date).filter(|&d| d < day).max();
            let hint = earlier.map_or(format!("the latest is {latest}"), |earlier| {
                format!("the last day before it is {earlier}")
            });
            return Err(table.error(format!("it has no rates for {day}; {hint}")));
        }
        entries.retain(|entry| entry.date.is_none() || entry.date == date);
        entries.sort_by(|a, b| a.tenor.total_cmp(&b.tenor));
        entries.dedup_by_key(|entry| (entry.tenor, entry.quote));
        if let Some([one, other]) = entries.windows(2).find(|pair| pair[0].tenor == pair[1].tenor) {
            let (first, second, name) = (one.line, other.line, tenor::name(one.tenor));
            return Err(
                table.error(format!("lines {first} and {second} differ on the {name} rate"))
            );
        }
        if !(1..=MAX_TENORS).contains(&entries.len()) {
            let count = entries.len();
            return Err(
                table.error(format!("it has {count} rates; a curve takes 1 to {MAX_TENORS}"))
            );
        }
        let quotes = entries.iter().map(|entry| (entry.tenor, entry.quote.fraction(unit)));
        Ok(Self { date, quotes: quotes.collect(), warnings })
    }
}

fn by_tenor(table: &Table) -> Result<Vec<Entry>> {
    let (date, tenor, rate) = (table.column(DATE)?, table.require(TENOR)?, table.require(RATE)?);
    let mut entries = Vec::new();
    for row in table.rows().filter(|row| !row.is_total()) {
        row.check()?;
        if !row.is_missing(rate) {
            let date = date.map(|column| row.date(column)).transpose()?;
            let (tenor, quote) = (years(&row, tenor)?, Quote::read(&row, rate)?);
            entries.push(Entry { date, tenor, quote, line: row.line() });
        }
    }
    Ok(entries)
}

/// The columns whose headings are tenors, less any unit in brackets.
fn tenors<'t>(table: &'t Table) -> impl Iterator<Item = (&'t Column, f64)> {
    let years = |column: &Column| tenor::label(column.name().split(['(', '[', '%']).next()?);
    table.columns().iter().filter_map(move |column| Some((column, years(column)?)))
}

fn by_day(table: &Table) -> Result<Vec<Entry>> {
    let (column, tenors) = (table.require(DATE)?, tenors(table).collect::<Vec<_>>());
    let is_tenor = |other: &Column| tenors.iter().any(|tenor| tenor.0.index() == other.index());
    let is_lost = |other: &&Column| !is_tenor(other) && other.name().starts_with(char::is_numeric);
    if let Some(lost) = table.columns().iter().find(is_lost) {
        let name = quoted(lost.name());
        return Err(table.error(format!("the heading {name} is not a tenor such as 6 Mo or 5Y")));
    }
    let mut entries = Vec::new();
    for row in table.rows().filter(|row| !row.is_total()) {
        let date = Some(day(&row, column, &tenors)?);
        for &(rate, tenor) in tenors.iter().filter(|tenor| !row.is_missing(tenor.0)) {
            entries.push(Entry { date, tenor, quote: Quote::read(&row, rate)?, line: row.line() });
        }
    }
    Ok(entries)
}

/// The Treasury puts the month first, which the first days of a year cannot show.
fn day(row: &Row, column: &Column, tenors: &[(&Column, f64)]) -> Result<Date> {
    use crate::input::date::{Order, parse};
    let has = |name: &str| tenors.iter().any(|tenor| tenor.0.name() == name);
    row.date(column).or_else(|error| match has("6 Mo") && has("10 Yr") && row.check().is_ok() {
        true => parse(row.text(column), Some(Order::MonthFirst)).map_err(|_| error),
        false => Err(error),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, wanted: Option<Date>) -> Result<Yields> {
        Yields::read(&Source::decode("y.csv", text.as_bytes())?, &Reading::default(), wanted)
    }

    #[test]
    fn layouts_and_units_agree() {
        let forms = [
            "Date,\"6 Mo\",\"2 Yr\",\"10 Yr\"\n01/02/2026,9,9,9\n01/05/2026,4.15,,4.27",
            "tenor,rate\n10Y,4.27\n6M,4.15\n2Y,n/a",
            "Swap rates\nyears;yield\n0,5;0,0415\n10;0,0427",
            "term (months)\trate (bp)\n6\t415\n120\t427",
            "date,tenor,mid\n2026-01-02,6m,9%\n2026-01-05,6m,4.15%\n2026-01-05,10y,4.27%",
        ];
        for text in forms {
            let yields = read(text, None).unwrap();
            assert_eq!(yields.quotes, [(0.5, 0.0415), (10.0, 0.0427)], "{text}");
            assert!(yields.date.is_none_or(|date| date == Date::constant(2026, 1, 5)), "{text}");
            assert!(yields.warnings.is_empty(), "{text}");
        }
        let earlier = read(forms[0], Some(Date::constant(2026, 1, 2))).unwrap();
        assert_eq!(earlier.quotes, [0.5, 2.0, 10.0].map(|tenor| (tenor, 0.09)));
    }

    #[test]
    fn a_doubtful_unit_draws_a_warning() {
        let yields = read("tenor,rate\n1Y,-0.1\n10Y,0.45", None).unwrap();
        assert_eq!(yields.quotes, [(1.0, -0.001), (10.0, 0.0045)]);
        assert!(yields.warnings[0].contains("0.45%"));
    }

    #[test]
    fn unusable_files_are_refused_with_the_cause() {
        let cases = [
            ("tenor,rate\n1Y,4\n12M,5", "lines 2 and 3"),
            ("tenor,rate\nsoon,4", "line 2: tenor \"soon\""),
            ("tenor,rate\n1Y,", "0 rates"),
            ("date,1Y,2 Yrr\n2026-01-05,4,4", "2 Yrr"),
            ("date,1Y\n2026-01-02,4\n2026-01-06,4", "before it is 2026-01-02"),
            ("1Y,4\n2Y,4", "tenor"),
        ];
        for (text, cause) in cases {
            let message = read(text, Some(Date::constant(2026, 1, 5))).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
