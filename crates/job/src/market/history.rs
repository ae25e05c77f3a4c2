//! A history of daily closing prices.

use super::selection::Underlying;
use crate::error::Result;
use crate::input::date::{self, Date, Order};
use crate::input::vocabulary::{CLOSE, DAY, SYMBOL, TICKER};
use crate::input::{Column, Reading, Source, Table};

/// What the yfinance package writes under the first heading.
const STACKED: [&str; 2] = ["ticker", "date"];

/// Closes further apart than this, typically, are not daily.
const LONGEST_USUAL_GAP: i64 = 4;

#[derive(Debug, PartialEq)]
pub(crate) struct History {
    /// Oldest first; at least two.
    pub(crate) closes: Vec<f64>,
    pub(crate) first: Date,
    pub(crate) last: Date,
    /// The heading of the column that was read.
    pub(crate) column: String,
    /// Rows without a price.
    pub(crate) skipped: usize,
}

impl History {
    /// The names that `--column` takes.
    pub(crate) fn names() -> Vec<String> {
        [DAY, CLOSE, TICKER, SYMBOL].concat().into_iter().map(String::from).collect()
    }

    /// `underlying` chooses among the file's, if it names any.
    pub(crate) fn read(
        source: &Source,
        reading: &Reading,
        underlying: Option<&str>,
    ) -> Result<Self> {
        let find = |required: &[&[&str]]| Table::new(source, reading, required);
        let table = find(&[DAY, CLOSE]).or_else(|error| {
            let series = find(&[DAY]).ok().filter(|table| table.headings() == 2);
            series
                .or_else(|| find(&[CLOSE]).ok().filter(|table| index(table).is_some()))
                .ok_or(error)
        })?;
        let has_names = table.columns().iter().any(|c| c.is(TICKER) || c.is(SYMBOL));
        let underlying = Underlying::new(&table, &[], underlying.filter(|_| has_names))?;
        let (date, close) = columns(&table)?;
        let (mut days, mut skipped) = (Vec::new(), 0);
        let header_rows = if is_stacked(&table) { STACKED.len() } else { 0 };
        for row in
            table.rows().skip(header_rows).filter(|row| !row.is_total() && underlying.keeps(row))
        {
            row.check()?;
            if row.is_missing(close) {
                skipped += 1;
            } else {
                days.push((row.date(date)?, row.positive(close)?, row.line()));
            }
        }
        days.sort_by_key(|day| day.0);
        // Joined downloads overlap, which is harmless where they agree.
        days.dedup_by_key(|day| (day.0, day.1));
        if let Some([one, other]) = days.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            return Err(table.error(format!(
                "lines {} and {} give different prices for {}; a history has one close a day",
                one.2, other.2, one.0
            )));
        }
        let [(first, ..), .., (last, ..)] = days[..] else {
            return Err(table.error("a history needs at least two prices"));
        };
        let is_long = |pair: &&[(Date, f64, usize)]| {
            date::days_between(pair[0].0, pair[1].0) > LONGEST_USUAL_GAP
        };
        if 2 * days.windows(2).filter(is_long).count() >= days.len() {
            return Err(table.error("most dates are a week or more apart; daily closes are needed"));
        }
        let closes = days.iter().map(|day| day.1).collect();
        Ok(Self { closes, first, last, column: close.name().to_owned(), skipped })
    }

    /// Closes a year: about 252 for an exchange, 365 for a market that never shuts.
    pub(crate) fn periods_per_year(&self) -> f64 {
        (self.closes.len() - 1) as f64 / date::year_fraction(self.first, self.last)
    }
}

/// Whether the header takes three rows, whose first cells are Price, Ticker and Date.
fn is_stacked(table: &Table) -> bool {
    let mut labels = table.rows().map(|row| row.text(&table.columns()[0]).to_lowercase());
    STACKED.iter().all(|&label| labels.next().is_some_and(|cell| cell == label))
}

/// The dates under some other heading: R's `Index`, or else the first column.
fn index<'t>(table: &'t Table) -> Option<&'t Column> {
    let named = table.column(&["index"]).ok().flatten();
    let (column, row) = (named.unwrap_or(&table.columns()[0]), table.rows().next()?);
    let text = row.text(column);
    let is_date = date::parse(text, Some(Order::DayFirst)).is_ok();
    // A price can look like a spreadsheet's day count.
    let is_sure = text.parse::<f64>().is_err() || (named.is_some() && !text.contains('.'));
    (is_stacked(table) || (is_date && is_sure)).then_some(column)
}

/// The date and the close. Beside a date, a lone column is the close whatever its name.
fn columns<'t>(table: &'t Table) -> Result<(&'t Column, &'t Column)> {
    let date = index(table).filter(|_| !table.columns().iter().any(|column| column.is(DAY)));
    let date = date.map_or_else(|| table.require(DAY), Ok)?;
    let is_other = |column: &&Column| column.index() != date.index() && !column.name().is_empty();
    match table.columns().iter().find(is_other) {
        Some(lone) if table.headings() == 2 && !date.name().is_empty() => Ok((date, lone)),
        _ => Ok((date, table.require(CLOSE)?)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Result<History> {
        History::read(&Source::decode("h.csv", text.as_bytes())?, &Reading::default(), None)
    }

    #[test]
    fn the_adjusted_close_is_read_oldest_first() {
        let text = "Date,Close,Adj Close\n1/16/2024,30,3\n1/15/2024,null,null\n1/12/2024,20,2\n\
            1/12/2024,20,2\n1/11/2024,10,1";
        let history = read(text).unwrap();
        assert_eq!((history.closes, history.skipped), (vec![1.0, 2.0, 3.0], 1));
        assert_eq!(history.first, Date::constant(2024, 1, 11));
    }

    #[test]
    fn each_layout_gives_the_same_closes() {
        let forms = [
            "observation_date,XYZ500\n2024-01-02,1\n2024-01-03,.\n2024-01-04,2",
            "Price,Close,High\nTicker,XYZ,XYZ\nDate,,\n2024-01-02,1,9\n2024-01-03,,\n2024-01-04,2,9",
            "Index,BRK.B.Close,BRK.B.Adjusted\n2024-01-02,9,1\n2024-01-03,NA,NA\n2024-01-04,9,2",
            "\"\",XYZ.Open,XYZ.Close\n2024-01-02,9,1\n2024-01-03,NA,NA\n2024-01-04,9,2",
            "\"Index\" \"X.Open\" \"X.Close\"\n2024-01-02 9 1\n2024-01-03 NA NA\n2024-01-04 9 2",
            "xyz.adjusted,xyz.close,index\n1,9,45293\nNA,NA,45294\n2,9,45295",
            "Date,Last\n2024-01-02,1\n2024-01-03,\n2024-01-04,2\nDownloaded from a vendor today",
        ];
        for text in forms {
            let history = read(text).unwrap();
            assert_eq!((history.closes, history.skipped), (vec![1.0, 2.0], 1), "{text}");
        }
    }

    #[test]
    fn unusable_histories_are_refused_with_the_cause() {
        let cases = [
            ("date,close\n2024-01-02,1\n2024-01-02,2", "lines 2 and 3"),
            ("date,close\n2024-01-02,1\n2024-01-03,-2", "above zero"),
            ("date,close\n2024-01-31,1\n2024-02-29,2\n2024-03-31,2", "daily"),
            ("date,close\n2024-01-02,1", "two prices"),
            ("date,symbol,close\n2024-01-02,AAA,1\n2024-01-03,BBB,2", "\"AAA\", \"BBB\""),
            ("Index,A.Close,B.Close\n2024-01-02,1,2", "--column close="),
            ("date,xyz,abc\n2024-01-02,1,2", "lacks a column named adj_close"),
        ];
        for (text, cause) in cases {
            assert!(read(text).unwrap_err().to_string().contains(cause), "{text}");
        }
    }
}
