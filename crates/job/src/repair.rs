//! How far a fit of local volatility moved the quotes, and which it moved most.

use snell::calibrate::LocalVolatilityFit;

/// A smaller move, in volatility, is within the error of the fit itself.
const SLIGHT: f64 = 1e-3;
/// A move is large if it exceeds this volatility, and this share of the quote.
const LARGE: [f64; 2] = [0.03, 0.1];
/// The most quotes that a message names.
const NAMED: usize = 5;

/// A quote, and the model's volatility for it.
#[derive(Clone, Copy)]
pub(crate) struct Move {
    pub(crate) time: f64,
    pub(crate) strike: f64,
    pub(crate) quoted: f64,
    pub(crate) repriced: f64,
    weight: f64,
}

impl Move {
    pub(crate) fn size(&self) -> f64 {
        (self.repriced - self.quoted).abs()
    }

    /// A far quote, which the fit hardly tries to meet, is allowed more.
    fn exceeds(&self, limit: f64) -> bool {
        self.weight * self.size() > limit
    }

    pub(crate) fn describe(&self) -> String {
        let (quoted, repriced) = (100.0 * self.quoted, 100.0 * self.repriced);
        let (time, strike) = ((1e4 * self.time).round() / 1e4, self.strike);
        format!("strike {strike} at time {time}, from {quoted:.2}% to {repriced:.2}%")
    }
}

pub(crate) struct Repair {
    /// One for each quote that was fitted, the largest first; never empty.
    pub(crate) moves: Vec<Move>,
    /// The quotes that were too far from the money to fit.
    pub(crate) left_out: usize,
}

impl Repair {
    pub(crate) fn new(quotes: &[(f64, f64, f64)], fit: &LocalVolatilityFit) -> Self {
        let moved = |(index, &(time, strike, quoted)): (usize, _)| {
            let (repriced, weight) = (fit.repriced()[index]?, fit.weights()[index]);
            Some(Move { time, strike, quoted, repriced, weight })
        };
        let mut moves: Vec<Move> = quotes.iter().enumerate().filter_map(moved).collect();
        moves.sort_by(|a, b| b.size().total_cmp(&a.size()));
        Self { left_out: quotes.len() - moves.len(), moves }
    }

    /// What was moved, unless that is slight.
    pub(crate) fn summary(&self) -> Option<String> {
        let worst =
            self.moves.first().filter(|_| self.moves.iter().any(|moved| moved.exceeds(SLIGHT)))?;
        Some(format!(
            "the quotes were moved by {:.3} volatility points (RMS) to be smooth and free of \
             arbitrage; the most was {}",
            100.0 * root_mean_square(self.moves.iter()),
            worst.describe()
        ))
    }

    /// The quotes that had to move far, if any did.
    pub(crate) fn large(&self) -> Option<String> {
        let is_large = |moved: &&Move| moved.exceeds(LARGE[0].max(LARGE[1] * moved.quoted));
        let named: Vec<String> = self.moves.iter().filter(is_large).map(Move::describe).collect();
        let more = match named.len().checked_sub(NAMED) {
            Some(more @ 1..) => format!("; and {more} more"),
            _ => String::new(),
        };
        (!named.is_empty()).then(|| {
            format!(
                "these quotes conflict with those at nearby strikes or earlier times, and must move \
                 far to leave no arbitrage: {}{more}",
                named[..named.len().min(NAMED)].join("; ")
            )
        })
    }
}

pub(crate) fn root_mean_square<'a>(moves: impl Iterator<Item = &'a Move>) -> f64 {
    let squares: Vec<f64> = moves.map(|moved| moved.size().powi(2)).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}
