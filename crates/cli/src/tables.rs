//! The flags that say how a table is laid out.

use clap::Args;

use crate::options;

#[derive(Args)]
pub(crate) struct Layout {
    /// The sheet of a workbook [default: the one that has such a table]
    #[arg(long, value_name = "NAME")]
    sheet: Vec<String>,
    /// Read the column HEADING as NAME, as in strike=Exercise; repeat it for each one
    #[arg(long, value_name = "NAME=HEADING")]
    column: Vec<String>,
}

impl Layout {
    pub(crate) fn options(&self) -> Vec<(&str, &str)> {
        options::given(&[], &[("sheet", &self.sheet), ("column", &self.column)])
    }
}

/// For a file of option quotes.
#[derive(Args)]
pub(crate) struct Chain {
    /// The expiry of a chain that states none
    #[arg(long, value_name = "DATE")]
    expiry: Option<String>,
    /// The underlying to read, from a file that has several
    #[arg(long, value_name = "TICKER")]
    underlying: Option<String>,
    #[command(flatten)]
    layout: Layout,
}

impl Chain {
    pub(crate) fn options(&self) -> Vec<(&str, &str)> {
        let own =
            options::given(&[("expiry", &self.expiry), ("underlying", &self.underlying)], &[]);
        [own, self.layout.options()].concat()
    }
}
