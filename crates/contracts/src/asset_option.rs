use snell_models::{Error, Vanilla};

use crate::{Contract, Driver, Move, Payoff, Schedule, Snapshot, Step, Underlying};

/// An option on one asset, or on the maximum, minimum or mean of several.
#[derive(Clone, Debug, PartialEq)]
pub struct AssetOption {
    payoff: Payoff,
    schedule: Schedule,
    underlying: Underlying,
}

impl AssetOption {
    /// An option on the market's one asset.
    pub fn new(payoff: Payoff, schedule: Schedule) -> Self {
        Self { payoff, schedule, underlying: Underlying::Single }
    }

    /// The same option on a function of several assets.
    #[must_use]
    pub fn on(self, underlying: Underlying) -> Self {
        Self { underlying, ..self }
    }
}

impl Contract for AssetOption {
    fn schedule(&self) -> &Schedule {
        &self.schedule
    }

    fn scale(&self) -> f64 {
        self.payoff.strike()
    }

    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]) {
        if self.underlying == Underlying::Single {
            return self.payoff.write(now.spot(0), payoffs);
        }
        let mut prices = vec![0.0; payoffs.len()];
        self.underlying.write(&now.spots().collect::<Vec<_>>(), &mut prices);
        self.payoff.write(&prices, payoffs);
    }

    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        self.underlying.check(today.assets())
    }

    fn vanillas(&self) -> Vec<(f64, Vanilla)> {
        if self.underlying == Underlying::Single { self.payoff.legs().to_vec() } else { Vec::new() }
    }

    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        self.underlying.drivers(today.assets())
    }

    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        self.underlying.write_drivers(&now.spots().collect::<Vec<_>>(), self.scale(), drivers);
    }

    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        self.underlying.moves(today.assets())
    }

    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        self.underlying.write_moves(&step.before().spots().collect::<Vec<_>>(), step, moves);
    }
}
