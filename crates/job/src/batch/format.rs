//! A row's result as cells, as a line of CSV or as JSON.

use serde_json::{Map, Value};

/// A result's CSV columns, and where each is in its JSON.
const FIGURES: &[(&str, &str)] = &[
    ("price", "/price"),
    ("std_error", "/std_error"),
    ("lower", "/lower/value"),
    ("upper", "/upper/value"),
    ("interval_low", "/interval/0"),
    ("interval_high", "/interval/1"),
    ("interval_kind", "/interval_kind"),
];
const REMARKS: [&str; 5] = ["method", "paths", "seed", "warnings", "error"];
const GREEKS: [&str; 5] = ["delta", "gamma", "vega", "rho", "theta"];
/// Keys that only the JSON has.
const JSON_ONLY: [&str; 15] = [
    "schedule",
    "endings",
    "expected_life",
    "exposure",
    "cva",
    "step_bias",
    "upper_is_estimate",
    "greeks_estimator",
    "interval",
    "interval_note",
    "greeks",
    "variance_ratio",
    "effective_sample_size",
    "boundary",
    "boundary_lower",
];

pub(crate) struct Format {
    labels: Vec<String>,
    /// The CSV columns after the labels, as in [`FIGURES`].
    columns: Vec<(String, String)>,
}

impl Format {
    /// A label whose heading is taken, by a result or another label, gains `input_` before it.
    pub(crate) fn new<'a>(
        headings: impl Iterator<Item = &'a str>,
        greeks: bool,
        positions: bool,
    ) -> Self {
        let mut columns: Vec<(String, String)> =
            FIGURES.iter().map(|&(name, place)| (name.into(), place.into())).collect();
        for name in GREEKS.iter().filter(|_| greeks) {
            columns.push((name.to_string(), format!("/greeks/{name}/value")));
            columns.push((format!("{name}_std_error"), format!("/greeks/{name}/std_error")));
        }
        columns.extend(greeks.then(|| ("parameter_greeks".into(), "/greeks/parameters".into())));
        columns.extend(REMARKS.map(|name| (name.into(), format!("/{name}"))));
        columns.extend(positions.then(|| ("position_value".into(), "/position_value".into())));
        let results = columns.iter().map(|column| column.0.as_str()).chain(JSON_ONLY);
        let mut taken: std::collections::HashSet<String> = results.map(String::from).collect();
        let label = |heading: &str| {
            let mut name = heading.to_owned();
            while !taken.insert(name.to_lowercase()) {
                name.insert_str(0, "input_");
            }
            name
        };
        Self { labels: headings.map(label).collect(), columns }
    }

    /// For results that are flat, and have no labels.
    pub(crate) fn plain(keys: &[&str]) -> Self {
        let columns = keys.iter().map(|key| (key.to_string(), format!("/{key}"))).collect();
        Self { labels: Vec::new(), columns }
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.labels.iter().chain(self.columns.iter().map(|column| &column.0)).map(String::as_str)
    }

    pub(super) fn header(&self) -> String {
        joined(self.names().map(text_cell))
    }

    pub(super) fn json(&self, labels: &[String], result: &Map<String, Value>) -> Value {
        let labels = labels.iter().map(|label| Value::from(label.as_str()));
        self.labels.iter().cloned().zip(labels).chain(result.clone()).collect()
    }

    /// One for each of the [`names`](Self::names); null where the result has nothing.
    pub(super) fn cells(&self, labels: &[String], result: &Map<String, Value>) -> Vec<Value> {
        let result = Value::from(result.clone());
        let figures = self.columns.iter().map(|(_, place)| match find(&result, place) {
            None => Value::Null,
            Some(Value::Object(entries)) if entries.is_empty() => Value::Null,
            Some(Value::Array(items)) if items.iter().all(Value::is_string) => {
                items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | ").into()
            }
            Some(figure) => figure,
        });
        labels.iter().map(|label| label.as_str().into()).chain(figures).collect()
    }
}

pub(super) fn line(cells: Vec<Value>) -> String {
    joined(cells.into_iter().map(|cell| match cell {
        Value::Null => String::new(),
        Value::String(text) => text_cell(&text),
        figure => quote(figure.to_string()),
    }))
}

/// What is at `place`; or, where that leads through a list with an estimate for each asset, the
/// list of what each has there.
fn find(result: &Value, place: &str) -> Option<Value> {
    result.pointer(place).cloned().or_else(|| {
        let (list, key) = place.rsplit_once('/')?;
        result.pointer(list)?.as_array()?.iter().map(|item| item.get(key).cloned()).collect()
    })
}

fn joined(cells: impl Iterator<Item = String>) -> String {
    cells.collect::<Vec<_>>().join(",") + "\n"
}

/// Text on one line, with an apostrophe before whatever a spreadsheet would run as a formula. That
/// may also follow a semicolon, where some locales split cells.
fn text_cell(text: &str) -> String {
    let is_number = text.starts_with('-') && text.parse::<f64>().is_ok_and(f64::is_finite);
    let mut cell = String::with_capacity(text.len());
    let mut at_start = !is_number;
    for character in text.chars().map(|c| if c.is_control() { ' ' } else { c }) {
        if at_start && "=+-@＝＋－＠".contains(character) {
            cell.push('\'');
        }
        cell.push(character);
        at_start =
            character == ';' || (at_start && (character.is_whitespace() || character == '"'));
    }
    quote(cell)
}

fn quote(cell: String) -> String {
    if cell.contains([',', ';', '"']) { format!("\"{}\"", cell.replace('"', "\"\"")) } else { cell }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_stay_text_and_numbers_stay_numbers() {
        let cases = [
            ("=1+1", "'=1+1"),
            ("@SUM(A1)", "'@SUM(A1)"),
            ("-2+3", "'-2+3"),
            ("\t=A1", " '=A1"),
            ("a;=A1", "\"a;'=A1\""),
            ("-100", "-100"),
            ("say \"hi\",\nthen", "\"say \"\"hi\"\", then\""),
            ("T-1", "T-1"),
        ];
        for (text, cell) in cases {
            assert_eq!(text_cell(text), cell);
        }
    }
}
