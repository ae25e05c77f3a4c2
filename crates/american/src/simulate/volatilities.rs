//! How fast each asset moves, under any model.

use snell_models::{Block, Model};
use snell_qmc::Stream;
use snell_simd::dot;

use crate::Error;
use crate::problem::column;

/// The shocks of each asset that a pilot draws, for an error of about 1%.
const SHOCKS: usize = 8192;
const FEWEST_PATHS: usize = 32;

/// Each asset's volatility over all the `times`: exact where the steps know their covariance, and
/// otherwise from a pilot. It shapes features only, so the pilot needs no seed of its own.
pub(super) fn volatilities(model: &dyn Model, times: &[f64]) -> Result<Vec<f64>, Error> {
    let (steps, assets) = (model.transitions(times)?, model.assets());
    let count = (SHOCKS / times.len()).max(FEWEST_PATHS);
    let today = column(&model.initial_state());
    let (mut state, mut shocks) =
        (Block::new(today.rows(), count), Block::new(model.shocks(), count));
    state.iter_mut().zip(today.iter()).for_each(|(row, today)| row.fill(today[0]));
    let (mut variances, mut stream) = (vec![0.0; assets], Stream::new(0, 0, 0));
    for step in steps {
        shocks.iter_mut().take(model.factors()).for_each(|row| stream.fill_normal(row));
        step.shape(&mut shocks);
        step.advance(&mut shocks, &mut state);
        for (asset, (variance, shocks)) in variances.iter_mut().zip(shocks.iter()).enumerate() {
            let known = step.covariance().map(|matrix| matrix[asset * (assets + 1)]);
            *variance += known.unwrap_or_else(|| dot(shocks, shocks) / count as f64);
        }
    }
    let years = times[times.len() - 1].max(f64::MIN_POSITIVE);
    Ok(variances.into_iter().map(|variance| (variance / years).sqrt()).collect())
}
