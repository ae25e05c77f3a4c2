use snell_models::Error;

/// Someone who defaults at a constant rate, independently of the market.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Counterparty {
    hazard_rate: f64,
    recovery: f64,
}

impl Counterparty {
    /// `hazard_rate` is defaults a year, and `recovery` the share of a claim that is then paid.
    ///
    /// # Errors
    /// Unless the rate is 0 to 100, and the recovery 0 to 1.
    pub fn new(hazard_rate: f64, recovery: f64) -> Result<Self, Error> {
        Ok(Self {
            hazard_rate: Error::check("hazard_rate", hazard_rate, 0.0..=100.0)?,
            recovery: Error::check("recovery", recovery, 0.0..=1.0)?,
        })
    }

    /// The share of a claim that is expected to be lost to a default between two times.
    pub(crate) fn loss(self, from: f64, to: f64) -> f64 {
        let default =
            (-self.hazard_rate * from).exp() * -(-self.hazard_rate * (to - from)).exp_m1();
        (1.0 - self.recovery) * default
    }
}
