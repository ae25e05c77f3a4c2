use std::sync::Arc;

use crate::{Block, Curve, Error, MAX_AMOUNT, MAX_YEARS, Market, Model, Transition};

/// The user's own paths of one asset.
///
/// They are a fixed sample, so only in-sample regression can price on them: there are no fresh
/// paths for a bound.
#[derive(Clone, Debug, PartialEq)]
pub struct SuppliedPaths {
    market: Market,
    times: Vec<f64>,
    /// By time, then path.
    prices: Vec<Arc<[f64]>>,
}

impl SuppliedPaths {
    /// `paths[p][k]` is path `p`'s price at `times[k]`; `rate` discounts the cash flows.
    ///
    /// # Errors
    /// Unless the times increase from 0, there are at least two paths, all start at the same
    /// positive price, and each has a finite, non-negative price for every time.
    pub fn new(
        times: &[f64],
        paths: &[impl AsRef<[f64]>],
        rate: impl Into<Curve>,
    ) -> Result<Self, Error> {
        let increasing = times.windows(2).all(|pair| pair[0] < pair[1] && pair[1] <= MAX_YEARS);
        if times.first() != Some(&0.0) || !increasing {
            return Err(Error::invalid("times", format!("{times:?}"), "increasing from 0"));
        }
        if paths.len() < 2 {
            return Err(Error::invalid("paths", paths.len(), "at least 2"));
        }
        for (index, path) in paths.iter().map(AsRef::as_ref).enumerate() {
            if path.len() != times.len() || path.first() != paths[0].as_ref().first() {
                let allowed = format!("{} prices, starting at the common spot", times.len());
                return Err(Error::invalid("paths", format!("path {}", index + 1), allowed));
            }
            for &price in path {
                Error::check("paths", price, 0.0..=MAX_AMOUNT)?;
            }
        }
        let at = |date: usize| paths.iter().map(|path| path.as_ref()[date]).collect();
        Ok(Self {
            market: Market::new(paths[0].as_ref()[0], rate)?,
            times: times.to_vec(),
            prices: (0..times.len()).map(at).collect(),
        })
    }
}

impl Model for SuppliedPaths {
    fn market(&self) -> Option<&Market> {
        Some(&self.market)
    }

    fn transitions(&self, times: &[f64]) -> Result<Vec<Arc<dyn Transition>>, Error> {
        let step = |&time: &f64| -> Result<Arc<dyn Transition>, Error> {
            let date = self.times.iter().position(|known| (known - time).abs() < 1e-9);
            let date = date.ok_or_else(|| Error::invalid("dates", time, "a time of the paths"))?;
            let prices = self.prices[date].clone();
            Ok(Arc::new(move |_: &Block, state: &mut Block| {
                let [spots, indices] = state.rows_mut([0, 1]);
                for (spot, index) in spots.iter_mut().zip(indices) {
                    *spot = prices.get(*index as usize).copied().unwrap_or(f64::NAN);
                }
            }))
        };
        times.iter().skip(1).map(step).collect()
    }

    fn initial_state(&self) -> Vec<f64> {
        vec![self.market.spots()[0], 0.0]
    }

    fn sample_size(&self) -> Option<usize> {
        Some(self.prices[0].len())
    }
}
