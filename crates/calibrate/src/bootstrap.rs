use snell_qmc::Stream;

use crate::Error;
use crate::error::{at_least, positive, within};

/// Keeps these draws apart from a simulation's with the same seed.
const PURPOSE: u64 = u64::from_be_bytes(*b"bootstrp");
const MOST_SAMPLES: f64 = 1e7;
const MOST_PERIODS: f64 = 1e5;
/// Above the log of the ratio of any two finite prices.
const LARGEST_RETURN: f64 = 1500.0;

/// The log returns between successive prices.
///
/// # Errors
/// Unless every price is finite and above 0.
pub fn log_returns(prices: &[f64]) -> Result<Vec<f64>, Error> {
    let logs = prices.iter().map(|&price| positive("price", price).map(f64::ln));
    Ok(logs.collect::<Result<Vec<_>, _>>()?.windows(2).map(|pair| pair[1] - pair[0]).collect())
}

/// Builds returns over many days from runs of daily returns, which keeps the clustering of
/// volatility that gives long returns their skew (West, §11.1).
///
/// A run may start on any day and wraps round at the end, so every day is equally likely.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockBootstrap {
    block_length: usize,
    samples: usize,
    seed: u64,
}

impl Default for BlockBootstrap {
    fn default() -> Self {
        Self { block_length: 60, samples: 1 << 18, seed: 0 }
    }
}

impl BlockBootstrap {
    /// Blocks of 60 days, 262,144 samples and a seed of 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// The days in a run. With 1, days are drawn independently.
    #[must_use]
    pub fn block_length(self, block_length: usize) -> Self {
        Self { block_length, ..self }
    }

    /// How many long returns to draw: from 2 to ten million.
    #[must_use]
    pub fn samples(self, samples: usize) -> Self {
        Self { samples, ..self }
    }

    /// The seed of the draws.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws sums of `periods` log returns. The last run of each is cut short to fit.
    ///
    /// # Errors
    /// If a setting is out of range, a return is not within ±1,500, `periods` is not from 1 to
    /// 100,000, or the returns do not fill two blocks.
    pub fn resample(&self, returns: &[f64], periods: usize) -> Result<Vec<f64>, Error> {
        within("samples", self.samples as f64, 2.0, MOST_SAMPLES)?;
        within("periods", periods as f64, 1.0, MOST_PERIODS)?;
        within("block_length", self.block_length as f64, 1.0, MOST_PERIODS)?;
        at_least("the number of returns", returns.len(), 2 * self.block_length)?;
        let mut running = vec![0.0];
        for &value in returns.iter().chain(&returns[..self.block_length]) {
            let value = within("return", value, -LARGEST_RETURN, LARGEST_RETURN)?;
            running.push(running[running.len() - 1] + value);
        }
        let (mut sums, mut uniforms) = (vec![0.0; self.samples], vec![0.0; self.samples]);
        for (block, done) in (0..).zip((0..periods).step_by(self.block_length)) {
            let length = self.block_length.min(periods - done);
            Stream::new(self.seed, PURPOSE, block).fill_uniform(&mut uniforms);
            for (sum, uniform) in sums.iter_mut().zip(&uniforms) {
                let start = (uniform * returns.len() as f64) as usize;
                *sum += running[start + length] - running[start];
            }
        }
        Ok(sums)
    }
}
