use snell_models::{Block, Error, Vanilla};

use crate::{Party, Rights, Schedule, Settlement, Snapshot, Step, Triggers, underlying};

/// A claim that one party may stop: its holder, unless [`exerciser`](Self::exerciser) says otherwise.
///
/// At each simulated time the contract first [updates](Self::update) its own state and pays any
/// flow. Then, if the schedule allows, that party may end it for the [payoff](Self::payoff).
/// Amounts are what the holder receives, in that time's money. Methods work on a block of paths.
///
/// Only `schedule`, `scale` and `payoff` are required. Drivers and moves decide how tight the
/// bounds are, and how fast they close; drivers never affect whether the bounds are true.
pub trait Contract: Send + Sync {
    /// When it may be exercised. After the last date it is worth nothing.
    fn schedule(&self) -> &Schedule;

    /// The strike or the notional: the amount of which a default tolerance is one basis point.
    fn scale(&self) -> f64;

    /// Writes what exercise pays on each path, or [`Party::never`] where it is not allowed. NaN,
    /// here or in a flow, makes pricing fail.
    fn payoff(&self, now: &Snapshot, payoffs: &mut [f64]);

    /// Writes, for each asset, the slope of the payoff in the log of its price. Returns false if the
    /// contract cannot, and the payoff is then worked out once more for each asset.
    fn payoff_slopes(&self, _now: &Snapshot, _slopes: &mut Block) -> bool {
        false
    }

    /// Who may exercise. Under the issuer the price is the holder's value against the issuer's
    /// best policy: a policy then gives the upper bound, and the dual the lower.
    fn exerciser(&self) -> Party {
        Party::Holder
    }

    /// How often the payoff may be taken. Several rights are the holder's, and go without flows.
    fn rights(&self) -> Rights {
        Rights::ONE
    }

    /// Checks that the contract makes sense in today's market, of which `today` is one path.
    ///
    /// # Errors
    /// If it needs assets or bond prices that the model lacks.
    fn check(&self, today: &Snapshot) -> Result<(), Error> {
        match today.assets() {
            0 => Err(Error::Unsupported("this contract needs a model with an asset".into())),
            _ => Ok(()),
        }
    }

    /// Times besides the exercise dates at which the contract must see the market.
    fn required_times(&self) -> Vec<f64> {
        Vec::new()
    }

    /// Times at which the payoff changes at a stroke. American exercise gets a date on each side.
    fn fixing_times(&self) -> Vec<f64> {
        Vec::new()
    }

    /// The contract's own state today, such as a running average.
    fn initial_state(&self, _today: &Snapshot) -> Vec<f64> {
        Vec::new()
    }

    /// Whether [`update`](Self::update) pays flows. If not, the holder never takes a payoff that
    /// is not positive.
    fn pays_flows(&self) -> bool {
        false
    }

    /// Brings the contract's own `state` from time `since` to `now`, and adds any flow paid now to
    /// `flows`, which start at zero. Here [`Snapshot::own`] is empty: `state` stands for it.
    fn update(&self, _since: f64, _now: &Snapshot, _state: &mut Block, _flows: &mut [f64]) {}

    /// How the contract ends itself, if it can.
    fn triggers(&self) -> Option<&Triggers> {
        None
    }

    /// The rows of the contract's own state that take only a few values, such as a knock-in flag.
    /// Paths that differ in them get separate regressions.
    fn discrete_rows(&self) -> Vec<usize> {
        Vec::new()
    }

    /// A row of its own state that only holds the present payoff: every update writes it afresh.
    #[doc(hidden)] // Serves the tables of future values, which then need no axis for it.
    fn payoff_row(&self) -> Option<usize> {
        None
    }

    /// Whether a path's cash is known to jump as the market moves, as at a barrier. Its greeks then have a
    /// larger bias to allow for.
    fn is_discontinuous(&self) -> bool {
        false
    }

    /// Whether the payoff is known to be continuous in the spots. Only then are its slopes trusted,
    /// for pathwise greeks and for a ladder of strikes. By default, whether it has [`vanillas`](Self::vanillas).
    fn has_continuous_payoff(&self) -> bool {
        !self.vanillas().is_empty()
    }

    /// Whether the payoff is a convex function of the spots, the same at every time. Continuous
    /// exercise then has a true upper bound. By default, whether it is bought [`vanillas`](Self::vanillas).
    fn is_convex(&self) -> bool {
        let legs = self.vanillas();
        !legs.is_empty() && legs.iter().all(|leg| leg.0 >= 0.0)
    }

    /// Whether what continuous exercise pays can jump as the market moves, as a digital's does.
    /// Bermudan prices then approach the American one more slowly.
    fn has_payoff_jump(&self) -> bool {
        false
    }

    /// Why the contract has written NaN, if it has. Engines ask only once pricing has failed.
    fn fault(&self) -> Option<Error> {
        None
    }

    /// Writes the exact value of all that is paid after `now`, or returns false at every time if
    /// that has no closed form. Only a contract that allows no choice can have one.
    fn write_remaining_value(&self, _now: &Snapshot, _values: &mut [f64]) -> bool {
        false
    }

    /// What exercise leaves the holder with, unless the payoff is paid at once in cash.
    fn settlement(&self) -> Option<&dyn Settlement> {
        None
    }

    /// The payoff as weighted calls and puts on the first asset, if it is that. Their European
    /// values then serve as a control.
    fn vanillas(&self) -> Vec<(f64, Vanilla)> {
        Vec::new()
    }

    /// The variables that explain the value of waiting, most important first. By default, the
    /// assets and then the contract's own state.
    fn drivers(&self, today: &Snapshot) -> Vec<Driver> {
        let mut drivers = vec![Driver::Price; today.assets()];
        drivers.resize(today.assets() + today.own().rows(), Driver::Level);
        drivers
    }

    /// Writes one row for each of the [`drivers`](Self::drivers), in units that make it about 1.
    fn write_drivers(&self, now: &Snapshot, drivers: &mut [&mut [f64]]) {
        for (row, source) in drivers.iter_mut().zip(now.spots().chain(now.own().iter())) {
            underlying::write_scaled(source, 1.0 / self.scale(), row);
        }
    }

    /// The one-step martingale increments with which to hedge, most important first within each
    /// kind. By default, each asset's shock and its square.
    fn moves(&self, today: &Snapshot) -> Vec<Move> {
        [Move::Linear, Move::Quadratic]
            .iter()
            .flat_map(|&kind| vec![kind; today.assets()])
            .collect()
    }

    /// Writes one row for each of the [`moves`](Self::moves). **Each must have mean zero** given
    /// the start of the step, or prices are biased. One that is not random must be exactly zero,
    /// not a rounding error.
    fn write_moves(&self, step: &Step, moves: &mut [&mut [f64]]) {
        underlying::write_asset_moves(step, moves);
    }
}

/// How a regression should treat a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Driver {
    /// Not negative, and best seen on a log scale.
    Price,
    /// Taken as it is.
    Level,
}

/// What a hedging increment follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Move {
    /// The slope of the value; it gets a rich set of features.
    Linear,
    /// The curvature of the value; it gets fewer.
    Quadratic,
    /// A gain that already suits the state, such as that of an option which expires at the step's end.
    /// The same amount is held from every state.
    Static,
}
