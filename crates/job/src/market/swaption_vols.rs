//! Normal volatilities of at-the-money swaptions: a row for each, or a matrix.

use snell::calibrate::SwaptionQuote;

use super::rate_cells::{Quote, Unit, years};
use crate::error::Result;
use crate::input::{Column, Reading, Source, Table, quoted, tenor};

const EXPIRY: &[&str] = &["expiry", "option_expiry", "expiration", "option_tenor", "option"];
const TENOR: &[&str] = &["tenor", "swap_tenor", "swap", "term"];
const VOLATILITY: &[&str] =
    &["normal_vol", "normal_volatility", "normal_vol_bp", "bp_vol", "vol_bp", "volatility", "vol"];
/// One of these heads a column of a matrix.
const USUAL_TENORS: &str = "1y 2y 3y 4y 5y 7y 10y 20y 30y 1yr 2yr 5yr 10yr 30yr 1year 5year 10year \
    5years 10years";

/// Bare numbers under the first are fractions, those over the second are basis points, and those
/// between are percentages. Markets have quoted from 10 to some 400 basis points.
const UNIT_LIMITS: [f64; 2] = [0.08, 8.0];
/// A volatility above this is more likely Black's than a normal one.
const LIKELY_NORMAL: f64 = 0.05;
const MAX_QUOTES: usize = 2000;

#[derive(Debug, PartialEq)]
pub(crate) struct SwaptionVols {
    /// By expiry and then tenor; at least one.
    pub(crate) quotes: Vec<SwaptionQuote>,
    /// The line of the file that has each.
    pub(crate) lines: Vec<usize>,
    pub(crate) warnings: Vec<String>,
}

struct Entry {
    /// The expiry and the tenor.
    times: [f64; 2],
    quote: Quote,
    line: usize,
}

impl SwaptionVols {
    /// The names that `--column` takes.
    pub(crate) fn names() -> Vec<&'static str> {
        [EXPIRY, TENOR, VOLATILITY].concat()
    }

    pub(crate) fn read(source: &Source, reading: &Reading) -> Result<Self> {
        let mut warnings = Vec::new();
        let (table, mut entries) = match Table::new(source, reading, &[EXPIRY, TENOR, VOLATILITY]) {
            Ok(table) => listed(&table).map(|entries| (table, entries))?,
            Err(error) => {
                let usual: Vec<&str> = USUAL_TENORS.split(' ').collect();
                let is_matrix = |table: &Table| {
                    let corner = corner(table);
                    let mut others = table.columns().iter().filter(|c| c.index() != corner.index());
                    heading(corner).is_none() && others.any(|column| heading(column).is_some())
                };
                let find =
                    |names: &[&str]| Table::new(source, reading, &[names]).ok().filter(is_matrix);
                let table = find(EXPIRY).or_else(|| find(&usual)).ok_or(error)?;
                matrix(&table, &mut warnings).map(|entries| (table, entries))?
            }
        };
        entries.sort_by(|a, b| a.times.partial_cmp(&b.times).unwrap_or(std::cmp::Ordering::Equal));
        entries.dedup_by_key(|entry| (entry.times, entry.quote));
        if let Some([one, other]) = entries.windows(2).find(|pair| pair[0].times == pair[1].times) {
            let (first, second, name) =
                (one.line, other.line, one.times.map(tenor::name).join(" into "));
            return Err(table.error(format!("lines {first} and {second} differ on {name}")));
        }
        if !(1..=MAX_QUOTES).contains(&entries.len()) {
            let count = entries.len();
            return Err(
                table.error(format!("it has {count} quotes; a fit takes 1 to {MAX_QUOTES}"))
            );
        }
        let unit = match Quote::largest_bare(entries.iter().map(|entry| entry.quote)) {
            Some(largest) if largest > UNIT_LIMITS[1] => Unit::BasisPoint,
            Some(largest) if largest >= UNIT_LIMITS[0] => {
                warnings.push(format!(
                    "{largest} was read as a normal volatility of {:.0} bp; (%) or (bp) in the \
                     heading settles the unit",
                    100.0 * largest
                ));
                Unit::Percent
            }
            _ => Unit::Fraction,
        };
        let quote = |&Entry { times: [expiry, tenor], quote, line }: &Entry| {
            let refuse = |error| table.error(format!("line {line}: {error}"));
            SwaptionQuote::new(expiry, tenor, quote.fraction(unit)).map_err(refuse)
        };
        let quotes = entries.iter().map(quote).collect::<Result<Vec<_>>>()?;
        if quotes.iter().any(|quote| quote.normal_vol() > LIKELY_NORMAL) {
            warnings.push("some quotes are over 500 bp: they must be normal, not Black's".into());
        }
        Ok(Self { quotes, lines: entries.iter().map(|entry| entry.line).collect(), warnings })
    }
}

fn listed(table: &Table) -> Result<Vec<Entry>> {
    let (expiry, tenor) = (table.require(EXPIRY)?, table.require(TENOR)?);
    let (volatility, mut entries) = (table.require(VOLATILITY)?, Vec::new());
    for row in table.rows().filter(|row| !row.is_total()) {
        row.check()?;
        if !row.is_missing(volatility) {
            let times = [years(&row, expiry)?, years(&row, tenor)?];
            entries.push(Entry { times, quote: Quote::read(&row, volatility)?, line: row.line() });
        }
    }
    Ok(entries)
}

/// A label, or a number of years.
fn heading(column: &Column) -> Option<f64> {
    let name = column.name().split(['(', '[', '%']).next()?.trim();
    tenor::label(name).or_else(|| tenor::label(&format!("{name}y")))
}

/// The column of a matrix that has the expiries.
fn corner<'t>(table: &'t Table) -> &'t Column {
    table.columns().iter().find(|column| column.is(EXPIRY)).unwrap_or(&table.columns()[0])
}

/// Expiries run down and tenors across, unless the corner names them in the other order.
fn matrix(table: &Table, warnings: &mut Vec<String>) -> Result<Vec<Entry>> {
    let (corner, mut across) = (corner(table), Vec::new());
    for column in
        table.columns().iter().filter(|column| column.name().starts_with(char::is_numeric))
    {
        let name = quoted(column.name());
        let refuse = || table.error(format!("the heading {name} is not a tenor such as 5Y"));
        across.push((column, heading(column).ok_or_else(refuse)?));
    }
    let is_turned = corner.is(&["tenor/expiry", "swap/option"]);
    if corner.is(TENOR) {
        warnings.push(
            "the rows were read as expiries; if they are tenors, write tenor/expiry in the corner"
                .into(),
        );
    }
    let mut entries = Vec::new();
    for row in table.rows().filter(|row| !row.is_total()) {
        let down = years(&row, corner)?;
        for &(column, across) in across.iter().filter(|cell| !row.is_missing(cell.0)) {
            let times = if is_turned { [across, down] } else { [down, across] };
            entries.push(Entry { times, quote: Quote::read(&row, column)?, line: row.line() });
        }
    }
    Ok(entries)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<SwaptionVols> {
        SwaptionVols::read(&Source::decode("s.csv", text.as_bytes())?, &Reading::default())
    }

    #[test]
    fn layouts_and_units_agree() {
        let forms = [
            "expiry,tenor,normal_vol\n2Y,1Y,0.0098\n6M,1Y,0.011\n6M,5Y,0.01055",
            "Expiry;Tenor;Vol (%)\n0,5;1;1,1\n0,5;5;1,055\n2;1;0,98",
            "USD at the money, normal\n,1Y,5Y\n6M,110,105.5\n2Y,98,",
            "5,expiry,1,remarks\n105.5,0.5,110,stale\n,2,98,",
            "Tenor\\Expiry\t6 Mo\t2 Yr\n1 Yr\t110\t98\n5 Yr\t105.5\t-",
        ];
        let expected = [(0.5, 1.0, 0.011), (0.5, 5.0, 0.01055), (2.0, 1.0, 0.0098)]
            .map(|(expiry, tenor, vol)| SwaptionQuote::new(expiry, tenor, vol).unwrap());
        for text in forms {
            let found = read(text).unwrap();
            assert_eq!((&found.quotes[..], found.warnings.len()), (&expected[..], 0), "{text}");
        }
    }

    #[test]
    fn doubts_and_faults_are_named() {
        let warning = |text| read(text).unwrap().warnings.concat();
        assert!(warning("expiry,tenor,vol\n1Y,1Y,0.25").contains("25 bp"));
        assert!(warning("expiry,tenor,vol\n1Y,1Y,25%").contains("Black"));
        assert!(warning("tenor,1Y\n1Y,100").contains("read as expiries"));
        let cases = [
            ("expiry,tenor,vol\n1Y,1Y,90\n12M,1Y,91", "lines 2 and 3 differ on 1Y into 1Y"),
            ("expiry,tenor,vol\n1Y,1Y,-90", "line 2"),
            ("expiry,1Y,5X\n1Y,90,90", "\"5X\""),
            ("expiry,tenor\n1Y,5Y", "normal_vol"),
        ];
        for (text, cause) in cases {
            let message = read(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
