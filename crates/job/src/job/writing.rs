//! From keys back to a job file.

use super::Value;

impl Value {
    pub(crate) fn table<'a>(entries: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::Table(entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
    }

    /// A list of tables with these two `keys`.
    pub(crate) fn points(keys: [&str; 2], points: &[(f64, f64)]) -> Self {
        let point =
            |&(x, y): &(f64, f64)| Self::table(keys.into_iter().zip([x, y].map(Self::Float)));
        Self::List(points.iter().map(point).collect())
    }

    /// A table of sections as TOML, with every digit of each number. Nulls are left out.
    pub(crate) fn to_toml(&self) -> String {
        let section = |(name, section): (String, &Self)| {
            let line = |(key, value): (String, &Self)| match value {
                Self::List(items) if matches!(items.first(), Some(Self::Table(_))) => {
                    let lines = items.iter().map(|item| format!("    {},\n", item.inline()));
                    format!("{key} = [\n{}]\n", lines.collect::<String>())
                }
                _ => format!("{key} = {}\n", value.inline()),
            };
            format!("\n[{name}]\n{}", section.entries().map(line).collect::<String>())
        };
        self.entries().map(section).collect()
    }

    /// What a table holds, with each key as TOML spells it.
    fn entries(&self) -> impl Iterator<Item = (String, &Self)> {
        let entries = if let Self::Table(entries) = self { &entries[..] } else { &[] };
        let is_bare = |key: &str| {
            !key.is_empty() && key.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
        };
        let spelt = move |key: &str| if is_bare(key) { key.to_owned() } else { string(key) };
        entries
            .iter()
            .filter(|entry| entry.1 != Self::Null)
            .map(move |(key, value)| (spelt(key), value))
    }

    fn inline(&self) -> String {
        match self {
            Self::Null => string("null"),
            Self::Bool(_) | Self::Integer(_) => self.to_string(),
            Self::Float(float) => format!("{float:?}").to_lowercase(),
            Self::Text(text) => string(text),
            Self::List(items) => {
                format!("[{}]", Vec::from_iter(items.iter().map(Self::inline)).join(", "))
            }
            Self::Table(_) => {
                let entry = |(key, value): (String, &Self)| format!("{key} = {}", value.inline());
                format!("{{ {} }}", Vec::from_iter(self.entries().map(entry)).join(", "))
            }
        }
    }
}

/// TOML takes JSON's escapes, and needs one more.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string().replace('\x7f', "\\u007f")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_written_reads_back() {
        let text =
            r#"{"a": {"b c": [{"x": 1e-7, "y": [1, [-2.5]]}, {}], "d": "\"é\n\u007f", "e": true}}"#;
        let keys = Value::document(text).unwrap();
        assert_eq!(Value::document(&keys.to_toml()).unwrap(), keys);
    }
}
