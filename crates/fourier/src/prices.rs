use crate::Error;
use crate::error::{positive, require};

/// European puts and calls, in the order of the strikes or forwards asked for.
#[derive(Debug, Clone, PartialEq)]
pub struct Prices {
    puts: Vec<f64>,
    calls: Vec<f64>,
    errors: Vec<f64>,
    terms: usize,
    converged: bool,
}

impl Prices {
    /// Scales puts and their errors, given as shares of the discounted strike, to prices.
    pub(crate) fn new(
        options: &Options,
        shares: impl Iterator<Item = (f64, f64)>,
        terms: usize,
        tolerance: f64,
    ) -> Self {
        let mut prices =
            Self { puts: vec![], calls: vec![], errors: vec![], terms, converged: true };
        for (&(forward, strike), (share, error)) in options.pairs.iter().zip(shares) {
            let put = (share * strike).clamp((strike - forward).max(0.0), strike);
            prices.puts.push(options.discount * put);
            prices.calls.push(options.discount * (put - (strike - forward)));
            prices.errors.push(options.discount * strike * error);
            prices.converged &= error <= tolerance;
        }
        prices
    }

    /// The puts' present values, inside their no-arbitrage bounds.
    pub fn puts(&self) -> &[f64] {
        &self.puts
    }

    /// The calls' present values, by put–call parity.
    pub fn calls(&self) -> &[f64] {
        &self.calls
    }

    /// The estimated absolute error of each put, and of its call, in price units.
    pub fn errors(&self) -> &[f64] {
        &self.errors
    }

    /// The most terms that any price took.
    pub fn terms(&self) -> usize {
        self.terms
    }

    /// Whether every price met the tolerance before the limit on terms.
    pub fn converged(&self) -> bool {
        self.converged
    }
}

/// Validated options of one expiry.
pub(crate) struct Options {
    /// Forward and strike.
    pairs: Vec<(f64, f64)>,
    discount: f64,
}

impl Options {
    pub(crate) fn new(
        pairs: impl Iterator<Item = (f64, f64)>,
        discount: f64,
    ) -> Result<Self, Error> {
        positive("discount", discount)?;
        let pairs: Vec<_> = pairs.collect();
        for &(forward, strike) in &pairs {
            positive("forward", forward)?;
            positive("strike", strike)?;
            positive("strike / forward", strike / forward)?;
            let most = discount * forward.max(strike);
            require(most.is_finite(), "the discounted forward or strike", most, "finite")?;
        }
        Ok(Self { pairs, discount })
    }

    /// ln(strike / forward) of each option.
    pub(crate) fn log_strikes(&self) -> Vec<f64> {
        self.pairs.iter().map(|(forward, strike)| (strike / forward).ln()).collect()
    }
}
