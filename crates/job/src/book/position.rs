//! How much of each trade is held.

use super::layout::Cells;
use crate::error::{Error, Result};
use crate::input::vocabulary::{CURRENCY, DIRECTION, MULTIPLIER, QUANTITY};
use crate::input::{Column, Row, Table, quoted};

pub(super) struct Holdings {
    quantity: Column,
    multiplier: Option<Column>,
    direction: Option<Column>,
    currency: Option<Column>,
}

impl Holdings {
    /// None for a book without quantities.
    pub(super) fn new(table: &Table) -> Option<Self> {
        let find = |names| table.column(names).ok().flatten().cloned();
        let [multiplier, direction, currency] = [MULTIPLIER, DIRECTION, CURRENCY].map(find);
        Some(Self { quantity: find(QUANTITY)?, multiplier, direction, currency })
    }

    pub(super) fn currency(&self, row: &Row) -> String {
        self.currency.as_ref().map_or("", |column| row.text(column)).to_uppercase()
    }

    /// The units held; negative if they were sold.
    pub(super) fn units(&self, cells: &mut Cells) -> Result<f64> {
        let row = cells.row;
        let filled = |column: &Option<Column>| column.clone().filter(|c| !row.text(c).is_empty());
        let mut number = |column: &Column| {
            cells.number(column, row.text(column)).map_err(|error| error.within(column.name()))
        };
        let multiplier = filled(&self.multiplier).as_ref().map_or(Ok(1.0), &mut number)?;
        let units = number(&self.quantity)? * multiplier;
        match filled(&self.direction) {
            None => Ok(units),
            Some(column) if row.says(&column, &["b", "buy", "bought", "l", "long"]) => Ok(units),
            Some(column) if row.says(&column, &["s", "sell", "sold", "short"]) => Ok(-units.abs()),
            Some(column) => {
                let text = quoted(row.text(&column));
                Err(Error::input(format!("{text} is neither buy nor sell")).within(column.name()))
            }
        }
    }
}
