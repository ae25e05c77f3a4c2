//! From a history to a prior.

use snell::calibrate::{BlockBootstrap, Family, KernelDensity, Moments, Prior, log_returns};

use super::Arguments;
use crate::error::{Error, Result};
use crate::market::History;

/// A day's log return beyond this is likelier to be a split or a slip than a move.
const SUSPECT_RETURN: f64 = 0.6;

pub(super) struct Historical {
    pub(super) history: History,
    /// Of the smoothed return over the horizon, scaled to a year.
    pub(super) moments: Moments,
    pub(super) prior: Prior,
}

impl Historical {
    pub(super) fn new(
        family: Family,
        history: History,
        horizon: f64,
        arguments: &Arguments,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let (returns, block_length) = (log_returns(&history.closes)?, arguments.block_length);
        if returns.len() < 2 * block_length {
            return Err(Error::input(format!(
                "the history has {} returns, but blocks of {block_length} days need at least {}; \
                 give a longer history or a smaller --block-length",
                returns.len(),
                2 * block_length
            )));
        }
        if let Some(day) = returns.iter().position(|value| value.abs() > SUSPECT_RETURN) {
            warnings.push(format!(
                "the history goes from {} to {} in a day; is it adjusted for splits?",
                history.closes[day],
                history.closes[day + 1]
            ));
        }
        let periods = (horizon * history.periods_per_year()).round().max(1.0);
        let bootstrap = BlockBootstrap::new().block_length(block_length).seed(arguments.seed);
        let no_prior = |error| Error::input(format!("the history gives no prior: {error}"));
        let sums = bootstrap.resample(&returns, periods as usize)?;
        let observed = KernelDensity::new(sums).map_err(no_prior)?.moments()?;

        let per_year = history.periods_per_year() / periods;
        let (moments, reachable) = (observed.scaled(per_year)?, family.nearest_moments(&observed)?);
        let annual = reachable.scaled(per_year)?;
        if reachable != observed {
            warnings.push(format!(
                "{family} cannot reach the history's annual skewness {:.3} and excess kurtosis {:.3}; \
                 the prior has the nearest that it can, {:.3} and {:.3}",
                moments.skewness(),
                moments.excess_kurtosis(),
                annual.skewness(),
                annual.excess_kurtosis()
            ));
        }
        let prior = Prior::new(family.match_moments(&annual)?, horizon).map_err(no_prior)?;
        Ok(Self { history, moments, prior })
    }
}
