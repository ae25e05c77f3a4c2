use crate::Curve;

/// The quotes that a model is built on, where each can be [moved](crate::Input) by itself.
pub trait Quotes {
    /// The zero rates.
    fn rates(&self) -> &Curve;

    /// Each asset's volatility, if the assets are lognormal and driven by one normal each.
    /// Otherwise there are none.
    fn volatilities(&self) -> &[Curve] {
        &[]
    }

    /// The correlation of two assets' own Brownian motions, if the model takes it as given.
    fn correlation(&self, _assets: [usize; 2]) -> Option<f64> {
        None
    }
}
