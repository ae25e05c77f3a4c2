//! `snell example`.

use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::error::Result;
use crate::output;

/// Each begins with a comment of one line that says what it is.
const EXAMPLES: &[(&str, &str)] = &[
    ("put", include_str!("../jobs/put.toml")),
    ("bermudan", include_str!("../jobs/bermudan.toml")),
    ("lsm", include_str!("../jobs/lsm.toml")),
    ("dividends", include_str!("../jobs/dividends.toml")),
    ("basket", include_str!("../jobs/basket.toml")),
    ("asian", include_str!("../jobs/asian.toml")),
    ("jumps", include_str!("../jobs/jumps.toml")),
    ("heston", include_str!("../jobs/heston.toml")),
    ("book", include_str!("../jobs/book.csv")),
];

#[derive(Args)]
#[command(after_help = "Example:\n  snell example put > job.toml\n  snell price job.toml")]
pub(crate) struct Arguments {
    /// Which one; without it, they are listed
    #[arg(value_parser = PossibleValuesParser::new(EXAMPLES.iter().map(|example| example.0)))]
    name: Option<String>,
}

pub(crate) fn run(arguments: &Arguments) -> Result<()> {
    if let Some(example) = EXAMPLES.iter().find(|e| Some(e.0) == arguments.name.as_deref()) {
        return output::print(example.1);
    }
    let entry = |(name, text): &(&str, &str)| {
        let summary = text.lines().next().unwrap_or_default().trim_start_matches("# ");
        format!("{name:12}{summary}\n")
    };
    output::print(&EXAMPLES.iter().map(entry).collect::<String>())
}
