/// A value today and its first two derivatives in the spot.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    pub(super) price: f64,
    pub(super) delta: f64,
    pub(super) gamma: f64,
    /// The price's error, as far as it is known.
    pub(super) error: f64,
}

impl Outcome {
    /// Removes an error that falls fourfold from `coarser` to `self`.
    pub(super) fn extrapolated(self, coarser: Self) -> Self {
        let limit = |fine: f64, coarse: f64| fine + (fine - coarse) / 3.0;
        Self {
            price: limit(self.price, coarser.price),
            delta: limit(self.delta, coarser.delta),
            gamma: limit(self.gamma, coarser.gamma),
            error: self.error,
        }
    }
}
