//! A table of our figures beside a paper's, and the rule that judges them.

use snell::prelude::Estimate;

/// How many standard errors make a miss. Among a thousand sound rows, one run in sixteen has one.
const LIMIT: f64 = 4.0;

/// One of our figures, and what it should be.
///
/// It is judged against the exact value if there is one, and else against the printed one. It
/// misses if it is more than four joint standard errors outside the allowance for bias.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    label: String,
    ours: Estimate,
    printed: Option<f64>,
    exact: Option<f64>,
    reference_error: f64,
    allowance: [f64; 2],
    judged: bool,
}

impl Row {
    /// A simulated figure.
    pub(crate) fn new(label: impl Into<String>, ours: Estimate) -> Self {
        Self {
            label: label.into(),
            ours,
            printed: None,
            exact: None,
            reference_error: 0.0,
            allowance: [0.0; 2],
            judged: true,
        }
    }

    /// A figure without sampling error.
    pub(crate) fn value(label: impl Into<String>, ours: f64) -> Self {
        Self::new(label, Estimate::new(ours, 0.0))
    }

    /// The paper's figure.
    pub(crate) fn printed(self, printed: f64) -> Self {
        Self { printed: Some(printed), ..self }
    }

    /// The right figure.
    pub(crate) fn exact(self, exact: f64) -> Self {
        Self { exact: Some(exact), ..self }
    }

    /// The standard error of the figure that ours is judged against, if that was simulated too.
    pub(crate) fn reference_error(self, reference_error: f64) -> Self {
        Self { reference_error, ..self }
    }

    /// Allows our figure less the reference to have a mean from `low` to `high`.
    pub(crate) fn bias(self, low: f64, high: f64) -> Self {
        Self { allowance: [low, high], ..self }
    }

    /// Allows this much either way, as for a printed figure's rounding.
    pub(crate) fn within(self, distance: f64) -> Self {
        self.bias(-distance, distance)
    }

    /// Shows the row without judging it.
    pub(crate) fn unjudged(self) -> Self {
        Self { judged: false, ..self }
    }

    /// Whether the row holds, if it is judged. A figure that is not finite always misses.
    fn holds(&self) -> Option<bool> {
        if !(self.ours.value.is_finite() && self.ours.std_error.is_finite()) {
            return Some(false);
        }
        let reference = self.exact.or(self.printed).filter(|_| self.judged)?;
        let reach = LIMIT * self.ours.std_error.hypot(self.reference_error);
        let [low, high] = self.allowance;
        Some((low - reach..=high + reach).contains(&(self.ours.value - reference)))
    }

    fn cells(&self) -> [String; 7] {
        let holds = self.holds();
        let shown = |figure: Option<f64>| figure.map_or_else(String::new, number);
        let allowance = match self.allowance {
            [low, high] if holds.is_none() || (low == 0.0 && high == 0.0) => String::new(),
            [low, high] if low == -high => format!("±{}", rough(high)),
            [low, high] => format!("{} to {}", rough(low), rough(high)),
        };
        [
            self.label.clone(),
            number(self.ours.value),
            shown(Some(self.ours.std_error).filter(|&error| error != 0.0)),
            self.printed.map_or_else(String::new, |printed| printed.to_string()),
            shown(self.exact),
            allowance,
            holds.map_or("", verdict).into(),
        ]
    }
}

/// Rows, claims and notes, printed in that order.
#[derive(Debug, Default)]
pub(crate) struct Table {
    /// Whether to run the slow rows too.
    pub(crate) full: bool,
    rows: Vec<Row>,
    claims: Vec<(String, bool)>,
    notes: Vec<String>,
}

impl Table {
    pub(crate) fn new(full: bool) -> Self {
        Self { full, ..Self::default() }
    }

    pub(crate) fn add(&mut self, row: Row) {
        self.rows.push(row);
    }

    /// A finding that is no single figure, such as an ordering. It misses unless it `holds`.
    pub(crate) fn claim(&mut self, claim: impl Into<String>, holds: bool) {
        self.claims.push((claim.into(), holds));
    }

    /// Text under the table: the settings, the reason for an allowance, a paper's error.
    pub(crate) fn note(&mut self, note: impl Into<String>) {
        self.notes.push(note.into());
    }

    pub(crate) fn misses(&self) -> usize {
        let rows = self.rows.iter().filter(|row| row.holds() == Some(false));
        rows.count() + self.claims.iter().filter(|claim| !claim.1).count()
    }

    pub(crate) fn print(&self) {
        if !self.rows.is_empty() {
            let header = ["", "ours", "error", "printed", "exact", "bias allowed", ""];
            print_columns(header, self.rows.iter().map(Row::cells));
        }
        for (claim, holds) in &self.claims {
            println!("{claim}: {}", verdict(*holds));
        }
        for note in &self.notes {
            println!("{note}");
        }
    }
}

pub(crate) fn verdict(holds: bool) -> &'static str {
    if holds { "ok" } else { "MISS" }
}

/// Prints the first column flush left and the others flush right.
pub(crate) fn print_columns<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) {
    let lines: Vec<_> = [header.map(String::from)].into_iter().chain(rows).collect();
    let widths: [usize; N] = std::array::from_fn(|column| {
        lines.iter().map(|cells| cells[column].chars().count()).max().unwrap_or(0)
    });
    for cells in &lines {
        let mut line = format!("{:<1$}", cells[0], widths[0]);
        for (cell, width) in cells.iter().zip(widths).skip(1) {
            line += &format!("  {cell:>width$}");
        }
        println!("{}", line.trim_end());
    }
}

fn number(figure: f64) -> String {
    match figure.abs() {
        0.0 => "0".into(),
        ..1e-4 => format!("{figure:.2e}"),
        ..1.0 => format!("{figure:.5}"),
        ..1e3 => format!("{figure:.4}"),
        _ => format!("{figure:.0}"),
    }
}

/// Two significant digits.
fn rough(figure: f64) -> String {
    let text = format!("{figure:.1e}");
    match text.parse::<f64>() {
        Ok(rounded) if rounded == 0.0 || rounded.abs() >= 1e-4 => rounded.to_string(),
        _ => text,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_miss_is_four_errors_outside_the_allowance() {
        let row = |ours| Row::new("", Estimate::new(ours, 0.1)).printed(99.0).exact(10.0);
        let holds = |ours| row(ours).bias(-1.0, 0.0).holds();
        assert_eq!([8.59, 8.61, 10.39, 10.41].map(holds), [false, true, true, false].map(Some));
        assert_eq!(row(10.5).reference_error(0.1).holds(), Some(true));
        assert_eq!(row(0.0).unjudged().holds(), None);
        assert_eq!(row(f64::NAN).unjudged().holds(), Some(false));
        assert_eq!(Row::value("", 1.0).printed(1.1).within(0.05).holds(), Some(false));
    }
}
