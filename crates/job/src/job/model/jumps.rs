use std::sync::Arc;

use snell::models::{ExponentialLevy, JumpToRuin};

use super::Read;
use crate::job::{Kind, market};

pub(super) const MERTON: Kind<Read> = Kind {
    name: "merton",
    keys: &["volatility", "jump_intensity", "jump_mean", "jump_sd"],
    read: |model, market| {
        Ok(Arc::new(ExponentialLevy::merton(
            market::read(market)?,
            model.require("volatility")?.volatility()?,
            model.number("jump_intensity")?,
            model.require("jump_mean")?.fraction()?,
            model.require("jump_sd")?.fraction()?,
        )?))
    },
};

pub(super) const JUMP_TO_RUIN: Kind<Read> = Kind {
    name: "jump-to-ruin",
    keys: &["volatility", "intensity"],
    read: |model, market| {
        Ok(Arc::new(JumpToRuin::new(
            market::read(market)?,
            model.require("volatility")?.volatility()?,
            model.require("intensity")?.fraction()?,
        )?))
    },
};

pub(super) const VARIANCE_GAMMA: Kind<Read> = Kind {
    name: "variance-gamma",
    keys: &["theta", "sigma", "nu"],
    read: |model, market| {
        Ok(Arc::new(ExponentialLevy::variance_gamma(
            market::read(market)?,
            model.require("theta")?.fraction()?,
            model.require("sigma")?.volatility()?,
            model.number("nu")?,
        )?))
    },
};

pub(super) const NIG: Kind<Read> = Kind {
    name: "nig",
    keys: &["alpha", "beta", "delta"],
    read: |model, market| {
        Ok(Arc::new(ExponentialLevy::nig(
            market::read(market)?,
            model.number("alpha")?,
            model.number("beta")?,
            model.number("delta")?,
        )?))
    },
};
