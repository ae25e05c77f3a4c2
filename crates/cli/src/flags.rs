//! The flags that stand for job keys.

use clap::Args;
use snell_job::Keys;

use crate::error::Result;
use crate::settings::Settings;

/// Each replaces its key in the job file, if there is one.
#[derive(Args)]
#[command(next_help_heading = "Job keys")]
pub(crate) struct Flags {
    /// Price a put
    #[arg(long, conflicts_with = "call")]
    put: bool,
    /// Price a call
    #[arg(long)]
    call: bool,
    /// Today's price of the asset
    #[arg(long, value_name = "PRICE", allow_hyphen_values = true)]
    spot: Option<String>,
    /// The strike
    #[arg(long, value_name = "PRICE", allow_hyphen_values = true)]
    strike: Option<String>,
    /// The continuously compounded rate: 0.06 or 6%
    #[arg(long, allow_hyphen_values = true)]
    rate: Option<String>,
    /// The continuous dividend yield [default: 0]
    #[arg(long, value_name = "RATE", allow_hyphen_values = true)]
    dividend_yield: Option<String>,
    /// The volatility: 0.2 or 20%
    #[arg(long, alias = "volatility", allow_hyphen_values = true)]
    vol: Option<String>,
    /// Years to maturity, or its date
    #[arg(long, value_name = "TIME", allow_hyphen_values = true)]
    maturity: Option<String>,
    /// Today, if any time is given as a date
    #[arg(long, value_name = "DATE")]
    valuation_date: Option<String>,
    /// Allow exercise on this many evenly spaced dates only [default: at any time]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    dates: Option<String>,
    /// Allow exercise at maturity only
    #[arg(long, conflicts_with = "dates")]
    european: bool,
    /// auto, lsm, regression, mesh, lsis, lattice or fourier [default: auto]
    #[arg(long, value_name = "KIND")]
    method: Option<String>,
    /// The interval's full width [default for auto: 1e-4 of the strike]
    #[arg(long, value_name = "WIDTH", allow_hyphen_values = true)]
    tolerance: Option<String>,
    /// For auto: also give delta, gamma, vega, rho and theta
    #[arg(long)]
    greeks: bool,
    /// For a method of fixed effort: the number of paths
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    paths: Option<String>,
    #[command(flatten)]
    settings: Settings,
}

impl Flags {
    pub(crate) fn apply(&self, job: &mut Keys) -> Result<()> {
        let named = |given: bool, name| given.then_some(name);
        let keys = [
            ("market.spot", self.spot.as_deref()),
            ("market.rate", self.rate.as_deref()),
            ("market.dividend_yield", self.dividend_yield.as_deref()),
            ("market.valuation_date", self.valuation_date.as_deref()),
            ("model.volatility", self.vol.as_deref()),
            ("contract.kind", named(self.put, "put").or(named(self.call, "call"))),
            ("contract.strike", self.strike.as_deref()),
            ("contract.maturity", self.maturity.as_deref()),
            ("contract.exercise", named(self.european, "european")),
            ("contract.dates", self.dates.as_deref()),
            ("method.kind", self.method.as_deref()),
            ("method.tolerance", self.tolerance.as_deref()),
            ("method.greeks", named(self.greeks, "true")),
            ("method.paths", self.paths.as_deref()),
        ];
        let given = keys.into_iter().filter_map(|(path, text)| Some((path, text?.into())));
        Ok(job.change(given.chain(self.settings.changes()?))?)
    }
}
