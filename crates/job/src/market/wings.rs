//! Which columns of a chain hold an option's value. A row has one option, or a call and a put.

use std::ops::Range;

use super::symbol::Symbol;
use super::{Quoted, Side};
use crate::error::Result;
use crate::input::vocabulary::{ASK, BID, LAST, Names, PRICE, SIDE, STRIKE, SYMBOL, VOLATILITY};
use crate::input::{Column, Row, Table};

/// Beyond this, a number is likelier to be in another unit than to be meant.
const HIGHEST_VOLATILITY: f64 = 5.0;
/// No smile is this many times higher at one strike than at another.
const STEEPEST_SMILE: f64 = 8.0;

pub(super) const CALLS: Names = &["calls", "call", "c", "ce"];
const PUTS: Names = &["puts", "put", "p", "pe"];
const SIDES: [(Side, Names); 2] = [(Side::Call, CALLS), (Side::Put, PUTS)];

/// The columns of one option in a row.
#[derive(Clone, Copy)]
pub(super) struct Wing<'t> {
    /// Where the columns' names or their place tell it.
    pub(super) side: Option<Side>,
    pub(super) kind: Option<&'t Column>,
    pub(super) symbol: Option<&'t Column>,
    pub(super) value: Value<'t>,
}

#[derive(Clone, Copy)]
pub(super) enum Value<'t> {
    /// With the divisor that makes a fraction of it.
    Volatility(&'t Column, f64),
    Price(&'t Column),
    BidAsk(&'t Column, &'t Column),
}

/// Finds a quantity's column among those of one wing.
type Lookup<'a, 't> = &'a dyn Fn(Names) -> Result<Option<&'t Column>>;

struct Search<'t> {
    table: &'t Table<'t>,
    needs_prices: bool,
    warnings: Vec<String>,
}

/// The wings, calls first, and doubts about them. With `needs_prices`, any price is better than a
/// volatility.
pub(super) fn find<'t>(
    table: &'t Table,
    needs_prices: bool,
) -> Result<(Vec<Wing<'t>>, Vec<String>)> {
    let mut search = Search { table, needs_prices, warnings: Vec::new() };
    let wings = match fold(table) {
        Some(fold) => search.folded(fold)?,
        None => search.named()?,
    };
    Ok((wings, search.warnings))
}

/// Every name by which `--column` can give one side's value, such as `call_bid`.
pub(super) fn sided_names() -> Vec<String> {
    let quantities = [BID, ASK, PRICE, LAST, VOLATILITY].into_iter();
    quantities.flat_map(|names| SIDES.map(|side| sided(names, side.1))).flatten().collect()
}

fn sided(names: Names, words: Names) -> Vec<String> {
    let before =
        names.iter().flat_map(|name| words.iter().map(move |word| format!("{word}_{name}")));
    let after = names.iter().map(|name| format!("{name}_{}", words[1]));
    // A column that is headed "Call" alone holds a price.
    let alone = words[..2].iter().filter(|_| names == PRICE).map(|word| word.to_string());
    before.chain(after).chain(alone).collect()
}

/// Where the second option's columns begin, if the two have the same headings.
pub(super) fn fold(table: &Table) -> Option<usize> {
    let places = |names: &[&str]| -> Vec<usize> {
        table.columns().iter().filter(|c| c.is_or_repeats(names)).map(Column::index).collect()
    };
    let names = [BID, PRICE, LAST, VOLATILITY].into_iter().flatten();
    let twice = names.map(|name| places(&[name])).find(|places| !places.is_empty())?;
    let &[left, right] = &twice[..] else { return None };
    let labels = [STRIKE, &CALLS[..2], &PUTS[..2]].into_iter().flat_map(places);
    let mut between = labels.filter(|place| (left..right).contains(place));
    between.next().or_else(|| titled_first(table).map(|_| right))
}

/// The side that a title such as "CALLS,,PUTS" names first.
fn titled_first(table: &Table) -> Option<Side> {
    let orders = table.titles().filter_map(|row| {
        let text = row.cells().collect::<String>().to_lowercase();
        Some(if text.find("call")? < text.find("put")? { Side::Call } else { Side::Put })
    });
    orders.last()
}

impl<'t> Search<'t> {
    /// By headings such as `Call Bid` and `P_ASK`; or else the one option of a plain table.
    fn named(&mut self) -> Result<Vec<Wing<'t>>> {
        let table = self.table;
        let mut wings = Vec::new();
        for (side, words) in SIDES {
            let find = |names| {
                table.column(&sided(names, words).iter().map(String::as_str).collect::<Vec<_>>())
            };
            let value = self.value(&find, true, &format!("{}_", words[1]))?;
            let symbol = find(SYMBOL)?.or(table.column(SYMBOL)?);
            wings.extend(value.map(|value| Wing { side: Some(side), kind: None, symbol, value }));
        }
        if !wings.is_empty() {
            return Ok(wings);
        }
        let (kind, symbol) = (table.column(SIDE)?, table.column(SYMBOL)?);
        let names_side = |row: Row| symbol.is_some_and(|c| Symbol::parse(row.text(c)).is_some());
        let has_side = kind.is_some() || table.rows().next().is_some_and(names_side);
        let value = self.value(&|names| table.column(names), has_side, "")?;
        Ok(vec![Wing { side: None, kind, symbol, value: value.ok_or_else(|| self.no_value())? }])
    }

    fn no_value(&self) -> crate::Error {
        self.table.lacks("a column named price or implied_vol, or two named bid and ask", "price")
    }

    /// Calls on one side of the `fold`, and puts on the other.
    fn folded(&mut self, fold: usize) -> Result<Vec<Wing<'t>>> {
        let table = self.table;
        let mut half = |range: Range<usize>| -> Result<Wing<'t>> {
            let find = |names: Names| {
                let columns = || table.columns()[range.clone()].iter();
                let named = |name: &&str| columns().find(|column| column.is_or_repeats(&[name]));
                columns().find(|c| c.is_chosen() && c.is(names)).or(names.iter().find_map(named))
            };
            let label = SIDES.iter().find_map(|&(side, words)| Some((side, find(&words[..2])?)));
            let value = self.value(&|names| Ok(find(names)), true, "")?;
            let symbol = label.map(|label| label.1).or(find(SYMBOL));
            let value = value.ok_or_else(|| self.no_value())?;
            Ok(Wing { side: label.map(|label| label.0), kind: find(SIDE), symbol, value })
        };
        let [left, right] = [half(0..fold)?, half(fold..table.columns().len())?];
        if left.kind.is_some() && right.kind.is_some() {
            return Ok(vec![left, right]);
        }
        let other = |side| if side == Side::Call { Side::Put } else { Side::Call };
        let first = left.side.or(right.side.map(other)).or(titled_first(table));
        let rises = self.rises([left.value, right.value]);
        let (by_trend, name) = if rises > 0 { (Side::Put, "puts") } else { (Side::Call, "calls") };
        let first = match first {
            Some(first) if first != by_trend && rises.abs() > 2 => {
                let why =
                    format!("the prices on the left are those of {name}, against their label");
                return Err(table.error(why));
            }
            Some(first) => first,
            None => {
                let why = "nothing says which side has the calls";
                self.warnings.push(format!("{why}; those on the left are read as {name}"));
                by_trend
            }
        };
        let wing = |wing, side| Wing { side: Some(side), kind: None, ..wing };
        let mut wings = vec![wing(left, first), wing(right, other(first))];
        wings.sort_by_key(|wing| wing.side != Some(Side::Call));
        Ok(wings)
    }

    /// How many more times the left price less the right rises with the strike than it falls. A
    /// call less a put always falls.
    fn rises(&self, [left, right]: [Value; 2]) -> i64 {
        let strike = self.table.column(STRIKE).ok().flatten();
        let point = |row: Row| {
            let price = |value: Value| value.read(&row).ok()?.mid();
            let [left, right] = [left, right].map(|value| price(value).filter(|&mid| mid > 0.0));
            Some((row.number(strike?).ok()?, left? - right?))
        };
        let points: Vec<(f64, f64)> = self.table.rows().filter_map(point).collect();
        let slopes =
            points.windows(2).map(|pair| (pair[1].0 - pair[0].0) * (pair[1].1 - pair[0].1));
        slopes.filter(|slope| *slope != 0.0).map(|slope| slope.signum() as i64).sum()
    }

    /// Bids and asks are preferred to prices, and prices to volatilities, which rest on someone
    /// else's forward. The last trade comes last, since it may be old.
    fn value(
        &mut self,
        find: Lookup<'_, 't>,
        has_side: bool,
        prefix: &str,
    ) -> Result<Option<Value<'t>>> {
        let (bid, ask) = (find(BID)?, find(ASK)?);
        let both = bid.zip(ask).map(|(bid, ask)| Value::BidAsk(bid, ask));
        let (price, last) = (find(PRICE)?, find(LAST).ok().flatten());
        let has_prices = both.is_some() || price.or(last).is_some();
        let volatility = find(VOLATILITY)?;
        let volume = volatility.filter(|column| self.is_volume(column, has_prices));
        let volatility = volatility.filter(|_| volume.is_none());

        let is_chosen = |column: &&Column| column.is_chosen();
        let chosen = price.filter(is_chosen).or(last.filter(is_chosen)).map(Value::Price);
        let fresh = chosen.or(both).or(price.map(Value::Price));
        let is_wanted = |column: &&Column| match fresh {
            _ if self.needs_prices && has_prices => false,
            Some(_) => column.is_chosen() || !(has_side || column.is(&["vol"])),
            None => true,
        };
        if let Some(column) = volatility.filter(is_wanted) {
            return Ok(Some(Value::Volatility(column, self.divisor(column))));
        }
        match (fresh.or(last.map(Value::Price)), volume) {
            (Some(value), _) => Ok(Some(value)),
            _ if bid.or(ask).is_some() => {
                let name = format!("{prefix}{}", if bid.is_some() { "ask" } else { "bid" });
                Err(self.table.lacks(&format!("a column named {name}"), &name))
            }
            (None, Some(column)) if prefix.is_empty() => Err(self.table.error(format!(
                "it has no prices, and {0} holds whole numbers, as a volume does; \
                 if they are volatilities, give --column implied_vol={0}",
                column.name()
            ))),
            _ => Ok(None),
        }
    }

    /// Whether a column that is headed `Vol` counts trades.
    fn is_volume(&self, column: &Column, has_prices: bool) -> bool {
        let name = column.name().to_lowercase();
        let is_short = name.contains("vol") && !name.contains("volat") && !name.contains("imp");
        if !is_short || column.is_chosen() || !column.unit().is_empty() {
            return false;
        }
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for row in self.table.rows().filter(|row| !row.is_missing(column) && !row.is_total()) {
            match row.number(column) {
                Ok(count) if count.fract() == 0.0 => {
                    (least, most) = (least.min(count), most.max(count))
                }
                _ => return false,
            }
        }
        has_prices || most > STEEPEST_SMILE * least.max(1.0)
    }

    fn divisor(&mut self, column: &Column) -> f64 {
        let values = self.table.rows().filter_map(|row| row.fraction(column).ok());
        let mut values = values.filter(|&value| value != 0.0).peekable();
        if values.peek().is_none() || !values.all(|value| value > HIGHEST_VOLATILITY) {
            return 1.0;
        }
        let warning =
            format!("every {} is over {HIGHEST_VOLATILITY}: read as percentages", column.name());
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
        100.0
    }
}

impl Value<'_> {
    pub(super) fn read(self, row: &Row) -> Result<Quoted> {
        match self {
            Self::BidAsk(bid, ask) => {
                let both = price(row, bid)?.zip(price(row, ask)?);
                Ok(both.map_or(Quoted::Missing, |(bid, ask)| Quoted::BidAsk { bid, ask }))
            }
            Self::Price(column) => Ok(price(row, column)?.map_or(Quoted::Missing, Quoted::Price)),
            Self::Volatility(column, _) if row.is_missing(column) => Ok(Quoted::Missing),
            Self::Volatility(column, divisor) => match row.fraction(column)? / divisor {
                // Vendors write zero, or 0.00001, where they could not solve.
                0.0..1e-4 => Ok(Quoted::Missing),
                value @ 0.0..=HIGHEST_VOLATILITY => Ok(Quoted::Volatility(value)),
                _ => Err(row.cell_error(
                    column,
                    format!(
                        "must be from 0 to {HIGHEST_VOLATILITY}; write 20 percent as 0.2 or 20%"
                    ),
                )),
            },
        }
    }
}

/// A price, or `None` if the cell is blank.
fn price(row: &Row, column: &Column) -> Result<Option<f64>> {
    if row.is_missing(column) {
        return Ok(None);
    }
    match row.number(column)? {
        price if price < 0.0 => Err(row.cell_error(column, "must not be negative")),
        price => Ok(Some(price)),
    }
}

pub(super) fn side(row: &Row, column: &Column) -> Result<Side> {
    let found = SIDES.iter().find(|side| row.says(column, side.1));
    found.map(|side| side.0).ok_or_else(|| row.cell_error(column, "must be call or put"))
}
