use crate::Error;
use crate::error::{at_least, finite, positive, require};

/// The forward and the discount factor that put–call parity, `C − P = D (F − K)`, implies for
/// European options of one expiry.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parity {
    /// The forward price.
    pub forward: f64,
    /// The price today of 1 at expiry.
    pub discount: f64,
    /// The standard error of `discount`, from the scatter about the line; 0 if it was given.
    pub discount_std_error: f64,
}

/// Pairs further than this share of the forward from it are used only if few are nearer. They are
/// the first to go stale, and to carry an early-exercise premium.
const NEAR: f64 = 0.1;
const FEWEST_NEAR: usize = 6;
/// In median absolute residuals: four standard deviations of normal noise.
const OUTLIER: f64 = 6.0;

impl Parity {
    /// Fits both to `(strike, call − put)` pairs, by least squares on the pairs near the money,
    /// less any that lie far from a median line.
    ///
    /// # Errors
    /// If there are under three strikes, a number is not finite, or the line implies a forward or
    /// a discount factor that is not above 0.
    pub fn fit(pairs: &[(f64, f64)]) -> Result<Self, Error> {
        let pairs = near_the_money(pairs)?;
        at_least("the number of strikes with a call and a put", pairs.len(), 3)?;
        let slopes =
            pairs.iter().zip(&pairs[pairs.len() / 2..]).map(|(a, b)| (b.1 - a.1) / (b.0 - a.0));
        let slope = median(slopes);
        let level = median(pairs.iter().map(|pair| pair.1 - slope * pair.0));
        let miss = |pair: &(f64, f64)| (pair.1 - slope * pair.0 - level).abs();
        let limit = OUTLIER * median(pairs.iter().map(miss)) + 1e-9 * level.abs();
        let kept: Vec<_> = pairs.iter().copied().filter(|pair| miss(pair) <= limit).collect();
        let kept = if kept.len() < 3 { &pairs } else { &kept };

        let count = kept.len() as f64;
        let sum = |term: &dyn Fn(f64, f64) -> f64| kept.iter().map(|p| term(p.0, p.1)).sum::<f64>();
        let (strike, value) = (sum(&|k, _| k) / count, sum(&|_, v| v) / count);
        let spread = sum(&|k, _| (k - strike).powi(2));
        let discount = sum(&|k, v| (strike - k) * (v - value)) / spread;
        let scatter = sum(&|k, v| (v - value + discount * (k - strike)).powi(2));
        Ok(Self {
            discount: positive("the discount factor by parity", discount)?,
            forward: positive("the forward by parity", strike + value / discount)?,
            discount_std_error: finite(
                "the scatter about parity",
                (scatter / (count - 2.0) / spread).sqrt(),
            )?,
        })
    }

    /// Fits the forward alone: the median of what the pairs near the money imply.
    ///
    /// # Errors
    /// If there is no pair, a number is not finite, or the discount factor or the forward is not
    /// above 0.
    pub fn with_discount(pairs: &[(f64, f64)], discount: f64) -> Result<Self, Error> {
        let discount = positive("discount", discount)?;
        let forward = median(near_the_money(pairs)?.iter().map(|pair| pair.0 + pair.1 / discount));
        let forward = positive("the forward by parity", forward)?;
        Ok(Self { forward, discount, discount_std_error: 0.0 })
    }
}

/// In order of strike, with one pair for each.
fn near_the_money(pairs: &[(f64, f64)]) -> Result<Vec<(f64, f64)>, Error> {
    require("the number of pairs", pairs.len() as f64, !pairs.is_empty(), "at least 1")?;
    for &(strike, difference) in pairs {
        positive("strike", strike)?;
        finite("call - put", difference)?;
    }
    let mut pairs = pairs.to_vec();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let merge = |same: &[(f64, f64)]| (same[0].0, median(same.iter().map(|pair| pair.1)));
    let mut pairs: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).map(merge).collect();
    pairs.sort_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let near = pairs.iter().filter(|pair| pair.1.abs() < NEAR * pairs[0].0).count();
    pairs.truncate(near.max(FEWEST_NEAR));
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(pairs)
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    0.5 * (values[(values.len() - 1) / 2] + values[values.len() / 2])
}
