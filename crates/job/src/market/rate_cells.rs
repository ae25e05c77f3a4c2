//! What the files of rate markets share: tenors, and quotes whose unit is seldom stated.

use crate::error::Result;
use crate::input::{Column, Row, tenor};

/// A cell's length of time: a label such as `5Y`, or a number in the column's unit or in years.
pub(super) fn years(row: &Row, column: &Column) -> Result<f64> {
    row.check()?;
    let unit = column.name().to_lowercase();
    let in_a_year = unit.split(|c: char| !c.is_alphabetic()).find_map(tenor::in_a_year);
    let plain = || row.number(column).ok().map(|count| count / in_a_year.unwrap_or(1.0));
    let years = tenor::label(row.text(column)).or_else(plain);
    let allowed = |years: &f64| *years > 0.0 && *years <= snell::models::MAX_YEARS;
    years.filter(allowed).ok_or_else(|| {
        row.cell_error(column, "must be a length of time up to 200 years, such as 6M, 5Y or 2.5")
    })
}

/// What a bare number in a file stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    Fraction,
    Percent,
    BasisPoint,
}

impl Unit {
    fn of_heading(column: &Column) -> Option<Self> {
        let name = column.name().to_lowercase();
        let words = name.split(|c: char| !c.is_alphabetic());
        words.chain([column.unit()]).find_map(|word| match word {
            "bp" | "bps" | "bpvol" => Some(Self::BasisPoint),
            "%" | "percent" | "pct" | "inpercent" => Some(Self::Percent),
            "decimal" | "fraction" => Some(Self::Fraction),
            _ => None,
        })
    }

    fn fraction(self, number: f64) -> f64 {
        let exponent = match self {
            Self::Fraction => 0,
            Self::Percent => -2,
            Self::BasisPoint => -4,
        };
        // Shifting the exponent, not dividing, gives 4.31 the very bits of 0.0431.
        format!("{number}e{exponent}").parse().unwrap_or(number)
    }
}

/// A quoted rate or volatility.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quote {
    /// The cell or its heading gave the unit.
    Fraction(f64),
    Bare(f64),
}

impl Quote {
    pub(super) fn read(row: &Row, column: &Column) -> Result<Self> {
        if row.text(column).contains(['%', '％']) {
            return row.fraction(column).map(Self::Fraction);
        }
        let number = row.number(column)?;
        let stated = Unit::of_heading(column).map(|unit| Self::Fraction(unit.fraction(number)));
        Ok(stated.unwrap_or(Self::Bare(number)))
    }

    /// The size of the largest bare number, from which the caller judges their unit.
    pub(super) fn largest_bare(quotes: impl Iterator<Item = Self>) -> Option<f64> {
        let bare = |quote| if let Self::Bare(number) = quote { Some(number.abs()) } else { None };
        quotes.filter_map(bare).reduce(f64::max)
    }

    pub(super) fn fraction(self, bare: Unit) -> f64 {
        match self {
            Self::Fraction(fraction) => fraction,
            Self::Bare(number) => bare.fraction(number),
        }
    }
}
