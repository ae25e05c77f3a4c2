//! `snell example`.

use clap::Args;
use clap::builder::PossibleValuesParser;

use crate::error::Result;
use crate::output;

/// Each begins with a comment of one line that says what it is.
const EXAMPLES: &[(&str, &str)] = &[
    ("put", include_str!("../jobs/put.toml")),
    ("bermudan", include_str!("../jobs/bermudan.toml")),
    ("greeks", include_str!("../jobs/greeks.toml")),
    ("dividends", include_str!("../jobs/dividends.toml")),
    ("basket", include_str!("../jobs/basket.toml")),
    ("asian", include_str!("../jobs/asian.toml")),
    ("butterfly", include_str!("../jobs/butterfly.toml")),
    ("swing", include_str!("../jobs/swing.toml")),
    ("autocall", include_str!("../jobs/autocall.toml")),
    ("callable-note", include_str!("../jobs/callable-note.toml")),
    ("barrier", include_str!("../jobs/barrier.toml")),
    ("cliquet", include_str!("../jobs/cliquet.toml")),
    ("swap", include_str!("../jobs/swap.toml")),
    ("swaption", include_str!("../jobs/swaption.toml")),
    ("hull-white", include_str!("../jobs/hull-white.toml")),
    ("callable-bond", include_str!("../jobs/callable-bond.toml")),
    ("portfolio", include_str!("../jobs/portfolio.toml")),
    ("merton", include_str!("../jobs/merton.toml")),
    ("jump-to-ruin", include_str!("../jobs/jump-to-ruin.toml")),
    ("variance-gamma", include_str!("../jobs/variance-gamma.toml")),
    ("nig", include_str!("../jobs/nig.toml")),
    ("heston", include_str!("../jobs/heston.toml")),
    ("bates", include_str!("../jobs/bates.toml")),
    ("local-volatility", include_str!("../jobs/local-volatility.toml")),
    ("smile-basket", include_str!("../jobs/smile-basket.toml")),
    ("supplied", include_str!("../jobs/supplied.toml")),
    ("lsm", include_str!("../jobs/lsm.toml")),
    ("variants", include_str!("../jobs/variants.toml")),
    ("dual", include_str!("../jobs/dual.toml")),
    ("regression", include_str!("../jobs/regression.toml")),
    ("mesh", include_str!("../jobs/mesh.toml")),
    ("lsis", include_str!("../jobs/lsis.toml")),
    ("lattice", include_str!("../jobs/lattice.toml")),
    ("fourier", include_str!("../jobs/fourier.toml")),
    ("book", include_str!("../jobs/book.csv")),
    ("chain", include_str!("../jobs/chain.csv")),
    ("yields", include_str!("../jobs/yields.csv")),
    ("swaption-vols", include_str!("../jobs/swaption-vols.csv")),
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
        format!("{name:18}{summary}\n")
    };
    output::print(&EXAMPLES.iter().map(entry).collect::<String>())
}
