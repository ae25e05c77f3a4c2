//! A row's result as one line of CSV or of JSON.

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
const JSON_ONLY: [&str; 7] = [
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
    /// The CSV columns after the labels, as in [`FIGURES`]; none for JSON Lines.
    columns: Option<Vec<(String, String)>>,
}

impl Format {
    /// A label whose heading is taken, by a result or another label, gains `input_` before it.
    pub(crate) fn new<'a>(
        headings: impl Iterator<Item = &'a str>,
        json: bool,
        greeks: bool,
    ) -> Self {
        let mut columns: Vec<(String, String)> =
            FIGURES.iter().map(|&(name, place)| (name.into(), place.into())).collect();
        for name in GREEKS.iter().filter(|_| greeks) {
            columns.push((name.to_string(), format!("/greeks/{name}/value")));
            columns.push((format!("{name}_std_error"), format!("/greeks/{name}/std_error")));
        }
        columns.extend(greeks.then(|| ("parameter_greeks".into(), "/greeks/parameters".into())));
        columns.extend(REMARKS.map(|name| (name.into(), format!("/{name}"))));
        let results = columns.iter().map(|column| column.0.as_str()).chain(JSON_ONLY);
        let mut taken: std::collections::HashSet<String> = results.map(String::from).collect();
        let label = |heading: &str| {
            let mut name = heading.to_owned();
            while !taken.insert(name.to_lowercase()) {
                name.insert_str(0, "input_");
            }
            name
        };
        Self { labels: headings.map(label).collect(), columns: (!json).then_some(columns) }
    }

    /// For results that are flat, and have no labels.
    pub(crate) fn plain(keys: &[&str], json: bool) -> Self {
        let columns = keys.iter().map(|key| (key.to_string(), format!("/{key}"))).collect();
        Self { labels: Vec::new(), columns: (!json).then_some(columns) }
    }

    pub(crate) fn header(&self) -> Option<String> {
        let results = self.columns.as_ref()?.iter().map(|column| &column.0);
        Some(joined(self.labels.iter().chain(results).map(|name| text_cell(name))))
    }

    pub(crate) fn line<'a>(
        &self,
        labels: impl Iterator<Item = &'a str>,
        result: Map<String, Value>,
    ) -> String {
        let Some(columns) = &self.columns else {
            let labels = self.labels.iter().cloned().zip(labels.map(Value::from));
            return format!("{}\n", labels.chain(result).collect::<Value>());
        };
        let result = Value::from(result);
        let figures = columns.iter().map(|(_, place)| match &find(&result, place) {
            None => String::new(),
            Some(Value::Object(entries)) if entries.is_empty() => String::new(),
            Some(Value::String(text)) => text_cell(text),
            Some(Value::Array(items)) if items.iter().all(Value::is_string) => {
                text_cell(&items.iter().filter_map(Value::as_str).collect::<Vec<_>>().join(" | "))
            }
            Some(figure) => quote(figure.to_string()),
        });
        joined(labels.map(text_cell).chain(figures))
    }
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
